package shellstudy

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
)

// The gradient is the change of the stress of bending over one thickness, as a share of the peak. These are calibrated
// on the holes that docs/verification.md marks.
const (
	// At a fold or a hinge, and on a twisted edge, a real wall's peak differs by up to gradientShare of the gradient.
	// Away from all borders the difference is of the second order, and is that share of its square.
	gradientShare = 0.35
	// leastShare of the gradient is left open on a free or a clamped edge, whose main term is known.
	leastShare = 0.03
	// The rise on a free edge is known to edgeDoubt of itself.
	edgeDoubt = 0.25
	// leastRealRise is the rise from which on the peak of a drawn part is corrected.
	leastRealRise = 0.02
)

// peakOfRealWall returns by what share the peak stress of a real wall may differ from that which is reported. That is the
// level's peak, or else the higher one on a free edge that is returned too.
func (r *study) peakOfRealWall(lv *level) (doubt float64, corrected *recovery.EdgePeak) {
	v, at := lv.final().recovered, space.NewSampler(lv.Space, []spline.Site{lv.peak.Site})
	c, x := int(at.Cells[0]), at.Places[0]
	change, bend := v.AcrossWall(lv.Structure, c, x)
	// What the correction for curvature leaves is of the second order, until the bend is too tight for it.
	gradient, bend := change/lv.peak.Value, min(bend, 2*kirchhoff.TightestBend)
	if wall := lv.CellWall(c); wall.Laminated() { // Its plies get no correction for curvature, and its shear reaches further.
		return gradientShare*min(gradient*math.Sqrt(wall.Softness()), 1) + bend/2, nil
	}
	edge := v.RealEdgePeak(lv.Structure, lv.borders, lv.singular)
	rise, doubt := edge.Value/lv.peak.Value-1, gradientShare*min(gradient, 1)
	switch border, relief := v.BorderAt(lv.Structure, lv.borders, c, x); border {
	case recovery.NoBorder:
		doubt *= min(gradient, 1)
	case recovery.FreeEdge:
		doubt = min(doubt, max(-(1+edgeDoubt)*rise, leastShare*gradient))
	case recovery.Clamp:
		doubt = max(relief/lv.peak.Value, min(leastShare*gradient, gradientShare))
	case recovery.Hinge, recovery.Fold:
	}
	// A surface mesh asks for the answer of shell theory, and the steps of a path must end at its peak.
	if r.loads.Drawn == nil || r.job.Analysis.Type == configs.Nonlinear || rise < leastRealRise {
		return max(doubt, (1+edgeDoubt)*rise) + bend*bend/8, nil
	}
	return max(doubt-rise, edgeDoubt*rise+leastShare*min(gradient, 1))/(1+rise) + bend*bend/8, &edge
}

// correctPeak reports the stress on a free edge of a drawn part as its peak, if the thickness of the wall makes that the highest.
func (r *study) correctPeak(ctx context.Context, lv *level) {
	defer r.Clock("uncertainty")()
	s, edge := r.Analysis.Static, r.theory(ctx, lv).realPeak
	if s == nil || edge == nil || edge.Value <= s.MaxVonMises {
		return
	}
	r.Note("The peak stress is raised by %s for the thickness of the wall, which matters at a small hole or notch that is bent. "+
		"The pictures, the probes and the principal stresses are those of a thin shell.", findings.Percent(edge.Value/s.MaxVonMises-1))
	s.MaxVonMises, s.MaxVonMisesAt = edge.Value, xyz.Array(r3.Add(edge.At, lv.Model.Origin))
	findings.Lower(&s.SafetyFactor, r.yield(lv, edge.Cell)/edge.Value)
}
