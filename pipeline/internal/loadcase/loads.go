package loadcase

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Place is what a selector picked: curves or points, or else surface.
type Place struct {
	Spans     []mesh.Span
	Points    []r3.Vec
	Triangles []int      // nil: all
	Box       *[2]r3.Vec // that clips them, or nil
}

// IsSurface reports whether the place has neither curves nor points.
func (p *Place) IsSurface() bool { return p.Spans == nil && p.Points == nil }

// Load is a job's load with what its selector picked.
type Load struct {
	Place
	Item   string // its name in messages
	Type   configs.LoadType
	Vector r3.Vec  // a force per length or area, a force, a moment per length, or an acceleration
	Total  bool    // Vector is the whole force, to be spread evenly
	Value  float64 // a pressure on the front, or the density of a liquid there; for one on the back it is negative
	Follow bool    // the pressure turns with the surface

	Normal             float64 // a force per length, along the edge's outward normal
	At                 *r3.Vec // where a force acts, or a point of a liquid's surface
	Torque             r3.Vec
	Change, Difference float64 // of temperature
}

// Presses reports whether the load is a pressure, even or not.
func (l *Load) Presses() bool {
	return l.Type == configs.PressureLoad || l.Type == configs.HydrostaticLoad
}

// Pressure returns the pressure on the front at the point x of the mesh, and its gradient.
func (l *Load) Pressure(x r3.Vec) (pressure float64, gradient r3.Vec) {
	if l.Type != configs.HydrostaticLoad {
		return l.Value, r3.Vec{}
	}
	if head := r3.Dot(l.Vector, r3.Sub(x, *l.At)); head > 0 {
		return l.Value * head, r3.Scale(l.Value, l.Vector)
	}
	return 0, r3.Vec{}
}

// CarriedMass is one of the job's masses.
type CarriedMass struct {
	Place
	Value float64
	At    *r3.Vec // where it hangs; nil if it is spread evenly
}

// LoadNames returns the name in messages of each of a job's AllLoads.
func LoadNames(job *configs.Job) (names []string) {
	for i := range job.Loads {
		names = append(names, fmt.Sprintf("load %d", i+1))
	}
	for _, c := range job.Cases {
		for i := range c.Loads {
			names = append(names, fmt.Sprintf("load %d of case %q", i+1, c.Name))
		}
	}
	return names
}

// ErrNoLoad returns the refusal of a job whose analysis needs a load, and that has none.
func ErrNoLoad(job *configs.Job) error {
	return fault.New("no_load", "a %s analysis needs a load, and the job has neither a load nor a support that moves", job.Analysis.Type).
		Remedy(`Add a [[load]], or set analysis.type = "modal" for natural frequencies.`)
}

// In returns the case with only the loads that act in a combination, each times its factor.
func (c *Case) In(combination Combination) *Case {
	one := *c
	one.Loads = nil
	for k, l := range c.Loads {
		factor := combination.Factors[k]
		if factor == 0 {
			continue
		}
		if l.Type != configs.HydrostaticLoad {
			l.Vector = r3.Scale(factor, l.Vector)
		}
		l.Value, l.Normal, l.Torque = factor*l.Value, factor*l.Normal, r3.Scale(factor, l.Torque)
		l.Change, l.Difference = factor*l.Change, factor*l.Difference
		one.Loads = append(one.Loads, l)
	}
	return &one
}

// Has reports whether a load of that type acts.
func (c *Case) Has(kind configs.LoadType) bool {
	return slices.ContainsFunc(c.Loads, func(l Load) bool { return l.Type == kind })
}

// addLoads adds the job's masses, and its loads if its analysis takes account of them.
func (c *Case) addLoads(job *configs.Job) error {
	for i, m := range job.Masses {
		place, err := c.anywhere(fmt.Sprintf("mass %d", i+1), m.On)
		if err != nil {
			return err
		}
		c.Carried = append(c.Carried, CarriedMass{place, m.Value, optional(m.At)})
	}
	if !Loaded(job) {
		return nil
	}
	names := LoadNames(job)
	for i, l := range job.AllLoads() {
		if err := c.addLoad(names[i], l); err != nil {
			return err
		}
	}
	return nil
}

func optional(v *configs.Vec) *r3.Vec {
	if v == nil {
		return nil
	}
	return new(xyz.Vec(*v))
}

func (c *Case) addLoad(item string, given configs.Load) (err error) {
	l := Load{
		Item: item, Type: given.Type, Total: given.Total != nil, Value: given.Value, Follow: given.Follow,
		At: optional(cmp.Or(given.At, given.Level)), Change: given.Change, Difference: given.Difference,
	}
	l.Vector, l.Torque = xyz.Vec(*cmp.Or(given.Total, given.Vector, new(configs.Vec))), xyz.Vec(*cmp.Or(given.Torque, new(configs.Vec)))
	l.Normal = *cmp.Or(given.Normal, new(0.0))
	onCurves := given.Type == configs.PointLoad || given.Type == configs.LineLoad || given.Type == configs.MomentLoad
	switch {
	case given.On == nil && (onCurves || given.Type == configs.ForceLoad):
		return fault.New("bad_load", "%s does not say where it acts", item).Remedy("Give it a selector with the key on.")
	case given.On == nil:
	case onCurves:
		if l.Spans, l.Points, err = c.curves(item, *given.On); err == nil {
			err = c.checkKind(item, &l)
		}
	case given.Type == configs.ForceLoad:
		l.Place, err = c.anywhere(item, *given.On)
	default:
		l.Place, err = c.surface(item, *given.On)
	}
	if err == nil && given.Type == configs.HydrostaticLoad {
		if l.Value, l.Follow = given.Density, true; given.Side == "back" {
			l.Value = -l.Value
		}
		err = c.checkWet(&l)
	}
	c.Loads = append(c.Loads, l)
	return err
}

func (c *Case) surface(item string, on configs.Selector) (p Place, err error) {
	if p.Triangles, p.Box, err = c.picker.Surface(on); err != nil {
		return p, fault.About(item, err)
	}
	return p, nil
}

// anywhere returns the place of a force or a mass, which can act on surface, on curves or at points. A box means the
// surface in it, and a group its curves and points if it has any.
func (c *Case) anywhere(item string, on configs.Selector) (p Place, err error) {
	if on.Box != nil || on.Area != nil || on.FaceNear != nil || holdsSurface(c.Mesh, on.Group) {
		if p, err = c.surface(item, on); err == nil {
			return p, nil
		}
	}
	spans, points, curvesErr := c.curves(item, on)
	switch {
	case curvesErr != nil:
		return Place{}, cmp.Or(err, curvesErr)
	case len(spans) > 0:
		return Place{Spans: spans}, nil
	}
	return Place{Points: points}, nil
}

// checkWet refuses a liquid that lies wholly below the surface on which it should press.
func (c *Case) checkWet(l *Load) error {
	triangles := l.Triangles
	if triangles == nil {
		triangles = geom.Iota(len(c.Mesh.Triangles))
	}
	for _, t := range triangles {
		for _, v := range c.Mesh.Triangles[t] {
			if r3.Dot(l.Vector, r3.Sub(c.Mesh.Vertices[v], *l.At)) > 0 {
				return nil
			}
		}
	}
	return fault.New("bad_load", "the liquid of %s wets nothing: all that it selects is above its level, %s", l.Item, c.Place(*l.At)).
		Remedy("Give as level a point of the liquid's surface, and as vector the acceleration of gravity, which points down.")
}

// checkKind keeps of what a load's selector picked the kind that the load can act on.
func (c *Case) checkKind(item string, l *Load) error {
	if l.Type == configs.PointLoad {
		l.Spans = nil
		if len(l.Points) > 1 {
			c.Warnings = append(c.Warnings, fmt.Sprintf("The selector of %s picks %d points, and its whole force acts at each.", item, len(l.Points)))
		}
		if len(l.Points) == 0 {
			return fault.New("bad_load", "%s is a point load, but its selector picks edges", item).
				Remedy(`Use on = { point = [x, y, z] }, or type = "line" with a total.`)
		}
		return nil
	}
	l.Points = nil
	if len(l.Spans) == 0 {
		return fault.New("bad_load", "%s is a %s load, but its selector picks no edge", item, l.Type).
			Remedy(`Pick edges, or use type = "point" for a force at a point.`)
	}
	if l.Normal != 0 && slices.ContainsFunc(l.Spans, c.isInner) {
		return fault.New("bad_load", "%s acts along the outward normal, but its curve runs within the surface, which has no outward side there", item).
			Remedy("Pick free edges, or give the load as a vector.")
	}
	if l.Type == configs.MomentLoad && !c.actsAlong(l) {
		return fault.New("bad_load", "%s is a moment at right angles to its edge, and only its part along the edge can act", item).
			Remedy("Point the vector along the edge, or apply the moment as a pair of forces.")
	}
	return nil
}

// actsAlong reports whether a moment has a part along its edge that is more than the mesh's rounding.
func (c *Case) actsAlong(l *Load) bool {
	const rounding = 1e-3
	var along, length float64
	moment := l.Vector
	for _, span := range l.Spans {
		a, b := c.ends(span)
		d := r3.Dot(moment, r3.Sub(b, a))
		along, length = along+max(d, -d), length+r3.Norm(r3.Sub(b, a))
	}
	return along >= rounding*length*r3.Norm(moment)
}

// isInner reports whether a span is not on a free edge.
func (c *Case) isInner(s mesh.Span) bool {
	e, ok := c.topology.Edge(s.A, s.B)
	return !ok || c.topology.Valence(e) != 1
}
