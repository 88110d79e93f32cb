package solidstudy

import (
	"cmp"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
)

// bodiesOf returns the bodies that a selection lies on.
func (c *Case) bodiesOf(s *features.Selection) (bodies []int) {
	for _, t := range slices.Concat(s.Triangles, s.Back) {
		bodies = append(bodies, c.solid.Body[t])
	}
	for _, x := range s.Points {
		bodies = append(bodies, c.solid.Body[c.index.Nearest(x).Triangle])
	}
	slices.Sort(bodies)
	return slices.Compact(bodies)
}

// chooseBodies bonds the bodies that touch, and leaves out those that no support holds, directly or through others.
// With no supports at all, every body is analysed free.
func (c *Case) chooseBodies() error {
	cluster := func(body int) int {
		if c.job.Geometry.Unbonded {
			return body
		}
		return c.solid.Bodies[body].Cluster
	}
	held := slices.Repeat([]bool{len(c.supports) == 0}, len(c.solid.Bodies))
	for i := range c.supports {
		for _, body := range c.bodiesOf(&c.supports[i].Selection) {
			held[cluster(body)] = true
		}
	}
	loose := func(body int) bool { return !held[cluster(body)] }
	attached := func(item string, s *features.Selection) error {
		bodies := c.bodiesOf(s)
		if len(bodies) == 0 || slices.ContainsFunc(bodies, func(body int) bool { return !loose(body) }) {
			return nil
		}
		at := c.solid.Bodies[bodies[0]].At
		return fault.New("unsupported_motion", "%s acts on the body at %s, which no support holds and which is bonded to none that is held", item, c.Place(at)).
			Remedy("Add a support to that body, or move it until it touches the rest.").At(xyz.Array(at))
	}
	faults := slices.Concat(
		geom.Map(c.loads, func(l load) error { return attached(l.item, &l.Selection) }),
		geom.Map(c.masses, func(m mass) error { return attached(m.item, &m.Selection) }),
	)
	if err := cmp.Or(faults...); err != nil {
		return err
	}
	c.Loose = slices.DeleteFunc(geom.Iota(len(c.solid.Bodies)), func(body int) bool { return !loose(body) })
	c.part.Mesh, c.part.Body = c.solid.Mesh, slices.Clone(c.solid.Body)
	for t, body := range c.part.Body {
		if loose(body) {
			c.part.Body[t] = -1
		}
	}
	for _, contact := range c.solid.Contacts {
		if !c.job.Geometry.Unbonded && c.part.Body[contact.Triangles[0]] >= 0 {
			c.part.Contacts = append(c.part.Contacts, volume.Contact{Triangles: contact.Triangles, Points: contact.Points})
		}
	}
	return nil
}

// checkBalance refuses loads that would drive a component along a motion that its supports leave free. A load that is
// in balance by itself is left out, so that a large pressure on a free vessel does not hide its weight.
func (r *campaign) checkBalance(s *volume.Structure, l *loading) error {
	const imbalance = 1e-3 // of a load's size; less comes of figures typed to three or four digits
	for k, motions := range s.Free {
		for _, m := range motions {
			var work, allowed float64
			for _, resultants := range l.resultants {
				if own, noise := resultants[k].Work(m), imbalance*resultants[k].Size; math.Abs(own) > noise {
					work, allowed = work+own, allowed+noise
				}
			}
			if c := s.Components[k]; math.Abs(work) > allowed {
				return fault.New("unsupported_motion", "the supports leave %s free to %s, and the loads drive it that way", r.name(s, k), loadcase.Describe(m, c.Radius)).
					Remedy("Add a support that stops this motion, or balance the loads.").At(xyz.Array(r.solid.Bodies[c.Body].At))
			}
		}
	}
	return nil
}

// name names a component for people.
func (r *campaign) name(s *volume.Structure, component int) string {
	if len(s.Components) == 1 {
		return "the part"
	}
	return "the part at " + r.Place(r.solid.Bodies[s.Components[component].Body].At)
}

// freeParts returns the components with the rigid motions that the supports leave them.
func (r *campaign) freeParts(s *volume.Structure) (parts []loadcase.Part) {
	for k, c := range s.Components {
		parts = append(parts, loadcase.Part{Inside: r.solid.Bodies[c.Body].At, Centre: c.Centre, Size: c.Radius, Free: s.Free[k]})
	}
	return parts
}
