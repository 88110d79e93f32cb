// Package solidstudy solves a job on the embedded solid, refining its cells until the answer is as good as the job asks.
//
// It is the usual adaptive loop: solve, estimate, mark, refine. One pass, on one set of cells, is a level. The spaces are
// nested, so every level is too stiff, and by less than the last. The load cases share each level's cells and factor.
package solidstudy

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// DefaultTolerance is that of a job that sets none.
const DefaultTolerance = 0.02

// campaign is one analysis under way, of all the job's load cases.
type campaign struct {
	*Case
	tolerance float64
	progress  func(stage string, done, total int)

	tree   *volume.Octree
	cases  []*study
	levels int // sets of cells so far
}

// study is the analysis of one load case.
type study struct {
	*campaign
	*findings.Findings
	loadcase.Combination
	acting   []load // each times its factor
	singular *singularSet

	// Refinement aims at these errors: the job's tolerances, or less while a limit is undecided.
	aim, stressAim float64
	furtherLevels  int // spent since the answer met its tolerance
}

// Run analyses a case. Progress may be nil.
//
// A limit or ctx's deadline, once one level has been solved, ends in findings that are not Converged.
func Run(ctx context.Context, c *Case, progress func(stage string, done, total int)) (*findings.Findings, error) {
	all := newCampaign(c, progress)
	levels, err := all.converge(ctx)
	if err != nil {
		return nil, err
	}
	for k, r := range all.cases {
		if err := r.report(ctx, levels[k]); err != nil {
			return nil, err
		}
		if err := r.CheckFinite(); err != nil {
			return nil, err
		}
	}
	return findings.Gather(c.job, geom.Map(all.cases, func(r *study) *findings.Findings { return r.Findings })), nil
}

func newCampaign(c *Case, progress func(stage string, done, total int)) *campaign {
	all := &campaign{Case: c, tolerance: c.job.Analysis.Tolerance, progress: progress}
	if c.job.Analysis.DefaultTolerance {
		all.tolerance = DefaultTolerance
	}
	for _, combination := range loadcase.Expand(c.job) {
		r := &study{campaign: all, Findings: findings.New(c.job.Analysis.Type, c.warnings), Combination: combination, acting: c.loadsIn(combination)}
		r.Analysis.Model, r.aim, r.stressAim = result.SolidModel, all.tolerance, all.stressTolerance()
		all.cases = append(all.cases, r)
	}
	defer all.clock("discretise")()
	part := c.part
	// Loads strain a few folds on their way to the supports. Modes of vibration strain all the small features too.
	part.Clamps, part.GradesFolds = c.clampEdges(), !c.is(configs.Modal)
	if all.tree = volume.NewOctree(&part); loadcase.Loaded(c.job) {
		shared := all.newSingularSet(part.Clamps)
		for _, r := range all.cases {
			r.singular = shared.with(r.singularLoads())
		}
	}
	return all
}

// clock times a stage that serves all load cases.
func (c *campaign) clock(stage string) (stop func()) { return c.cases[0].Clock(stage) }

// converge solves on finer and finer cells, and returns the last level of each load case.
func (c *campaign) converge(ctx context.Context) ([]*level, error) {
	start, levels := time.Now(), make([]*level, len(c.cases))
	d, err := c.firstDiscretisation()
	for err == nil {
		var solved []*level
		if solved, err = c.solve(ctx, d, levels); err != nil {
			break
		}
		levels = solved
		open := slices.DeleteFunc(slices.Clone(levels), func(lv *level) bool { return !lv.wantsLevel() })
		if len(open) == 0 {
			break
		}
		took := time.Since(start)
		start = time.Now()
		d, err = c.nextDiscretisation(ctx, open, took)
	}
	if refusal := fault.As(err); levels[0] == nil || errors.Is(err, context.Canceled) || refusal != nil && refusal.Code == findings.BuckledCode {
		return nil, err
	}
	for k, r := range c.cases {
		if !r.Converged {
			r.Stopped("cells", levels[k].compared, levels[k].estimate, c.tolerance, err)
		}
	}
	return levels, nil
}

// wantsLevel judges a level, and reports whether its load case would gain by another.
func (lv *level) wantsLevel() bool {
	// Once the answer has converged, at most this many more levels are spent on the stresses or on deciding a limit.
	const mostStressLevels, mostDecidingLevels = 2, 3
	r := lv.of
	if r.Converged = lv.compared && lv.estimate <= r.tolerance; !r.Converged {
		return true
	}
	r.furtherLevels++
	wanted := r.furtherLevels <= mostDecidingLevels && r.tighten(lv) || r.furtherLevels <= mostStressLevels && r.wantsStress(lv)
	lv.met = lv.estimate <= r.aim
	return wanted
}

func (c *Case) is(kind configs.AnalysisType) bool { return c.job.Analysis.Type == kind }
