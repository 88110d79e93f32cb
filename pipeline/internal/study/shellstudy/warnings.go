package shellstudy

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// warnedPart is the share of the answer from which a doubt about it gets a warning.
const warnedPart = 0.05

func (r *study) place(at [3]float64) string { return r.loads.Place(xyz.Vec(at)) }

// addWarnings adds what an analyst would say of any type of result.
func (r *study) addWarnings(lv *level) {
	r.NoteFreeMotions(r.loads.Parts, r.loads.Wording)
	r.checkParts(lv)
	if r.Analysis.Static == nil {
		return
	}
	if lv.peaks == nil {
		r.WarnUnstrained()
		return
	}
	r.checkHeat(lv)
	r.checkPlies(lv)
	r.checkStress(lv)
	r.CheckSingular(r.requiredSafety(), r.loads.Wording)
	r.checkPointForces(lv)
}

// checkParts warns of a large part of the uncertainty that no knots can lessen.
func (r *study) checkParts(lv *level) {
	for _, p := range r.Analysis.UncertaintyParts {
		switch {
		case p.Uncertainty <= warnedPart:
		case p.Source == result.FromTheory:
			r.TheoryWarnings = append(r.TheoryWarnings, fmt.Sprintf("The walls are thick for thin-shell theory. What it leaves out, mostly %s, can change the answer by %s. The ± includes that.",
				lv.theory.cause, findings.Percent(p.Uncertainty)))
		case p.Source == result.FromShape:
			r.Warn("The mesh is coarse for so thin a wall: another surface through the same vertices changes the answer by %s. "+
				"The ± includes that, and a finer mesh would lessen it.", findings.Percent(p.Uncertainty))
		}
	}
}

// checkSmall warns of a linear answer whose deflection calls for a nonlinear one.
func (r *study) checkSmall(lv *level) {
	const beyond = 0.5 // the estimate is the first term of a series, and no figure from here on
	if lv.nonlinearity <= warnedPart {
		return
	}
	amount := "about " + findings.Percent(lv.nonlinearity)
	if lv.nonlinearity > beyond {
		amount = "a large part"
	}
	r.Warn("The part deflects so far that its change of shape would alter the answer by %s. Linear analysis does not see that, "+
		`and the ± leaves it out: check with analysis.type = "nonlinear".`, amount)
}

func (r *study) checkStress(lv *level) {
	strain := 0.0
	for c, p := range lv.peaks {
		strain = max(strain, p.Value/lv.CellWall(c).Modulus())
	}
	if r.CheckElastic(strain); r.refinesForStress() && !lv.isUnstressed() {
		names := geom.Map(r.loads.Probes, func(p loadcase.Probe) string { return p.Name })
		r.CheckStressErrors(names, lv.probeErrors, peakSlack*r.stressTolerance(), r.requiredSafety(), r.loads.Wording)
	}
}

// checkHeat says where heat leaves only noise to report.
func (r *study) checkHeat(lv *level) {
	if lv.loading.FreeStrain == 0 {
		return
	}
	if lv.isUnstressed() {
		r.NoteFreeExpansion()
	}
	if x := lv.final(); x.still {
		r.NoteStill(r.loads.Length(lv.negligibleDisplacement(x.State)))
	}
}

// checkPrestress warns of what the frequencies about a loaded state leave out.
func (r *study) checkPrestress(lv *level) {
	if lv.nonlinearity > warnedPart {
		r.Warn("The loads deflect the part so far that its change of shape matters. The frequencies allow for its stress, but not for that, and nor does the ±.")
	}
	if r.loads.Has(configs.HydrostaticLoad) {
		r.WarnOfLiquid()
	}
}

// checkPointForces warns of a point force in the shell's plane that is large enough for its spread to show in the
// displacements. Each halving of that spread adds about a quarter of F / E·t.
func (r *study) checkPointForces(lv *level) {
	s := r.Analysis.Static
	check := func(item string, points []r3.Vec, force r3.Vec) {
		for _, x := range points {
			at := space.NewSampler(lv.Space, []spline.Site{lv.Model.Nearest(lv.Local(x))})
			inPlane := math.Hypot(r3.Dot(force, at.Axes[0][0]), r3.Dot(force, at.Axes[0][1]))
			if inPlane/(4*lv.CellWall(int(at.Cells[0])).Membrane) > r.job.Analysis.Tolerance*s.MaxDisplacement {
				r.Warn("The force of %s acts at a point, in the plane of the shell. The displacement then depends on how widely it is spread, "+
					"which was taken as about the thickness or less. Spread it along an edge or over an area for a firm answer.", item)
				return
			}
		}
	}
	for _, l := range r.loads.Loads {
		check(l.Item, l.Points, l.Vector)
		if l.Type == configs.ForceLoad && len(l.Points) > 0 && (l.At != nil || l.Torque != r3.Vec{}) {
			r.Warn("The moment of %s acts at a point, which a shell resists only weakly. How far the part turns there depends on the size of "+
				"the real attachment: select an edge or an area instead.", l.Item)
		}
	}
	for k, support := range r.loads.Supports {
		check(fmt.Sprintf("support %d", k+1), support.Points, xyz.Vec(s.Reactions[k].Force))
		if support.Rotation && support.Points != nil {
			r.Warn("Support %d holds the rotation at a point, which a shell resists only weakly. The result depends on the size of the real clamp: hold an edge instead.", k+1)
		}
	}
}

func (r *study) checkBuckling(lv *level) {
	r.CheckBuckling()
	// A rise of about one thickness over the part's size is what makes a shell of a plate.
	curvature := 0.0
	for c, cell := range lv.Cells {
		for i := cell.First; i < cell.End; i++ {
			curvature += lv.Points[i].Area * lv.Points[i].Curvature() / lv.CellWall(c).Thickness
		}
	}
	const arc = 8 // the rise of an arc is its curvature times the square of its chord, over this
	if curvature > arc && len(lv.values) > 0 {
		r.Note("Buckling factors are for the perfect shape. A real curved shell can buckle at a fraction of them.")
	}
}

// checkEquilibrium guards against a solution whose reactions do not balance its loads.
func (r *study) checkEquilibrium(lv *level, applied, reaction fem.Resultant) {
	// The first is far above rounding and iteration errors. The second is above what loads on a free part may leave.
	const held, free = 1e-3, 2e-2
	size := applied.Size + reaction.Size
	if lv.peaks == nil || size == 0 {
		return
	}
	force := r3.Norm(r3.Add(applied.Force, reaction.Force)) / size
	moment := r3.Norm(r3.Add(applied.Moment, reaction.Moment)) / (size * r.loads.Size)
	switch miss := max(force, moment); {
	case lv.RigidMotions() > 0 && miss > free:
		r.Unconverged("On the deformed part the loads are out of balance by %s, and would move it along a rigid motion that no support holds. "+
			"It was held in place by force: add a support.", findings.Percent(miss))
	case lv.RigidMotions() == 0 && miss > max(held, r.job.Analysis.Tolerance):
		r.Unconverged("The reactions fail to balance the loads by %s, so the result is not to be trusted.", findings.Percent(miss))
	}
}
