package solidstudy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/grid"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// A held face rests on a layer of the part's own material that is this share of the wall thick. The penalty is the same
// on every level, so that the levels converge from one side. A stiffer one would lock cut cells for no gain.
const penaltyLayer = 1.0 / 500

// holdsFaces reports whether the support holds every point of its faces. Otherwise it holds the mean across a rim,
// which leaves the wall free to turn.
func (s *support) holdsFaces() bool { return len(s.Triangles) > 0 && (s.rotation || s.Rims == nil) }

// restraint returns the penalty constraints of a support on a space.
func (r *campaign) restraint(space *volume.Space, s *support) (restraint volume.Restraint) {
	young := 0.0
	for _, m := range r.part.Materials {
		young = max(young, m.Young)
	}
	perArea := young / (penaltyLayer * min(r.tree.Wall, r.Size/10))
	hold := func(form []volume.Force, area, move float64) {
		restraint.Springs = append(restraint.Springs, volume.Spring{Form: form, Stiffness: perArea * area, Move: move})
	}
	if s.springs != (r3.Vec{}) {
		points := r.pointsOf(space, &s.Selection)
		for k, total := range xyz.Array(s.springs) {
			if axis := axes[k]; total > 0 {
				restraint.Beds = append(restraint.Beds, volume.Bed{Points: points, Axis: axis, Stiffness: total / area(points)})
			}
		}
	}
	if s.holdsFaces() {
		points := space.Quadrature(volume.Face{Triangles: slices.Concat(s.Triangles, s.Back), Box: s.Box})
		for _, axis := range s.axes {
			restraint.Beds = append(restraint.Beds, volume.Bed{Points: points, Axis: axis, Stiffness: perArea, Move: r3.Dot(s.move, axis)})
		}
	}
	if !s.holdsFaces() || s.rotation && len(s.axes) < 3 {
		for _, f := range strips(space, s.Rims) {
			if s.rotation {
				hold(f.forces(r3.Vec{}, f.thickness), f.length*f.thickness/12, 0)
				continue
			}
			for _, axis := range s.axes {
				hold(f.forces(axis, 0), f.length*f.thickness, r3.Dot(s.move, axis))
			}
		}
	}
	for _, x := range s.Points {
		spot := r.newSpot(x)
		points, area := spot.points(r.Case, space), spot.radius*spot.radius
		for _, axis := range s.axes {
			hold(spread(space, points, spot.centre, axis, r3.Vec{}), area, r3.Dot(s.move, axis))
		}
		if s.rotation { // A point has no edge to turn about, so both slopes are held.
			u, v := geom.Perpendiculars(geom.Unit(r.solid.Mesh.AreaVector(r.tree.Nearest(x).Triangle)))
			hold(spread(space, points, spot.centre, r3.Vec{}, r3.Scale(spot.radius, u)), area, 0)
			hold(spread(space, points, spot.centre, r3.Vec{}, r3.Scale(spot.radius, v)), area, 0)
		}
	}
	return restraint
}

// border calls visit for each edge at which some triangles of a mesh end, with the triangle that it belongs to.
func border(m *mesh.Mesh, triangles []int, visit func(a, b, triangle int)) {
	inner := map[[2]int]bool{}
	for _, t := range triangles {
		for k, a := range m.Triangles[t] {
			inner[[2]int{m.Triangles[t][(k+1)%3], a}] = true
		}
	}
	for _, t := range triangles {
		for k, a := range m.Triangles[t] {
			if b := m.Triangles[t][(k+1)%3]; !inner[[2]int{a, b}] {
				visit(a, b, t)
			}
		}
	}
}

// clampEdges returns the borders of the faces that are held in more than one direction. Stress is singular there.
// A face held in one direction is a plane of symmetry or a roller, and its border is harmless.
func (c *Case) clampEdges() (edges []grid.Edge) {
	for _, s := range c.supports {
		if s.holdsFaces() && len(s.axes) > 1 && s.Box == nil {
			border(c.solid.Mesh, slices.Concat(s.Triangles, s.Back), func(a, b, t int) {
				edges = append(edges, grid.Edge{Vertices: [2]int{a, b}, Angle: math.Pi / 4, Normal: r3.Scale(-1, geom.Unit(c.solid.Mesh.AreaVector(t)))})
			})
		}
	}
	return edges
}
