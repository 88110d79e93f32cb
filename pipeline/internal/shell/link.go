package shell

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// The vectors of a Motion.
const (
	Slip   = iota // the displacement of the second side less that of the first
	Along         // the first side's derivative along the curve
	Across        // and across it
	Other         // the second side's derivative across the curve
	MotionRows
)

// Motion is how the two sides of a Link have moved, or the forces that do work on that.
type Motion [MotionRows]r3.Vec

// AddScaled adds f times other to m.
func (m *Motion) AddScaled(f float64, other *Motion) {
	for k := range m {
		m[k] = mix(1, m[k], f, other[k])
	}
}

// Dot returns the work of the forces m on the motion other.
func (m *Motion) Dot(other *Motion) (work float64) {
	for k := range m {
		work += r3.Dot(m[k], other[k])
	}
	return work
}

// Turn is the place of the angle in an Opening.
const Turn = 3

// Opening is how far a Link has come apart: a gap in x, y and z, and the angle by which the first side has
// turned about the curve against the second. It also serves for the force and the moment that resist that.
type Opening [4]float64

// Link is a point of a curve along which a shell meets another shell, or the ground.
//
// Its Opening is zero under any rigid motion of both sides, however large. Fitted surfaces meet only to within
// the fit's error, and tying their displacements alone would strain them when they turn; so the second side is
// tied to the end of a stub that turns with the first.
type Link struct {
	p, q, r r3.Vec  // the undeformed Along, Across and Other
	stub    r3.Vec  // in the basis p, q, p×q
	angle   float64 // undeformed
}

// NewLink returns the link with those undeformed tangents, whose second side lies at offset from the first.
// Along and across are orthonormal.
func NewLink(along, across, other, offset r3.Vec) Link {
	stub := r3.Vec{X: r3.Dot(offset, along), Y: r3.Dot(offset, across), Z: r3.Dot(offset, r3.Cross(along, across))}
	return Link{along, across, other, stub, dihedral(along, across, other)}
}

// dihedral returns the angle about p from r to q.
func dihedral(p, q, r r3.Vec) float64 {
	return math.Atan2(norm(p)*r3.Dot(p, r3.Cross(r, q)), r3.Dot(r3.Cross(p, r), r3.Cross(p, q)))
}

func (l *Link) deformed(m *Motion) (p, q, r r3.Vec) {
	return r3.Add(l.p, m[Along]), r3.Add(l.q, m[Across]), r3.Add(l.r, m[Other])
}

// Open returns the opening under the motion m, with the angle between −π and π.
func (l *Link) Open(m *Motion) Opening {
	p, q, r := l.deformed(m)
	tilt := r3.Add(r3.Cross(m[Along], q), r3.Cross(l.p, m[Across])) // the change of p×q
	gap := r3.Sub(mix(1, m[Slip], -l.stub.Z, tilt), mix(l.stub.X, m[Along], l.stub.Y, m[Across]))
	return Opening{gap.X, gap.Y, gap.Z, math.Remainder(dihedral(p, q, r)-l.angle, 2*math.Pi)}
}

// arm is what one side gives to the gradient of the angle: by its own vector q that is g = |p| p×q / |p×q|²,
// and by p it is −k·g with k = p·q / p·p.
func arm(p, q r3.Vec) (g r3.Vec, k float64) {
	c := r3.Cross(p, q)
	return r3.Scale(norm(p)/r3.Norm2(c), c), r3.Dot(p, q) / r3.Norm2(p)
}

// armChange returns the changes of g and of k·g when p and q change by dp and dq.
func armChange(p, q, dp, dq r3.Vec) (dg, dkg r3.Vec) {
	g, k := arm(p, q)
	c, dc := r3.Cross(p, q), r3.Add(r3.Cross(dp, q), r3.Cross(p, dq))
	stretch := r3.Dot(p, dp) / r3.Norm2(p)
	dg = mix(stretch-2*r3.Dot(c, dc)/r3.Norm2(c), g, norm(p)/r3.Norm2(c), dc)
	dk := (r3.Dot(dp, q)+r3.Dot(p, dq))/r3.Norm2(p) - 2*k*stretch
	return dg, mix(dk, g, k, dg)
}

// Gradient holds the derivatives of the four parts of an Opening.
type Gradient [4]Motion

// Gradient returns the derivatives of Open at m. They hold at any rotation about the curve.
func (l *Link) Gradient(m *Motion) (g Gradient) {
	p, q, r := l.deformed(m)
	for c, e := range [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		g[c][Slip] = e
		g[c][Along] = mix(-l.stub.X, e, -l.stub.Z, r3.Cross(q, e))
		g[c][Across] = mix(-l.stub.Y, e, -l.stub.Z, r3.Cross(e, p))
	}
	gq, kq := arm(p, q)
	gr, kr := arm(p, r)
	g[Turn] = Motion{Along: mix(-kq, gq, kr, gr), Across: gq, Other: r3.Scale(-1, gr)}
	return g
}

// Rate returns the change of the opening for a small further motion dm.
func (g *Gradient) Rate(dm *Motion) (o Opening) {
	for k := range g {
		o[k] = g[k].Dot(dm)
	}
	return o
}

// AddForces adds to f the forces of the force and moment s: f·dm = s·Rate(dm).
func (g *Gradient) AddForces(s Opening, f *Motion) {
	for k := range g {
		f.AddScaled(s[k], &g[k])
	}
}

// Stiffens reports whether Geometric can be other than zero under the force and moment s.
func (l *Link) Stiffens(s Opening) bool { return s[Turn] != 0 || l.stub.Z != 0 && s != Opening{} }

// Geometric returns the change of the forces of a constant s when the motion m changes by dm.
func (l *Link) Geometric(m *Motion, s Opening, dm *Motion) Motion {
	p, q, r := l.deformed(m)
	dgq, dkq := armChange(p, q, dm[Along], dm[Across])
	dgr, dkr := armChange(p, r, dm[Along], dm[Other])
	force := r3.Vec{X: s[0], Y: s[1], Z: s[2]}
	return Motion{
		Along:  mix(s[Turn], r3.Sub(dkr, dkq), -l.stub.Z, r3.Cross(dm[Across], force)),
		Across: mix(s[Turn], dgq, -l.stub.Z, r3.Cross(force, dm[Along])),
		Other:  r3.Scale(-s[Turn], dgr),
	}
}
