package shellstudy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// plyPeaks are the peaks of the plies' usage in the final state. A ply is far weaker across its fibres than along
// them, so these need not lie where the stress peaks, and the knots must serve both.
type plyPeaks struct {
	peaks   []recovery.Peak // of each cell; nil if no wall is a laminate
	errors  []float64
	highest recovery.Peak
}

// findPlyPeaks finds the peaks, given the usage at the level's samples, and returns the relative error of the highest.
func (lv *level) findPlyPeaks(sampled []float64) float64 {
	v, p := lv.final().recovered, &lv.plies
	if v.Usage == nil {
		return 0
	}
	p.peaks, p.errors = recovery.Peaks(lv.Structure, lv.singular, v.Usage, lv.samples, sampled), make([]float64, len(lv.Cells))
	if p.highest = recovery.Highest(p.peaks); p.highest.Value == 0 {
		return 0
	}
	bound := 0.0
	for c, e := range v.Cells {
		if p.peaks[c].Found && e.Stress > 0 {
			p.errors[c] = e.Usage * lv.stressErrors[c] / e.Stress // as many times its indicator as the stress's error is
			bound = max(bound, p.peaks[c].Value+p.errors[c])
		}
	}
	return bound/p.highest.Value - 1
}

// fibres returns the direction of a ply at 0° at each point of the surface, or nil if no wall is a laminate.
func (lv *level) fibres() []result.Vec {
	if !lv.Laminated() {
		return nil
	}
	fibres := make([]result.Vec, len(lv.surface.Cells))
	for i, c := range lv.surface.Cells {
		if l, axes := lv.CellLaminate(int(c)), lv.surface.Axes[i]; l != nil {
			fibres[i] = xyz.Array(geom.Unit(geom.Reject(l.Direction, r3.Cross(axes[0], axes[1]))))
		}
	}
	return fibres
}

// setPlyFields sets the stresses at point i to the extremes over the plies there.
func setPlyFields(f *result.Fields, weakest *result.PlyFields, i int, plies []kirchhoff.PlyStress) {
	f.Principal[i] = [2]float64{math.Inf(-1), math.Inf(1)}
	for k, p := range plies {
		principal := p.Faces.Principal()
		f.VonMises[i] = max(f.VonMises[i], p.Faces.VonMises())
		f.Principal[i] = [2]float64{max(f.Principal[i][0], principal[0]), min(f.Principal[i][1], principal[1])}
		const tie = 1 + 1e-6 // so that rounding does not choose between plies that are alike
		if p.Usage > tie*weakest.Usage[i] {
			weakest.Usage[i], weakest.Critical[i] = p.Usage, k+1
		}
	}
}

func plyResults(l *shell.Laminate, plies []kirchhoff.PlyStress) []result.PlyStress {
	results := make([]result.PlyStress, len(plies))
	for k, p := range plies {
		results[k] = result.PlyStress{Ply: k + 1, Angle: l.Plies[k].Angle, Along: p.Faces[0][0], Across: p.Faces[0][1], Shear: p.Faces[0][2]}
		if p.Usage > 0 {
			results[k].Ratio = 1 / p.Usage
		}
	}
	return results
}

// addCriticalPly takes a ply, counted from 1, at a site as the critical one, unless a weaker has been found.
func (o *output) addCriticalPly(site spline.Site, number int, x *state) {
	s, at := o.Analysis.Static, space.NewSampler(o.lv.Space, []spline.Site{site})
	ply := o.components(at, x.stressed())[0].Plies[number-1]
	if s.CriticalPly == nil || ply.Ratio < s.CriticalPly.Ratio {
		strength := o.lv.CellLaminate(int(at.Cells[0])).Plies[number-1].Material.Strength
		s.CriticalPly = &result.CriticalPly{PlyStress: ply, At: o.global(at.Places[0]), Mode: failureMode(ply, strength)}
		findings.Lower(&s.SafetyFactor, ply.Ratio)
	}
}

// failureMode names the stress that is the largest share of its strength. The Tsai-Wu criterion itself names none.
func failureMode(p result.PlyStress, s configs.Strength) string {
	shares := []float64{p.Along / s.Xt, -p.Along / s.Xc, p.Across / s.Yt, -p.Across / s.Yc, math.Abs(p.Shear) / s.S}
	names := []string{"tension along the fibres", "compression along the fibres", "tension across the fibres", "compression across the fibres", "shear"}
	return names[slices.Index(shares, slices.Max(shares))]
}

// checkPlies says what the strength of a laminate covers, and what it leaves out.
func (r *study) checkPlies(lv *level) {
	if !lv.Laminated() {
		return
	}
	var unknown, springsIn bool
	for c, cell := range lv.Cells {
		if l := lv.CellLaminate(c); l != nil && cell.End > cell.First {
			const curved = 0.1 // radians over the part's size
			unknown = unknown || slices.ContainsFunc(l.Plies, func(p configs.Ply) bool { return p.Material.Strength.S == 0 })
			springsIn = springsIn || lv.loading.Heating.At(cell.Patch).Change != 0 && lv.Points[cell.First].Curvature()*lv.Case.Size > curved
		}
	}
	if springsIn {
		r.Warn("A curved laminate also expands through its thickness, by more than along its fibres, which opens or closes its bends (spring-in). " +
			"The analysis leaves that out, and so does the ±.")
	}
	p := r.Analysis.CriticalPly
	switch {
	case p == nil:
		return
	case p.Ratio < 1:
		r.Warn("Ply %d, at %g°, fails at %.3g times the load, in %s, at %s. The analysis keeps every ply whole.", p.Ply, p.Angle, p.Ratio, p.Mode, r.place(p.At))
	}
	if unknown {
		r.Warn("Some plies have no strength, so the safety factor covers only the others.")
	}
	r.Note("The safety factor of a laminate is for the first ply to fail, by the Tsai-Wu criterion. Delamination and the shear of a core are not checked.")
}
