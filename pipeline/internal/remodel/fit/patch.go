package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
)

// patch is a spline patch with what it takes to fit it again.
type patch struct {
	spline.Patch
	data   *sampleSet
	local  []cellData // of each cell
	misfit misfit
	cusps  []knots.TargetSize // where knots closer than these inverted the surface, beyond untangling within the tolerance
}

// cellData is what the fit knows of one cell. Lengths are in the parameter plane.
type cellData struct {
	samples    []int32
	resolution float64 // the finest detail that the samples can be trusted to show
	damping    float64 // the length over which a sharp bend is rounded; 0 elsewhere
}

// newPatch returns the patch on the given knots, with its samples sorted into its cells but no control points yet.
// It takes over the cusps and the smoothing of a coarser patch, if there is one.
func newPatch(data *sampleSet, uv []r2.Vec, set *knots.Set, coarser *patch, redundant []int) (*patch, error) {
	discrete, err := spline.NewPatch(data.Mesh, uv, set, data.settings.Degree, coarser.spline(), redundant)
	if err != nil {
		return nil, err
	}
	p := &patch{Patch: *discrete, data: data, local: make([]cellData, len(discrete.Cells))}
	if coarser != nil {
		p.cusps = coarser.cusps
		par.For(len(p.Cells), func(i int) {
			old, _ := coarser.Locate(p.Cells[i].Points[0])
			p.local[i].resolution, p.local[i].damping = coarser.local[old].resolution, coarser.local[old].damping
		})
	}
	p.sortSamples()
	return p, nil
}

// spline returns the patch without its fit. The patch may be nil.
func (p *patch) spline() *spline.Patch {
	if p == nil {
		return nil
	}
	return &p.Patch
}

// knotSpacing returns the size of a cell's knot triangle in the parameter plane.
func (p *patch) knotSpacing(cell int) float64 { return p.Element(cell).Triangle.Size() }

// sortSamples tells each cell which samples lie in it.
func (p *patch) sortSamples() {
	const chunk = 2048
	homes := make([]int32, len(p.UV))
	par.For((len(homes)+chunk-1)/chunk, func(k int) {
		cell := 0
		for v := k * chunk; v < min(len(homes), (k+1)*chunk); v++ {
			cell, _ = p.LocateFrom(p.UV[v], cell)
			homes[v] = int32(cell)
		}
	})
	buckets := geom.Bucket(len(p.Cells), func(add func(int, int32)) {
		for v, cell := range homes {
			add(int(cell), int32(v))
		}
	})
	for i, samples := range buckets {
		p.local[i].samples = samples
	}
}

// samplePoints appends the parameters of some of a cell's samples to dst, in the copy of the plane where it lies.
func (p *patch) samplePoints(cell int, samples []int32, dst []r2.Vec) []r2.Vec {
	for _, v := range samples {
		dst = append(dst, planar.Near(p.UV[v], p.Element(cell).Triangle[0], p.Knots.Period))
	}
	return dst
}

// sampleSpacing returns the distance in the plane between a cell's samples, auxiliary ones aside, or 0 if it has none.
func (p *patch) sampleSpacing(cell int) float64 {
	area, count := 0.0, 0.0
	for _, v := range p.local[cell].samples {
		if s := &p.data.samples[v]; s.kind != auxiliary {
			area, count = area+s.area, count+1
		}
	}
	return math.Sqrt(area / max(count, 1))
}

// hasAuxiliary reports whether a cell has auxiliary samples, and so is at a sharp bend.
func (p *patch) hasAuxiliary(cell int) bool {
	return slices.ContainsFunc(p.local[cell].samples, func(v int32) bool { return p.data.samples[v].kind == auxiliary })
}

// refinedKnots returns the knots with more added, as Model.Refine describes.
func (p *patch) refinedKnots(shrink []float64, targets []knots.TargetSize, maxUnknowns int) (*knots.Set, error) {
	byTriangle := slices.Repeat([]float64{1}, len(p.Knots.Triangles))
	for i, c := range p.Cells {
		if !p.nearCusp(c.Points[0]) {
			byTriangle[c.Triangle] = max(shrink[i], knots.FinestSpacing/p.knotSpacing(i))
		}
	}
	targets = slices.DeleteFunc(slices.Clone(targets), func(t knots.TargetSize) bool { return p.nearCusp(t.At) })
	for i := range targets {
		targets[i].Spacing = max(targets[i].Spacing, knots.FinestSpacing)
	}
	limit := math.MaxInt
	if maxUnknowns > 0 {
		limit = maxUnknowns / 3 // no knot that counts has less than one function
	}
	set, err := p.Knots.Refine(byTriangle, targets, limit)
	if errors.Is(err, knots.ErrTooMany) {
		return nil, fmt.Errorf("%w: %w", err, ErrTooLarge)
	}
	return set, err
}
