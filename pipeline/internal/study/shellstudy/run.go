// Package shellstudy solves a job on the isogeometric shell, adding knots until the answer is as good as the job asks.
//
// It is the usual adaptive loop: solve, estimate, mark, refine. One pass, on one set of knots, is a level. A level's
// error is estimated from its recovery-based error indicator and from its change since the last level, and the
// indicator says where the next level's knots go.
//
// The load cases share each level's knots and factor. Each case is estimated and marked as if it were alone, and a cell
// is refined as far as the most demanding case asks.
package shellstudy

import (
	"context"
	"fmt"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Section is the wall of the patches that have one label.
type Section struct {
	Thickness float64
	Material  configs.Material
	Wall      shell.WallField // nil for a wall of that thickness and material throughout
}

// Outcome is what an analysis found.
type Outcome struct {
	*findings.Findings
	Model *fit.Model // the finest
}

// method is one type of analysis.
type method interface {
	// solve fills in a level. The last one is nil at first.
	solve(ctx context.Context, lv, last *level) error
	// change returns how much the answer differs between two levels, relative to its size. Before evaluates the
	// last at the sample points of the other. They are not alike if one has a mode or a limit point that the other lacks.
	change(lv, last *level, before *space.Sampler) (change float64, alike bool)
	// finish reports the answer on the finest level.
	finish(ctx context.Context, lv *level, out *output) error
}

// campaign is one analysis under way, of all the job's load cases.
type campaign struct {
	job        *configs.Job
	sections   []Section
	layups     []shell.Layup
	everything *loadcase.Case // with the loads of every case
	progress   func(stage string, done, total int)

	cases  []*study
	probes []spline.Site
	levels int  // sets of knots so far
	frozen bool // the surface is no longer fitted to the mesh
}

// study is the analysis of one load case.
type study struct {
	*campaign
	*findings.Findings
	loadcase.Combination
	loads        *loadcase.Case
	method       method
	imperfection *imperfection // or nil

	goal float64 // the tolerance: the job's, or more if it left that to the analysis
	// Refinement aims at these errors: the tolerances, or less while a limit is undecided.
	aim           part
	decidesStress bool // the aim for stress has been lowered
	// These levels have been spent since the answer met its tolerance.
	stressLevels, decidingLevels int
	lastLevel                    int // the number of the last on which it was solved

	peaks      []peakRecord // of each level
	candidates []recovery.Place
}

// Run analyses the model, whose patches' labels index sections. The job has nothing left open, and loads has been
// resolved from it. Progress may be nil.
//
// A cap or ctx's deadline, once one level has been solved, ends in an Outcome that is not Converged.
func Run(ctx context.Context, model *fit.Model, sections []Section, loads *loadcase.Case, job *configs.Job, progress func(stage string, done, total int)) (*Outcome, error) {
	c, err := newCampaign(sections, loads, job, progress)
	if err != nil {
		return nil, err
	}
	if model, err = c.firstKnots(ctx, model); err != nil {
		return nil, err
	}
	if job.Analysis.Type == configs.Nonlinear && job.Analysis.Imperfection != 0 {
		if model, err = c.findImperfections(ctx, model); err != nil {
			return nil, err
		}
	}
	levels, err := c.converge(ctx, model)
	if err != nil {
		return nil, err
	}
	for k, r := range c.cases {
		r.correctFrequencies(ctx, levels[k])
		if err := r.method.finish(ctx, levels[k], r.newOutput(ctx, levels[k])); err != nil {
			return nil, r.Blame(err)
		}
	}
	for k, r := range c.cases {
		r.correctPeak(ctx, levels[k])
		r.addUncertainties(ctx, levels[k])
		r.addIdealisation(ctx, levels[k])
		r.addWarnings(levels[k])
		if err := r.CheckFinite(); err != nil {
			return nil, err
		}
	}
	return &Outcome{findings.Gather(job, geom.Map(c.cases, func(r *study) *findings.Findings { return r.Findings })), levels[0].fitted}, nil
}

func newCampaign(sections []Section, loads *loadcase.Case, job *configs.Job, progress func(stage string, done, total int)) (*campaign, error) {
	if progress == nil {
		progress = func(string, int, int) {}
	}
	c := &campaign{job: job, sections: sections, layups: geom.Map(sections, Section.layup), everything: loads, progress: progress}
	for _, combination := range loadcase.Expand(job) {
		r := &study{campaign: c, Findings: findings.New(job.Analysis.Type, loads.Warnings), Combination: combination, loads: loads.In(combination)}
		r.Analysis.Model = result.ShellModel
		r.setTolerances()
		switch job.Analysis.Type {
		case configs.Linear:
			r.method = linear{r}
		case configs.Nonlinear:
			r.method = &nonlinear{study: r}
		case configs.Modal:
			r.method = modal{r}
		case configs.Buckling:
			r.method = buckling{r}
		default:
			return nil, fmt.Errorf("there is no analysis of type %q", job.Analysis.Type)
		}
		c.cases = append(c.cases, r)
	}
	return c, nil
}

func (s Section) layup() shell.Layup {
	if laminate, ok := s.Wall.(*shell.Laminate); ok {
		return shell.Layup{Wall: laminate.Typical, Field: laminate}
	}
	m := s.Material
	wall := shell.Wall{Section: kirchhoff.NewSection(s.Thickness, m.YoungsModulus, m.PoissonRatio), Density: s.Thickness * m.Density}
	return shell.Layup{Wall: wall, Field: s.Wall, Expansion: m.Expansion}
}
