package trim

import (
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

const (
	maxTurning = 0.6  // radians that one curved sector of a fan may turn
	straight   = 1e-7 // radians below which an arc is a line
	maxSplits  = 4    // quarterings of a triangle whose part is not star-shaped
)

// Integrate adds to q points with positive weights for the part of t that is in the region, and reports whether
// that is all of t.
//
// The part of a cut triangle is divided into a fan of sectors, from a point about which it is star-shaped. If there is
// no such point the triangle is quartered.
func (r *Region) Integrate(q *planar.Quadrature, t planar.Triangle, rules Rules) (whole bool) {
	return r.integrate(q, t, scaledRules{rules, t.Area()}, maxSplits)
}

func (r *Region) integrate(q *planar.Quadrature, t planar.Triangle, rules scaledRules, splits int) bool {
	boundary := r.cutBoundary(t)
	if len(boundary.arcs) == 0 {
		whole := r.Contains(t.Centroid())
		if whole {
			q.Add(t, rules.forArea(t.Area()).triangle)
		}
		return whole
	}
	if boundary.smoothed().addBestFan(q, rules) {
		return false
	}
	if splits > 0 {
		for _, quarter := range t.Quarters() {
			r.integrate(q, quarter, rules, splits-1)
		}
		return false
	}
	// What is left is 1/256 of a triangle, so counting points in or out is close enough.
	for _, p := range planar.Rule12 {
		if at := t.At(p[0], p[1]); r.Contains(at) {
			q.Points, q.Weights = append(q.Points, at), append(q.Weights, p[2]*t.Area())
		}
	}
	return false
}

// smoothed returns the boundary with arcs that have no corner and turn little; straight ones become lines.
func (b cutBoundary) smoothed() cutBoundary {
	arcs := b.arcs
	b.arcs = nil
	for _, a := range arcs {
		for _, run := range a.curve.Runs(a.from, a.to) {
			Divide(run[0], run[1], func(from, to float64) bool { return a.curve.Turning(from, to) <= maxTurning }, func(from, to float64) {
				if part := (arc{a.curve, from, to, a.shift}); a.curve.Turning(from, to) > straight {
					b.arcs = append(b.arcs, part)
				} else {
					b.lines = append(b.lines, part.ends())
				}
			})
		}
	}
	return b
}

func (a arc) ends() [2]r2.Vec {
	start, _ := a.at(a.from)
	end, _ := a.at(a.to)
	return [2]r2.Vec{start, end}
}

// BoundaryQuadrature returns quadrature along the boundary of the part of t that is in the region, with one rule for
// what lies on the sides of t and another for the curves. A neighbouring triangle gets the same points on the side
// that they share.
func (r *Region) BoundaryQuadrature(t planar.Triangle, sides, curves planar.Gauss) planar.BoundaryQuadrature {
	var q planar.BoundaryQuadrature
	boundary := r.cutBoundary(t)
	if len(boundary.lines) == 0 && r.Contains(t[0]) { // no curve crosses its sides
		q = t.BoundaryQuadrature(sides)
	}
	for _, line := range boundary.lines {
		q.AddLine(line[0], line[1], sides)
	}
	boundary = cutBoundary{arcs: boundary.arcs}.smoothed()
	for _, line := range boundary.lines {
		q.AddLine(line[0], line[1], curves)
	}
	for _, a := range boundary.arcs {
		for i, s := range curves.Points {
			p, derivative := a.at(a.from + s*(a.to-a.from))
			q.Add(p, r2.Scale(curves.Weights[i]*(a.to-a.from), derivative))
		}
	}
	return q
}
