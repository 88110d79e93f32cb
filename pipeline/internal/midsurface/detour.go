package midsurface

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
)

const (
	// From the middle of a wall at its rim, no ray that leads on is longer than this many thicknesses.
	enclosed = 0.8
	// longestDetour, in thicknesses, is the longest way through the material that a seam may stand for.
	longestDetour = 12
)

// target returns the spot that an edge is tied to: the nearest that material leads to, or else the end of a detour.
func (j *joiner) target(e *tie.Edge) (to tie.Spot, way float64, ok bool) {
	t := j.Thickness[e.Triangle]
	accept := func(to tie.Spot) bool { return j.joined(e, to) }
	start := geom.AddScaled(e.At, -rimInset*t, e.Outward)
	_, room := j.openest(start, e.Outward, e.Along)
	if 0 < room && room < enclosed*t && len(j.solid.Contacts) == 0 { // This spares most edges the wide search.
		to, ok = j.Facing(e, 2*enclosed*t, accept)
		return to, 0, ok
	}
	if to, ok = j.Facing(e, seamReach*t, accept); ok || !j.mayTie(e.Triangle, e.Triangle) {
		return to, 0, ok
	}
	return j.detour(e, start)
}

// openest returns the direction in which a point sees furthest through the material, and how far. The directions are
// at right angles to the axis, and within a right angle of ahead.
func (j *joiner) openest(x, ahead, axis r3.Vec) (best r3.Vec, room float64) {
	const rays = 4 // to each side
	aside := r3.Cross(axis, ahead)
	for k := -rays; k <= rays; k++ {
		sine, cosine := math.Sincos(math.Pi / 2 * float64(k) / rays)
		d := geom.Unit(geom.AddScaled(geom.AddScaled(r3.Scale(cosine, ahead), sine, aside), 1e-3, oblique))
		if hit, ok := j.skin.Ray(x, d); ok && hit.Distance > room && r3.Dot(j.solid.Mesh.AreaVector(hit.Triangle), d) > 0 {
			best, room = d, hit.Distance
		}
	}
	return best, room
}

// detour follows the material on from an edge, in the plane across it, until it comes to another place of a wall. Such a
// way leads round a groove or a channel whose own skins gave no wall. It returns that place and the way's length.
func (j *joiner) detour(e *tie.Edge, x r3.Vec) (to tie.Spot, way float64, ok bool) {
	const stride, arrived = 0.5, 0.6 // thicknesses
	t, ahead, left := j.Thickness[e.Triangle], e.Outward, false
	for way < longestDetour*t {
		var room float64
		if ahead, room = j.openest(x, ahead, e.Along); room < enclosed*t {
			break
		}
		x, way = geom.AddScaled(x, stride*t, ahead), way+stride*t
		to, ok = j.Nearest(x, arrived*t, func(s tie.Spot) bool { return j.bodyOf[s.Triangle] == j.bodyOf[e.Triangle] })
		if ok && left { // A way that ends near its start has only turned back.
			return to, way, geom.Distance(to.At, e.At) > 2*t && j.IsAhead(e, to)
		}
		within := j.bodies[j.bodyOf[e.Triangle]].mid.holds(x, 1)
		if left = left || !ok && !within; !left && way > 2*t {
			break // It runs on within a wall.
		}
	}
	return to, 0, false
}
