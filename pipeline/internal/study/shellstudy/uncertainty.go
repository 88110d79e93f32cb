package shellstudy

import (
	"context"
	"math"
	"slices"

	"github.com/rs/zerolog"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// part is one source's relative uncertainty, of the answer and of the peak stress.
type part struct{ answer, stress float64 }

// theoryPart is what thin-shell theory leaves out.
type theoryPart struct {
	part
	cause    string             // the largest of its terms, in words
	realPeak *recovery.EdgePeak // that stands in for the peak; may be nil
}

// These are calibrated on the thick plates and the solids that docs/verification.md marks.
const (
	// theoryMargin allows for the terms of higher order, and for an answer that is not the compliance itself.
	theoryMargin = 1.25
	// mostStiffening bounds the share of the compliance that joints and bends can take away.
	mostStiffening = 0.75
	// redistribution is the share of a change in stiffness that may reach the peak stress.
	redistribution = 0.5
)

// leastKnots is the least that is stated for the knots. Errors of this size, as in the cantilever that is rolled to
// a circle, can be the same on every level and so show in none.
const leastKnots = 2e-4

// addUncertainties states the parts of the ±.
func (r *study) addUncertainties(ctx context.Context, lv *level) {
	defer r.Clock("uncertainty")()
	knots := part{answer: max(r.Analysis.ErrorEstimate, leastKnots)}
	if s := r.Analysis.Static; s != nil {
		knots.stress = s.StressError
	}
	r.AddUncertainty(result.FromDiscretisation, knots.answer, knots.stress)
	theory := r.theory(ctx, lv)
	shape := r.shape(ctx, lv, max(r.goal, theory.answer))
	r.AddUncertainty(result.FromShape, shape.answer, max(shape.stress, lv.dentAtPeak()))
	r.AddUncertainty(result.FromTheory, theory.answer, theory.stress)
}

// theory returns the theory's part on a level, and keeps it there.
func (r *study) theory(ctx context.Context, lv *level) *theoryPart {
	if lv.theory != nil {
		return lv.theory
	}
	lv.theory = new(theoryPart)
	if lv.borders == nil {
		edges := lv.freeEdges()
		if untied := lv.Case.UntiedEdges(); !slices.Equal(untied, lv.Case.FreeEdges()) { // A tied edge does carry twist.
			edges = lv.Model.Along(untied)
		}
		lv.borders = recovery.NewBorders(lv.Structure, edges, recovery.NewNeighbourhoods(lv.Structure, r.allCandidates()))
	}
	pressed := slices.ContainsFunc(r.loads.Loads, func(l loadcase.Load) bool { return l.Presses() })
	compliance := 0.0 // the largest change of it
	for k, field := range lv.fields {
		n := field.Neglected(lv.Structure, lv.borders)
		if !pressed {
			n.Faces = 0
		}
		if mode := k + len(lv.modes) - len(lv.fields); r.job.Analysis.Type == configs.Modal && mode >= 0 {
			n.Shear += recovery.Rotary(lv.Structure, lv.modes[mode])
		}
		zerolog.Ctx(ctx).Info().Float64("shear", n.Shear).Float64("edges", n.Edges).Float64("joints", n.Joints).Float64("bends", n.Bends).Msg("neglected energy")
		// What softens and what stiffens offset each other, so the larger bounds their sum.
		softer, stiffer := theoryMargin*(n.Shear+n.Edges+n.Faces), min(theoryMargin*(n.Joints+n.Bends+n.Faces), mostStiffening)
		answer := max(softer, stiffer)
		switch r.job.Analysis.Type {
		case configs.Modal:
			answer = max(1-1/math.Sqrt(1+softer), 1/math.Sqrt(1-stiffer)-1)
		case configs.Buckling:
			answer = max(1-1/(1+softer), 1/(1-stiffer)-1)
		}
		if compliance = max(compliance, softer, stiffer); answer > lv.theory.answer {
			lv.theory.answer, lv.theory.cause = answer, largestTerm(n)
		}
	}
	if lv.peaks != nil && lv.peak.Value > 0 {
		lv.theory.stress, lv.theory.realPeak = r.peakOfRealWall(lv)
		lv.theory.stress += redistribution * compliance / (1 + compliance)
	}
	return lv.theory
}

func largestTerm(n recovery.Neglected) string {
	switch max(n.Shear, n.Edges, n.Joints, n.Bends+n.Faces) {
	case n.Shear:
		return "shear through the wall"
	case n.Edges:
		return "the give of twisted edges"
	case n.Joints:
		return "the material where walls meet"
	}
	return "the thickness of curved walls"
}
