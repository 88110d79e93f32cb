// Package fit finds the control points of a TCB-spline for each patch of a mesh, and refines its knots.
//
// [Fitter.FitPatch] repeats three steps until the tolerance holds (adapt.go):
//
//  1. Solve a regularised least-squares problem for the control points (leastsquares.go).
//  2. Measure the error (misfit.go), and move each sample's parameters to its foot point (reparameterise.go).
//  3. Mark the cells whose error is large, and insert knots there.
//
// A patch that lies on a known surface is fitted to that instead of to its samples (exact.go), and a plane
// needs no fit (plane.go).
//
// Cells in which the Jacobian is inverted are then untangled (untangle.go). [Model.Refine] inserts the knots that
// an analysis asks for, and fits again (refit.go).
//
// The loop is that of Wang, Cao, Wei, Chen, Casquero and Zhang, "Kirchhoff-Love shell representation and analysis
// using triangle configuration B-splines", arXiv:2304.10362, 2023, which the comments call the TCB paper.
// The trimming, the regularisation, the correction of parameters and the untangling are additions to it.
package fit

import (
	"context"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/domain"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// The tolerances, over the bounding-box diagonal, between which a job that sets none ends up.
const (
	defaultTolerance = 1e-4
	easedTolerance   = 1e-3
)

// Settings control the fit.
type Settings struct {
	Fit         configs.Fit
	MaxUnknowns int // 0 for no limit
}

func (s Settings) exceeds(unknowns int) bool { return s.MaxUnknowns > 0 && unknowns > s.MaxUnknowns }

// problem is what all patches and all levels of a model share.
type problem struct {
	Settings
	layout         *segment.Layout
	diagonal, area float64 // of the input
}

// Fitter makes the first model of a mesh, patch by patch.
type Fitter struct {
	Origin r3.Vec // that positions are measured from: the centre of the mesh's bounding box

	input   *mesh.Mesh
	problem *problem
	patches []*patch
	rounds  [][]errorSummary // of each patch
}

// NewFitter returns a fitter for the patches of a layout of the input.
func NewFitter(input *mesh.Mesh, layout *segment.Layout, settings Settings) *Fitter {
	lo, hi := input.Bounds()
	return &Fitter{
		Origin: r3.Scale(0.5, r3.Add(lo, hi)), input: input, problem: &problem{settings, layout, input.Diagonal(), input.Area()},
		patches: make([]*patch, len(layout.Patches)), rounds: make([][]errorSummary, len(layout.Patches)),
	}
}

// FitPatch fits patch i of the layout, starting on knots of the given spacing and refining them until the tolerance
// holds or the mesh can show no more. Different patches may be fitted at the same time.
func (f *Fitter) FitPatch(ctx context.Context, i int, m *domain.Mesh, set *knots.Set, spacing float64) (err error) {
	data, uv := newSampleSet(m, f.Origin, f.problem.Fit, spacing)
	a := newAdaptiveFit(f.problem, &f.problem.layout.Patches[i], m.Area)
	f.patches[i], err = a.run(ctx, data, uv, set)
	f.rounds[i] = a.rounds
	return err
}

// Model joins the patches, once all are fitted. Past the limit on unknowns the error is ErrTooLarge.
func (f *Fitter) Model() (*Model, error) {
	m := &Model{problem: f.problem, patches: f.patches, iterations: history(f.rounds, f.problem.diagonal)}
	m.Model = spline.NewModel(f.input, f.Origin, f.problem.layout, splinePatches(f.patches))
	if f.problem.exceeds(m.Unknowns()) {
		return nil, ErrTooLarge
	}
	m.tolerance = m.Summary().Tolerance
	return m, nil
}

// toleranceFor returns the tolerance that is in force for a fit with the given largest error.
func (s *problem) toleranceFor(worst float64) float64 {
	switch {
	case s.Fit.Tolerance > 0:
		return s.Fit.Tolerance
	case worst > defaultTolerance:
		return easedTolerance
	}
	return defaultTolerance
}

// history sums the patches' rounds. A patch that finished early counts with its last.
func history(patches [][]errorSummary, diagonal float64) []result.FitIteration {
	var rounds []result.FitIteration
	for round, more := 0, true; more; round++ {
		var total errorSummary
		more = false
		for _, own := range patches {
			total, more = total.plus(own[min(round, len(own)-1)]), more || round+1 < len(own)
		}
		rounds = append(rounds, total.iteration(diagonal))
	}
	return rounds
}
