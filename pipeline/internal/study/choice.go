package study

import (
	"fmt"
	"math"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

const (
	// TrustedShell is the share of the answer that the shell may leave out before the solid is solved too.
	TrustedShell = 0.02
	// The models agree if their answers are within agreement, with the solid's own uncertainty counted against
	// them, and their stresses within stressAgreement.
	agreement, stressAgreement = 0.03, 0.07
)

// LeftOut returns the part of a shell's uncertainty that comes of its being a shell, in the load case that has most.
func LeftOut(shell *findings.Findings) (answer float64) {
	for _, f := range shell.Each() {
		answer = max(answer, leftOut(f.Analysis))
	}
	return answer
}

// leftOut returns the parts of the theory and of the mid-surface.
func leftOut(shell *result.Analysis) (answer float64) {
	for _, part := range shell.UncertaintyParts {
		if part.Source == result.FromTheory || part.Source == result.FromIdealisation {
			answer += part.Uncertainty
		}
	}
	return answer
}

// Difference returns how far the shell's answer and stresses are from the solid's, scaled as their uncertainties are,
// in the load cases in which they are furthest.
func Difference(shell, solid *findings.Findings) (answer, stress float64) {
	solids := solid.Each()
	for k, f := range shell.Each() {
		a, s := difference(f.Analysis, solids[k].Analysis)
		answer, stress = max(answer, a), max(stress, s)
	}
	return answer, stress
}

// uncertainty returns that of the load case which has most.
func uncertainty(all *findings.Findings) (most float64) {
	for _, f := range all.Each() {
		most = max(most, f.Analysis.Uncertainty)
	}
	return most
}

func difference(shell, solid *result.Analysis) (answer, stress float64) {
	for _, values := range [][2][]float64{{shell.Frequencies, solid.Frequencies}, {shell.BucklingFactors, solid.BucklingFactors}} {
		if (len(values[0]) == 0) != (len(values[1]) == 0) {
			return 1, 1
		}
		for k := range min(len(values[0]), len(values[1])) {
			answer = max(answer, math.Abs(values[0][k]/values[1][k]-1))
		}
	}
	if shell.Static == nil || solid.Static == nil || solid.MaxDisplacement == 0 || solid.MaxVonMises == 0 {
		return answer, 0
	}
	const probeShare = 0.2 // A probe's stress is judged against this share of the peak if its own is less.
	if answer = max(answer, math.Abs(shell.MaxDisplacement/solid.MaxDisplacement-1)); peakLeftOut(shell, solid) == nil {
		stress = math.Abs(shell.MaxVonMises/solid.MaxVonMises - 1)
	}
	for name, p := range shell.Probes {
		q := solid.Probes[name]
		for k := range p.Displacement {
			answer = max(answer, math.Abs(p.Displacement[k]-q.Displacement[k])/solid.MaxDisplacement)
		}
		if !p.Singular && !q.Singular {
			stress = max(stress, math.Abs(p.VonMises-q.VonMises)/max(q.VonMises, probeShare*solid.MaxVonMises))
		}
	}
	return answer, stress
}

// peakLeftOut returns the singular place of the solid at which the shell has a higher peak than the solid's, or nil.
// The bending stress of a section at a clamp is finite and real, though the solid's stress at that edge has no bound.
// The solid's peak, which is read further away, says nothing against it.
func peakLeftOut(shell, solid *result.Analysis) *result.Singularity {
	const near = 8 // radii; the solid lists one place for a stretch of edge about this long
	if shell.Static == nil || solid.Static == nil || shell.MaxVonMises <= solid.MaxVonMises {
		return nil
	}
	for k, p := range solid.Singularities {
		if geom.Distance(xyz.Vec(p.At), xyz.Vec(shell.MaxVonMisesAt)) < near*p.Radius {
			return &solid.Singularities[k]
		}
	}
	return nil
}

// keepShellPeak lets a peak of the shell that the solid leaves out stand as the stress at that place.
func keepShellPeak(shell, solid *result.Analysis) {
	p := peakLeftOut(shell, solid)
	if p == nil {
		return
	}
	p.VonMises = max(p.VonMises, shell.MaxVonMises)
	if shell.SafetyFactor != nil && (solid.SingularSafetyFactor == nil || *shell.SafetyFactor < *solid.SingularSafetyFactor) {
		solid.SingularSafetyFactor = shell.SafetyFactor
	}
}

// Measure replaces what a shell was estimated to leave out by its difference from the solid, if the solid is sure
// enough to tell. The two analyses that are compared need not be of the type that the findings are.
func Measure(all, shell, solid *findings.Findings) {
	shells, solids, measured := shell.Each(), solid.Each(), true
	for k, f := range all.Each() {
		measured = measure(f, shells[k].Analysis, solids[k].Analysis) && measured
	}
	if measured {
		all.TheoryWarnings = nil
	}
}

func measure(f *findings.Findings, shell, solid *result.Analysis) (measured bool) {
	answer, stress := difference(shell, solid)
	if solid.Uncertainty > leftOut(shell) && answer < leftOut(shell)+solid.Uncertainty {
		return false
	}
	if solid.Static != nil {
		stress += solid.StressUncertainty
	}
	for _, part := range shell.UncertaintyParts {
		if peakLeftOut(shell, solid) != nil && (part.Source == result.FromTheory || part.Source == result.FromIdealisation) {
			stress = max(stress, part.StressUncertainty) // The solid has not measured that peak.
		}
	}
	f.AddUncertainty(result.FromTheory, 0, 0)
	f.AddUncertainty(result.FromIdealisation, 0, 0)
	f.AddUncertainty(result.FromModelDifference, answer+solid.Uncertainty, stress)
	return true
}

// Choose returns the findings that the figures should come from when both models have run, with the reason in one
// sentence. It also measures the shell's uncertainty by the solid.
func Choose(shell, solid *findings.Findings) (chosen *findings.Findings, reason string) {
	answer, stress := Difference(shell, solid)
	Measure(shell, shell, solid)
	for k, f := range solid.Each() {
		keepShellPeak(shell.Each()[k].Analysis, f.Analysis)
	}
	switch differ := findings.Percent(answer); {
	case shell.Converged && answer+uncertainty(solid) <= agreement && stress <= stressAgreement:
		return shell, fmt.Sprintf("The figures come from the thin-shell model, which the solid model of the part as drawn confirms to %s.", differ)
	case uncertainty(shell) < uncertainty(solid) || shell.Converged && !solid.Converged && answer <= uncertainty(solid):
		return shell, fmt.Sprintf("The figures come from the thin-shell model, because the solid model, which differs by %s, "+
			"could not be refined far enough on so thin a part.", differ)
	case answer <= agreement && stress > stressAgreement:
		return solid, fmt.Sprintf("The figures come from the solid model of the part as drawn, because the thin-shell model's stress differs from it by %s.",
			findings.Percent(stress))
	default:
		return solid, fmt.Sprintf("The figures come from the solid model of the part as drawn, because the thin-shell model differs from it by %s.", differ)
	}
}
