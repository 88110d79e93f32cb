package shellstudy

import (
	"context"
	"math"
	"slices"

	"github.com/rs/zerolog"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// part is one source's relative uncertainty, of the answer and of the peak stress.
type part struct{ answer, stress float64 }

// theoryPart is what thin-shell theory leaves out.
type theoryPart struct {
	part
	cause string // the largest of its terms, in words
}

// These are calibrated on the thick plates and the solids that docs/verification.md marks.
const (
	// theoryMargin allows for the terms of higher order, and for an answer that is not the compliance itself.
	theoryMargin = 1.25
	// Where stress changes quickly, the peak in a real wall differs by this share of the change over one thickness.
	// It matches the rise that shear gives the stress at a hole in a bent plate (E. Reissner, The effect of transverse
	// shear deformation on the bending of elastic plates, Journal of Applied Mechanics 12, 1945).
	// On a support, where the wall cannot warp, it is less.
	gradientShare, heldGradientShare = 0.35, 0.15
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
		at := space.NewSampler(lv.Space, []spline.Site{lv.peak.Site})
		change, bend := lv.final().recovered.AcrossWall(lv.Structure, int(at.Cells[0]), at.Places[0])
		// What the correction for curvature leaves is of the second order, until the bend is too tight for it.
		bend = min(bend, 2*kirchhoff.TightestBend)
		share := gradientShare
		if lv.isHeld(int(at.Cells[0])) {
			share = heldGradientShare
		}
		wall, curved := lv.CellWall(int(at.Cells[0])), bend*bend/8
		if wall.Laminated() { // Its plies get no correction for curvature, and its shear reaches further.
			change, curved = change*math.Sqrt(wall.Softness()), bend/2
		}
		lv.theory.stress = share*min(change/lv.peak.Value, 1) + curved + redistribution*compliance/(1+compliance)
	}
	return lv.theory
}

// isHeld reports whether a support runs through cell c.
func (lv *level) isHeld(c int) bool {
	return slices.ContainsFunc(slices.Concat(lv.Held...), func(line spline.Line) bool {
		return slices.ContainsFunc(line.Points, func(p spline.LinePoint) bool { return lv.CellOf(line.Patch, p.Cell) == c })
	})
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
