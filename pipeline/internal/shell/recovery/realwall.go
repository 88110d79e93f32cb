package recovery

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
)

// This file finds how the stress at the edge of a wall that gives in shear differs from the theory's. The constants are
// fitted to the exact solutions of Mindlin's plate with a free and with a clamped round hole, for thicknesses from 0.1 to
// 4 radii. The first is that of E. Reissner, The effect of transverse shear deformation on the bending of elastic
// plates, Journal of Applied Mechanics 12, 1945.
const (
	// A real free edge carries no twist. The boundary layer that sheds it adds edgeRise·t·∂M_ns/∂s to the moment along
	// the edge, and less once that slope is steep.
	edgeRise, edgeSaturation = 0.245, 0.1
	// A real clamp yields in shear, in proportion to its moment. That takes clampRelief of what the moment stands above
	// its mean over clampReach thicknesses either way.
	clampRelief, clampReach = 0.42, 1.94
)

// EdgePeak is the highest stress on the free edges of a real wall.
type EdgePeak struct {
	Value float64
	At    r3.Vec
	Cell  int
}

// RealEdgePeak returns the highest stress on the free edges of a wall that gives in shear, away from singular places.
// It leaves out laminates.
func (v *Recovered) RealEdgePeak(s *shell.Structure, b *Borders, singular Singular) (peak EdgePeak) {
	stresses, axes := make([]kirchhoff.Stress, len(b.points)), make([][2]r3.Vec, len(b.points))
	b.at.Visit(v.Field, func(i int, values []float64) { axes[i] = b.axes(i); stresses[i] = Local(values, axes[i]) })
	held := make([]bool, len(s.Cells))
	for _, h := range b.holds {
		for _, p := range h.line.Points {
			held[s.CellOf(h.line.Patch, p.Cell)] = true
		}
	}
	for i := 1; i < len(b.points)-1; i++ {
		before, p, after, c := &b.points[i-1], &b.points[i], &b.points[i+1], int(b.at.Cells[i])
		if p.inside > 0 || p.length == 0 || before.line != after.line || held[c] || s.CellWall(c).Laminated() || singular.Covers(b.at, i) {
			continue
		}
		wall, stress := s.SampleWall(b.at, i), stresses[i]
		slope := wall.Thickness * (stresses[i+1][5] - stresses[i-1][5]) / (after.from - before.from)
		if size := math.Hypot(stress[3], stress[5]); size > 0 {
			stress[3] += edgeRise * slope / (1 + edgeSaturation*math.Abs(slope)/size)
		}
		stress[5] = 0
		var turned kirchhoff.Tensors
		turned.Set(&stress, axes[i][0], axes[i][1])
		stress = Local(turned[:], b.at.Axes[i])
		if value := wall.Faces(&stress, b.at.Curvatures[i]).VonMises(); value > peak.Value {
			peak = EdgePeak{value, b.at.Places[i], c}
		}
	}
	return peak
}

// Border is what bounds a wall at some place.
type Border int

// The borders, of which a later one outweighs an earlier.
const (
	NoBorder Border = iota
	FreeEdge
	Clamp
	Hinge
	Fold
)

// hold is a line along which the wall cannot move across itself.
type hold struct {
	line    spline.Line
	clamped bool
}

func holds(s *shell.Structure) (all []hold) {
	for curve, lines := range s.Held {
		for _, line := range lines {
			if len(line.Points) == 0 {
				continue
			}
			p := line.Points[len(line.Points)/2]
			jet := s.Model.Patches[line.Patch].At(p.UV)
			if bending := heldEdge(s.Case, curve, r3.Unit(jet.Along(p.Tangent)), r3.Unit(jet.Normal()))[1]; bending&antisymmetric != 0 {
				all = append(all, hold{line, bending&symmetric != 0})
			}
		}
	}
	return all
}

// BorderAt returns what bounds the wall in cell c, or within a thickness of its place x. At a Clamp it also returns by how
// much the stress of a real wall may differ there.
func (v *Recovered) BorderAt(s *shell.Structure, b *Borders, c int, x r3.Vec) (border Border, relief float64) {
	thickness := s.CellWall(c).Thickness
	near := func(at *space.Sampler, i int) bool {
		return int(at.Cells[i]) == c || geom.Distance(at.Places[i], x) < thickness
	}
	for i, p := range b.points {
		if near(b.at, i) && p.inside > 0 {
			return Fold, 0
		} else if near(b.at, i) {
			border = FreeEdge
		}
	}
	for _, h := range b.holds {
		if !slices.ContainsFunc(h.line.Points, func(p spline.LinePoint) bool { return Touches(&s.Cells[s.CellOf(h.line.Patch, p.Cell)], x, thickness) }) {
			continue
		}
		at := space.NewSampler(s.Space, geom.Map(h.line.Points, func(p spline.LinePoint) spline.Site { return spline.Site{Patch: h.line.Patch, UV: p.UV} }))
		nearest := floats.MinIdx(geom.Map(at.Places, func(y r3.Vec) float64 { return geom.Distance(x, y) }))
		switch {
		case !near(at, nearest):
		case h.clamped:
			border, relief = max(border, Clamp), max(relief, v.relief(s, h.line, at, nearest))
		default:
			border = Hinge
		}
	}
	return border, relief
}

// relief returns how much the stress at point k of a clamped line changes as the wall yields there. At samples the line.
func (v *Recovered) relief(s *shell.Structure, line spline.Line, at *space.Sampler, k int) float64 {
	moments := make([]float64, len(line.Points))
	at.Visit(v.Field, func(i int, values []float64) {
		across := r3.Unit(r3.Cross(r3.Cross(at.Axes[i][0], at.Axes[i][1]), at.Along(i, line.Points[i].Tangent)))
		moments[i] = Local(values, [2]r3.Vec{across, across})[3]
	})
	if line.Closed { // A hole that yields by a rigid motion has the same stress as before.
		removeAffine(moments, at.Places, geom.Map(line.Points, func(p spline.LinePoint) float64 { return p.Weight }))
	}
	thickness := s.SampleWall(at, k).Thickness
	var sum, length float64
	for i, p := range line.Points {
		distance := math.Abs(p.S - line.Points[k].S)
		if line.Closed {
			distance = min(distance, line.Length-distance)
		}
		if distance <= clampReach*thickness {
			sum, length = sum+p.Weight*moments[i], length+p.Weight
		}
	}
	return clampRelief * 6 * math.Abs(moments[k]-sum/length) / (thickness * thickness)
}

// removeAffine takes from values their least-squares fit by an affine function of the places, by Gram and Schmidt's method.
func removeAffine(values []float64, places []r3.Vec, weights []float64) {
	const flat = 1e-3 // of the line's length: an extent below this is none
	dot := func(a, b []float64) (sum float64) {
		for i, w := range weights {
			sum += w * a[i] * b[i]
		}
		return sum
	}
	length := floats.Sum(weights)
	basis := [][]float64{slices.Repeat([]float64{1}, len(values))}
	reduce := func(f []float64) {
		for _, e := range basis {
			floats.AddScaled(f, -dot(f, e)/dot(e, e), e)
		}
	}
	for _, axis := range []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		f := geom.Map(places, func(x r3.Vec) float64 { return r3.Dot(x, axis) })
		if reduce(f); dot(f, f) > flat*flat*length*length*length {
			basis = append(basis, f)
		}
	}
	reduce(values)
}
