package solidstudy

import (
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
)

// A solid has no edges or points that could carry a force. This file spreads what a job gives on them over small areas.

// spread returns forces on the points that sum to a force at the place at and a moment. Of all such forces they have
// the least mean square, so they stiffen nothing: this is a distributing coupling. Read as a linear form they give the
// work of that force and moment on the rigid motion that fits the points best.
func spread(s *volume.Space, points []volume.SurfacePoint, at, force, moment r3.Vec) []volume.Force {
	area, centre := area(points), centroid(s, points)
	inertia := mat.NewDense(3, 3, nil)
	for _, p := range points {
		arm := r3.Sub(s.Place(p.Site), centre)
		for i, a := range xyz.Array(arm) {
			for j, b := range xyz.Array(arm) {
				inertia.Set(i, j, inertia.At(i, j)-p.Area*a*b)
			}
			inertia.Set(i, i, inertia.At(i, i)+p.Area*r3.Norm2(arm))
		}
	}
	couple := xyz.Array(r3.Add(moment, r3.Cross(r3.Sub(at, centre), force)))
	turn := mat.NewVecDense(3, couple[:])
	_ = turn.SolveVec(inertia, turn) // Points with some area are not in a line, so the only error is a poor condition.
	forces := make([]volume.Force, len(points))
	for i, p := range points {
		traction := geom.AddScaled(r3.Cross(xyz.Vec(couple), r3.Sub(s.Place(p.Site), centre)), 1/area, force)
		forces[i] = volume.Force{Site: p.Site, Vector: r3.Scale(p.Area, traction)}
	}
	return forces
}

func centroid(s *volume.Space, points []volume.SurfacePoint) (centre r3.Vec) {
	for _, p := range points {
		centre = geom.AddScaled(centre, p.Area, r3.Sub(s.Place(p.Site), s.Origin))
	}
	return geom.AddScaled(s.Origin, 1/area(points), centre)
}

// pointsOf returns quadrature points on a selection's faces or, if it has none, round its points.
func (r *campaign) pointsOf(s *volume.Space, picked *features.Selection) []volume.SurfacePoint {
	points := s.Quadrature(volume.Face{Triangles: slices.Concat(picked.Triangles, picked.Back), Box: picked.Box})
	if len(points) == 0 {
		for _, x := range picked.Points {
			spot := r.newSpot(x)
			points = append(points, spot.points(r.Case, s)...)
		}
	}
	return points
}

// spot is the small area over which a force at a point is spread: the surface within a radius of it.
type spot struct {
	centre r3.Vec
	radius float64
	body   int
}

// newSpot returns the spot of a point. In a thin wall it takes in both skins.
func (r *campaign) newSpot(x r3.Vec) spot {
	const ofWall, ofSize = 1.25, 0.03
	hit := r.tree.Nearest(x)
	if _, inside := r.tree.Exit(x, r3.Sub(hit.Point, x)); !inside || hit.Distance == 0 {
		x, hit.Distance = hit.Point, 0
	}
	return spot{x, max(min(ofWall*r.tree.Wall, ofSize*r.Size), 2*hit.Distance), r.part.Body[hit.Triangle]}
}

// heldSpots returns the spots of the supports and the masses that are at points.
func (r *campaign) heldSpots() (spots []spot) {
	for _, s := range r.supports {
		spots = append(spots, geom.Map(s.Points, r.newSpot)...)
	}
	for _, m := range r.masses {
		spots = append(spots, geom.Map(m.Points, r.newSpot)...)
	}
	return spots
}

// loadedSpots returns the spots of those loads that are at points.
func (r *campaign) loadedSpots(loads []load) (spots []spot) {
	for _, l := range loads {
		spots = append(spots, geom.Map(l.Points, r.newSpot)...)
	}
	return spots
}

// triangles returns those of the spot's body that may reach into it.
func (p *spot) triangles(c *Case) (near []int) {
	ball := geom.Inflate(geom.Bounds(p.centre), p.radius)
	for t, body := range c.part.Body {
		if bounds := geom.Bounds(c.solid.Mesh.Positions(c.solid.Mesh.Triangles[t][:])...); body == p.body && geom.Overlap(&bounds, &ball) {
			near = append(near, t)
		}
	}
	return near
}

// points returns quadrature points whose areas fade smoothly towards the spot's border.
func (p *spot) points(c *Case, s *volume.Space) []volume.SurfacePoint {
	ball := geom.Inflate(geom.Bounds(p.centre), p.radius)
	points := s.Quadrature(volume.Face{Triangles: p.triangles(c), Box: &[2]r3.Vec{ball.Min, ball.Max}})
	for i := range points {
		fade := max(1-r3.Norm2(r3.Sub(s.Place(points[i].Site), p.centre))/(p.radius*p.radius), 0)
		points[i].Area *= fade * fade
	}
	return slices.DeleteFunc(points, func(q volume.SurfacePoint) bool { return q.Area == 0 })
}
