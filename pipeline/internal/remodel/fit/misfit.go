package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// misfit is how a patch differs from its samples.
type misfit struct {
	errorSummary
	distance   []float64 // from each sample to the trimmed surface; a border sample's is to the edge
	projected  []float64 // the same, if the trim curves were to follow the border samples' foot points
	foot       []r2.Vec  // the step from each sample's parameters to its foot point
	misaligned []bool    // of each cell: the surface's normal is far from the mesh's at some sample
	inverted   []bool    // of each cell: the Jacobian changes sign or nearly vanishes in it
}

func (m *misfit) anyInverted() bool { return slices.Contains(m.inverted, true) }

// errorSummary sums up the errors at the input's vertices, and counts the functions.
type errorSummary struct {
	worst, sumOfSquares float64
	count, functions    int
}

func (t errorSummary) plus(u errorSummary) errorSummary {
	return errorSummary{max(t.worst, u.worst), t.sumOfSquares + u.sumOfSquares, t.count + u.count, t.functions + u.functions}
}

func (t errorSummary) iteration(diagonal float64) result.FitIteration {
	rms := math.Sqrt(t.sumOfSquares / float64(max(t.count, 1)))
	return result.FitIteration{ControlPoints: t.functions, MaxError: t.worst / diagonal, RMSError: rms / diagonal}
}

// longestStep, over the knot spacing, is how far a second-order expansion of the surface is trusted.
const longestStep = 0.2

// measure works out the misfit, the sizes and the centres anew in the given cells. The others keep theirs.
func (p *patch) measure(cells []int) {
	old := p.misfit
	p.misfit = misfit{
		distance: resized(old.distance, len(p.UV)), projected: resized(old.projected, len(p.UV)), foot: resized(old.foot, len(p.UV)),
		misaligned: resized(old.misaligned, len(p.Cells)), inverted: resized(old.inverted, len(p.Cells)),
	}
	withScratch(len(cells), func(r *rowScratch, k int) {
		i := cells[k]
		p.misfit.misaligned[i] = false
		e := p.Element(i)
		for samples := range slices.Chunk(p.local[i].samples, pointsAtOnce) {
			r.points = p.samplePoints(i, samples, r.points[:0])
			r.jets = e.Evaluate(p.Control, r.points, r.jets[:0], &r.table)
			for q, v := range samples {
				p.measureSample(v, &r.jets[q], longestStep*e.Triangle.Size())
				p.misfit.misaligned[i] = p.misfit.misaligned[i] || r3.Cos(r.jets[q].Normal(), p.data.samples[v].normal) < aligned
			}
		}
		r.jets = e.Evaluate(p.Control, p.Cells[i].Points, r.jets[:0], &r.table)
		p.measureCell(i, r.jets)
	})
	p.measureBorder()
	p.summarise()
}

// summarise sums up the distances of the samples.
func (p *patch) summarise() {
	p.Distances = p.misfit.distance
	p.misfit.functions = len(p.Control)
	for v, d := range p.misfit.distance {
		if p.data.samples[v].kind == vertex {
			p.misfit.errorSummary = p.misfit.plus(errorSummary{worst: d, sumOfSquares: d * d, count: 1})
		}
	}
}

// resized returns a copy of s that is padded with zeros to length n.
func resized[T any](s []T, n int) []T { return slices.Concat(s, make([]T, n-len(s))) }

func (p *patch) worstIsOnBorder() bool {
	return p.data.samples[slices.Index(p.misfit.distance, p.misfit.worst)].onBorder
}

// measureBorder takes out of the boundary samples' distances the part that lies along the trim curve, where that is
// smooth.
func (p *patch) measureBorder() {
	const longestSlip = 0.1 // over the Bézier handle: how far the tangent is trusted to stand for the curve
	for l, loop := range p.data.Loops {
		c := p.Curves[l]
		for k, jet := range p.Evaluate(p.Control, c.Points[:len(loop)]) {
			x, handle := p.data.samples[loop[k]].x, r2.Sub(c.Handles[k][0], c.Points[k])
			tangent := jet.Along(handle)
			if slip := r3.Dot(r3.Sub(x, jet[tcb.Value]), tangent) / r3.Norm2(tangent); !c.Corner[k] && math.Abs(slip) < longestSlip {
				p.misfit.distance[loop[k]] = r3.Norm(r3.Sub(x, jet.Taylor(r2.Scale(slip, handle))))
			}
		}
	}
}

func (p *patch) measureSample(v int32, jet *tcb.Jet, longest float64) {
	s := &p.data.samples[v]
	step := jet.GaussNewtonStep(s.x)
	if length := r2.Norm(step); length > longest {
		step = r2.Scale(longest/length, step)
	}
	if s.onBorder && p.data.Parametric == nil {
		step = p.data.keepInDomain(s, p.UV[v], step)
	}
	fixed, free := r3.Norm(r3.Sub(s.x, jet[tcb.Value])), r3.Norm(r3.Sub(s.x, jet.Taylor(step)))
	if free >= fixed {
		free, step = fixed, r2.Vec{}
	}
	p.misfit.distance[v], p.misfit.projected[v], p.misfit.foot[v] = free, free, step
	if s.onBorder {
		p.misfit.distance[v] = fixed
	}
}

const (
	// collapsed is the ratio of areas, over its mean in the cell, below which the surface counts as degenerate.
	collapsed = 1e-2
	// aligned is the cosine above which the surface's normal and the mesh's count as the same.
	aligned = 0.9
)

// measureCell sets a cell's size and centre, and checks the Jacobian, from the surface at its quadrature points.
func (p *patch) measureCell(i int, jets []tcb.Jet) {
	c := &p.Cells[i]
	var moment, mean r3.Vec
	flat, area, least := 0.0, 0.0, math.Inf(1)
	for q, w := range c.Weights {
		normal := jets[q].Normal()
		ratio := r3.Norm(normal)
		flat, area, least = flat+w, area+w*ratio, min(least, ratio)
		moment, mean = r3.Add(moment, r3.Scale(w*ratio, jets[q][tcb.Value])), r3.Add(mean, r3.Scale(w, normal))
	}
	c.Size, c.Centre = p.knotSpacing(i)*math.Sqrt(area/flat), r3.Scale(1/area, moment)
	if p.data.Spacing > 0 {
		c.Size = p.knotSpacing(i) * r3.Norm(jets[0][tcb.Du]) // across the bend
	}
	// An untrimmed polygon domain has corners where the edge has none, and there the ratio falls to zero by design.
	inverted := !(least > collapsed*area/flat) && (p.data.Trimmed || !(least > 0))
	for q := range jets {
		// Points that face the same way as the cell does on average need not each be looked at.
		if normal := jets[q].Normal(); r3.Cos(normal, mean) < 0.5 || q == 0 {
			inverted = inverted || p.reversed(i, c.Points[q], normal, mean)
		}
	}
	p.misfit.inverted[i] = inverted
}
