package solidstudy

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
)

// loading is the job's loads on one level.
type loading struct {
	fem.Loading
	resultants [][]fem.Resultant // of each load on each component, about the grid's origin
	// tractions holds, for each triangle, the loads on it as forces per area.
	tractions [][]traction
	expansion *volume.Expansion // nil if nothing is heated
}

// traction gives the force per area at a point of a face. It reports false if that is not known.
type traction func(p *volume.SurfacePoint) (r3.Vec, bool)

func unknownTraction(*volume.SurfacePoint) (r3.Vec, bool) { return r3.Vec{}, false }

// supportTractions returns, for each triangle, the unknown traction of any support or hung mass on it.
func (r *campaign) supportTractions() [][]traction {
	tractions := make([][]traction, len(r.solid.Body))
	for _, s := range r.supports {
		r.addTraction(tractions, slices.Concat(s.Triangles, s.Back), s.Box, unknownTraction)
	}
	for _, m := range r.masses {
		if m.at != nil {
			r.addTraction(tractions, slices.Concat(m.Triangles, m.Back), m.Box, unknownTraction)
		}
	}
	r.addSpotTractions(tractions, r.heldSpots())
	return tractions
}

func (r *campaign) addSpotTractions(tractions [][]traction, spots []spot) {
	for _, spot := range spots {
		ball := geom.Inflate(geom.Bounds(spot.centre), spot.radius)
		r.addTraction(tractions, spot.triangles(r.Case), &[2]r3.Vec{ball.Min, ball.Max}, unknownTraction)
	}
}

func (r *campaign) addTraction(tractions [][]traction, triangles []int, box *[2]r3.Vec, at traction) {
	clipped := func(p *volume.SurfacePoint) (r3.Vec, bool) {
		if box != nil && !loadcase.InBox(r.tree.Place(p.Site), box) {
			return r3.Vec{}, true
		}
		return at(p)
	}
	for _, t := range triangles {
		tractions[t] = append(tractions[t], clipped)
	}
}

// sumOf returns the sum of the tractions on each triangle.
func sumOf(tractions [][]traction) traction {
	return func(p *volume.SurfacePoint) (sum r3.Vec, known bool) {
		for _, at := range tractions[p.Triangle] {
			v, known := at(p)
			if !known {
				return sum, false
			}
			sum = r3.Add(sum, v)
		}
		return sum, true
	}
}

// has reports whether a load of that type acts.
func (r *study) has(kind configs.LoadType) bool {
	return slices.ContainsFunc(r.acting, func(l load) bool { return l.Type == kind })
}

// newLoading integrates the load case over a discretisation. The supports' moves act with its loads.
func (r *study) newLoading(d *discretisation) *loading {
	l := &loading{Loading: fem.Loading{Dead: make([]float64, d.Unknowns())}, tractions: r.supportTractions(), expansion: r.newExpansion(d.Space)}
	if r.addSpotTractions(l.tractions, r.loadedSpots(r.acting)); l.expansion != nil {
		l.Followers = append(l.Followers, l.expansion)
	}
	for i := range r.acting {
		a := applier{r, d, l, &r.acting[i], make([]float64, d.Unknowns())}
		a.apply()
		dense.Axpy(1, a.f, l.Dead)
		resultants := make([]fem.Resultant, len(d.Components))
		for k, c := range d.Components {
			resultants[k].About = d.Origin
			for node := c.Nodes[0]; node < c.Nodes[1]; node++ {
				resultants[k].Add(r3.Add(d.Origin, fem.Vec(d.Control, node)), fem.Vec(a.f, node))
			}
		}
		l.resultants = append(l.resultants, resultants)
	}
	for k := range d.Restraints {
		if r.supports[k].move != (r3.Vec{}) {
			d.AddForces(l.Dead, d.Reactions(&d.Restraints[k], nil, r.Move))
		}
	}
	return l
}

// applier integrates one load into its nodal forces f, and gives the loading its tractions and its stiffness.
type applier struct {
	r       *study
	d       *discretisation
	loading *loading
	*load
	f []float64
}

func (a *applier) apply() {
	s, vector, faces := a.d.Space, a.vector(), slices.Concat(a.Triangles, a.Back)
	// A load on a wall, and not on a named face, is shared by its two skins. That puts it on the mid-surface.
	share := 1.0
	if a.Back != nil {
		share = 0.5
	}
	switch a.Type {
	case configs.GravityLoad:
		a.applyGravity(vector)
	case configs.PressureLoad:
		a.press(a.Triangles, func(r3.Vec) (float64, r3.Vec) { return share * a.Value, r3.Vec{} })
		a.press(a.Back, func(r3.Vec) (float64, r3.Vec) { return -share * a.Value, r3.Vec{} })
	case configs.HydrostaticLoad:
		a.press(a.wetted(), func(x r3.Vec) (float64, r3.Vec) {
			if head := r3.Dot(vector, r3.Sub(x, xyz.Vec(*a.Level))); head > 0 {
				return a.Density * head, r3.Scale(a.Density, vector)
			}
			return 0, r3.Vec{}
		})
	case configs.ForceLoad:
		points := a.r.pointsOf(s, &a.Selection)
		at, torque := xyz.Vec(*cmp.Or(a.At, new(xyz.Array(centroid(s, points))))), xyz.Vec(*cmp.Or(a.Torque, new(configs.Vec)))
		s.AddForces(a.f, spread(s, points, at, vector, torque))
		a.r.addTraction(a.loading.tractions, faces, a.Box, unknownTraction)
		a.loading.Followers = append(a.loading.Followers, turningArm(s, points, at, vector, torque))
	case configs.AreaLoad, configs.LineLoad:
		if a.Total != nil {
			share = 1 / area(s.Quadrature(volume.Face{Triangles: faces, Box: a.Box}))
		} else if a.Type == configs.LineLoad {
			share = rimLength(a.Rims) / area(s.Quadrature(volume.Face{Triangles: faces, Box: a.Box}))
		}
		a.pull(faces, func(p *volume.SurfacePoint) r3.Vec { return r3.Scale(share, r3.Add(vector, a.alongNormal(p))) })
	case configs.MomentLoad:
		for _, strip := range strips(s, a.Rims) {
			s.AddForces(a.f, strip.forces(r3.Vec{}, strip.length*r3.Dot(vector, strip.tangent)))
		}
		a.r.addTraction(a.loading.tractions, faces, a.Box, unknownTraction)
	case configs.PointLoad:
		for _, x := range a.Points {
			spot := a.r.newSpot(x)
			s.AddForces(a.f, spread(s, spot.points(a.r.Case, s), spot.centre, vector, r3.Vec{}))
		}
	}
}

func (a *applier) applyGravity(g r3.Vec) {
	acceleration := make([]float64, len(a.f))
	for node := range a.d.Nodes() {
		fem.AddVec(acceleration, node, 1, g)
	}
	a.r.massOn(a.d).MulVec(a.f, acceleration)
	for _, m := range a.r.masses {
		points, weight := a.r.pointsOf(a.d.Space, &m.Selection), r3.Scale(m.value, g)
		if m.at != nil {
			a.loading.Followers = append(a.loading.Followers, turningArm(a.d.Space, points, *m.at, weight, r3.Vec{}))
			continue
		}
		even := r3.Scale(1/area(points), weight)
		a.r.addTraction(a.loading.tractions, slices.Concat(m.Triangles, m.Back), m.Box, func(*volume.SurfacePoint) (r3.Vec, bool) { return even, true })
	}
}

// pull applies a force per area to some triangles.
func (a *applier) pull(triangles []int, at func(p *volume.SurfacePoint) r3.Vec) {
	points := a.d.Quadrature(volume.Face{Triangles: triangles, Box: a.Box})
	forces := make([]volume.Force, len(points))
	for i := range points {
		forces[i] = volume.Force{Site: points[i].Site, Vector: r3.Scale(points[i].Area, at(&points[i]))}
	}
	a.d.AddForces(a.f, forces)
	a.r.addTraction(a.loading.tractions, triangles, a.Box, func(p *volume.SurfacePoint) (r3.Vec, bool) { return at(p), true })
}

// pressureField gives a pressure at a place, and its gradient.
type pressureField func(x r3.Vec) (pressure float64, gradient r3.Vec)

// press applies a pressure, which pushes into the material, to some triangles.
func (a *applier) press(triangles []int, at pressureField) {
	a.pull(triangles, func(p *volume.SurfacePoint) r3.Vec {
		pressure, _ := at(a.d.Place(p.Site))
		return r3.Scale(-pressure, p.Normal)
	})
	if a.Follow || a.Type == configs.HydrostaticLoad {
		a.loading.Followers = append(a.loading.Followers, followerPressure(a.d.Space, volume.Face{Triangles: triangles, Box: a.Box}, at))
	}
}

// wetted returns the triangles on which a liquid presses.
func (l *load) wetted() []int {
	if l.Back != nil && l.Side == "back" {
		return l.Back
	}
	return l.Triangles
}

// alongNormal returns a line load's part along the outward normal of its edge. That lies within the wall, though the
// rim may slope.
func (a *applier) alongNormal(p *volume.SurfacePoint) r3.Vec {
	if a.Normal == nil {
		return r3.Vec{}
	}
	x, least, across := a.d.Place(p.Site), math.Inf(1), r3.Vec{}
	for _, rim := range a.Rims {
		for _, section := range rim {
			if distance := r3.Norm2(r3.Sub(x, geom.Midpoint(section[0], section[1]))); distance < least {
				least, across = distance, r3.Sub(section[0], section[1])
			}
		}
	}
	return r3.Scale(*a.Normal, geom.Unit(geom.Reject(p.Normal, geom.Unit(across))))
}

func area(points []volume.SurfacePoint) (sum float64) {
	for _, p := range points {
		sum += p.Area
	}
	return sum
}
