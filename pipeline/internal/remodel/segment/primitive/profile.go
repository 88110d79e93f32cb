package primitive

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/curve"
)

// arc is part of a circle or a line. Lengths along it are measured from its middle.
type arc struct {
	middle, tangent r2.Vec
	curvature       float64 // positive if it turns left
	half            float64 // of its length
	s               float64 // the length of the profile up to its middle
}

func left(t r2.Vec) r2.Vec { return r2.Vec{X: -t.Y, Y: t.X} }

// at returns the point and the tangent at the length t.
func (a *arc) at(t float64) (point, tangent r2.Vec) {
	sin, cos := math.Sincos(a.curvature * t / 2)
	turned := func(v r2.Vec) r2.Vec { return r2.Add(r2.Scale(cos, v), r2.Scale(sin, left(v))) }
	if a.curvature != 0 {
		t = 2 * sin / a.curvature // the chord
	}
	return r2.Add(a.middle, r2.Scale(t, turned(a.tangent))), turned(turned(a.tangent))
}

// foot returns the length at which the whole circle or line is nearest to q.
func (a *arc) foot(q r2.Vec) float64 {
	x, y := r2.Dot(a.tangent, r2.Sub(q, a.middle)), r2.Cross(a.tangent, r2.Sub(q, a.middle))
	if a.curvature == 0 {
		return x
	}
	return math.Atan2(a.curvature*x, 1-a.curvature*y) / a.curvature
}

// offset returns how far q lies to the right of the whole circle or line.
func (a *arc) offset(q r2.Vec) float64 {
	point, tangent := a.at(a.foot(q))
	return r2.Cross(r2.Sub(q, point), tangent)
}

// arcThrough returns the arc from a through b to c.
func arcThrough(a, b, c r2.Vec) arc {
	chord, turn := r2.Sub(c, a), planar.Angle(r2.Sub(b, a), r2.Sub(c, b)) // which is half of the arc's
	length, along := r2.Norm(chord), r2.Unit(chord)
	middle := r2.Sub(planar.Lerp(a, c, 0.5), r2.Scale(length/2*math.Tan(turn/2), left(along)))
	if turn == 0 {
		return arc{middle: middle, tangent: along, half: length / 2}
	}
	curvature := 2 * math.Sin(turn) / length
	return arc{middle: middle, tangent: along, curvature: curvature, half: turn / curvature}
}

// profile is a chain of arcs, with the front of the surface on its right. The first and the last run on without end.
type profile struct {
	arcs   []arc
	period float64   // its length if it is closed, and otherwise 0
	index  *geom.BVH // of the arcs, if there are several
}

// wholeArc returns the profile that is one line or one full circle.
func wholeArc(a arc) profile {
	if a.curvature == 0 {
		return profile{arcs: []arc{a}}
	}
	return profile{arcs: []arc{a}, period: 2 * math.Pi / math.Abs(a.curvature)}
}

// profileThrough returns the smooth curve through some points, which are known to within the resolution.
func profileThrough(points []r2.Vec, closed bool, resolution float64) profile {
	// The arcs' error falls with the cube of their number, and with this many it is below that of the cubics.
	const pieces = 6
	lifted := geom.Map(points, lift)
	tangents, segments := curve.Tangents(lifted, closed, resolution), len(points)-1
	if closed {
		segments++
	}
	var p profile
	var boxes []r3.Box
	length := 0.0
	for i := range segments {
		j := (i + 1) % len(points)
		at := func(piece float64) r2.Vec {
			x, _ := curve.Hermite(lifted[i], lifted[j], tangents[i], tangents[j], piece/pieces)
			return r2.Vec{X: x.X, Y: x.Y}
		}
		for k := 0.0; k < pieces; k++ {
			a := arcThrough(at(k), at(k+0.5), at(k+1))
			a.s, length = length+a.half, length+2*a.half
			p.arcs, boxes = append(p.arcs, a), append(boxes, geom.Inflate(geom.Bounds(lift(a.middle)), a.half))
		}
	}
	if p.index = geom.NewBVH(boxes); closed {
		p.period = length
	}
	return p
}

func lift(q r2.Vec) r3.Vec { return r3.Vec{X: q.X, Y: q.Y} }

// nearest returns the arc that is nearest to q.
func (p *profile) nearest(q r2.Vec) *arc {
	if p.index == nil {
		return &p.arcs[0]
	}
	i, _ := p.index.Nearest(lift(q), math.Inf(1), func(i int) float64 {
		a := &p.arcs[i]
		point, _ := a.at(max(-a.half, min(a.half, a.foot(q))))
		return r2.Norm2(r2.Sub(point, q))
	})
	return &p.arcs[max(i, 0)]
}

// at returns the point at the length s.
func (p *profile) at(s float64) r2.Vec {
	s = planar.WrapHalfOpen(r2.Vec{X: s}, p.period).X
	a := &p.arcs[sort.Search(len(p.arcs)-1, func(i int) bool { return s < p.arcs[i].s+p.arcs[i].half })]
	point, _ := a.at(s - a.s)
	return point
}

// turning returns how far the tangent turns, left and right alike, over a part of the given length that reaches both
// ends of the profile, if it has any.
func (p *profile) turning(length float64) (sum float64) {
	if p.index == nil {
		return math.Abs(p.arcs[0].curvature) * length
	}
	for _, a := range p.arcs {
		sum += 2 * a.half * math.Abs(a.curvature)
	}
	return sum
}

// crests counts the runs in which the profile turns one way, leaving out those that turn by next to nothing.
func (p *profile) crests() (count int) {
	const leastTurn = 5 * geom.Degree
	var sense, back float64 // of the last run, and the turn since it was at its farthest
	for _, a := range p.arcs {
		if back += 2 * a.half * a.curvature; back*sense > 0 {
			back = 0
		} else if math.Abs(back) > leastTurn {
			count, sense, back = count+1, back, 0
		}
	}
	return count
}
