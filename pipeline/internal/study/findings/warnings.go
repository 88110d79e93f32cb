package findings

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// This file has what both models say in the same words.

const (
	// BucklingStrain is the strain at which the search for buckling factors ends. Towards a strain of 1 an elastic
	// material has instabilities of its own, under any load, and they mean nothing.
	BucklingStrain = 0.3
	// NegligibleHeat is the share of what heat could do below which a stress or a displacement is taken as none. It is
	// about what the supports' penalty yields.
	NegligibleHeat = 2e-3
)

// Lower takes a safety factor into the least so far, unless it stands for no strength or for no stress.
func Lower(least **float64, factor float64) {
	if factor > 0 && !math.IsInf(factor, 0) && (*least == nil || factor < **least) {
		*least = new(factor)
	}
}

// ErrUnknowns ends a refinement that has reached the job's limit.
var ErrUnknowns = errors.New("more unknowns would be needed than limits.unknowns allows")

// Reason puts into words the reason for which work ended early.
func Reason(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return "the time allowed (limits.seconds) ran out"
	}
	return err.Error()
}

// Stopped says why refinement ended short of the tolerance. Finer names what would have been refined: knots or cells.
// Compared is whether the estimate rests on two levels.
func (f *Findings) Stopped(finer string, compared bool, estimate, tolerance float64, reason error) {
	why := Reason(reason)
	if compared {
		f.Unconverged("Refinement stopped with an estimated error of %s, above the tolerance of %s, because %s.", Percent(estimate), Percent(tolerance), why)
	} else {
		f.Unconverged("The answer could not be checked on finer %s, because %s. Its error estimate is only a guess.", finer, why)
	}
}

// NoteFreeMotions names the rigid motions that the supports leave to each part.
func (f *Findings) NoteFreeMotions(parts []loadcase.Part, w loadcase.Wording) {
	const mostNamed = 5
	named := 0
	for _, part := range parts {
		var motions []string
		for _, m := range part.Free {
			motions = append(motions, loadcase.Describe(m, part.Size))
		}
		if len(motions) == 0 {
			continue
		}
		if named++; named > mostNamed {
			f.Note("Further parts have free rigid motions, which were removed in the same way.")
			return
		}
		who, what := "the part", "to "+strings.Join(motions, " and to ")
		if len(parts) > 1 {
			who += " at " + w.Place(part.Inside)
		}
		if len(motions) == 6 {
			what = "in all six rigid motions"
		}
		if f.Analysis.Static == nil {
			f.Note("The supports leave %s free %s. Rigid motion is not reported as a mode.", who, what)
		} else {
			f.Note("The supports leave %s free %s. The loads do no work on that rigid motion, so it was removed: the mean displacement along it is zero.", who, what)
		}
	}
}

// WarnUnstrained is for a state with no stress to speak of.
func (f *Findings) WarnUnstrained() {
	f.Warn("The part is not strained: the loads are zero or bear straight on the supports, or the supports move it as a whole.")
}

// NoteFreeExpansion is for a heated part with no stress to speak of.
func (f *Findings) NoteFreeExpansion() {
	f.Note("The part is free to follow its temperature, which therefore leaves it without stress. The stress that is shown is numerical noise.")
}

// NoteStill is for a heated part that moves by less than the given length.
func (f *Findings) NoteStill(length string) {
	f.Note("The supports keep the heated part where it is. It moves by less than %s, and the ± does not apply to so little.", length)
}

// CheckElastic warns of a state that is past yield, or whose largest strain is beyond the elastic law.
func (f *Findings) CheckElastic(strain float64) {
	const smallStrain = 0.03 // more than any metal bears elastically, and where measures of strain begin to differ
	if s := f.Analysis.Static; s.SafetyFactor != nil && *s.SafetyFactor < 1 && (s.CriticalPly == nil || s.CriticalPly.Ratio > *s.SafetyFactor) {
		f.Warn("The stress is past yield: it reaches %.3g times the yield strength. The analysis is elastic, and a real part would deform for good.", 1 / *s.SafetyFactor)
	}
	if strain > smallStrain {
		f.Warn("The strain reaches %s, and the elastic law that was used is meant for small strains.", Percent(strain))
	}
}

// sayOfStress returns Warn, or Note if a stress with the given safety factor could be twice as high and still have
// the required one.
func (f *Findings) sayOfStress(safety *float64, required float64) func(format string, args ...any) {
	const ampleMargin = 2
	if safety != nil && *safety > ampleMargin*(1+f.Analysis.StressUncertainty)*required {
		return f.Note
	}
	return f.Warn
}

// CheckStressErrors mentions the peak, and each named probe, whose estimated error is above warned.
// Required is the safety factor that the job asks for.
func (f *Findings) CheckStressErrors(probes []string, probeErrors []float64, warned, required float64, w loadcase.Wording) {
	if s := f.Analysis.Static; s.StressError > warned {
		f.sayOfStress(s.SafetyFactor, required)("The peak stress, at %s, has not converged: it is uncertain by about %s.", w.Place(xyz.Vec(s.MaxVonMisesAt)), Percent(s.StressError))
	}
	for k, e := range probeErrors {
		if e > warned {
			f.Warn("The stress at probe %q has not converged: it is uncertain by about %s.", probes[k], Percent(e))
		}
	}
}

// CheckSingular gives the stress at the worst of the places that the peak leaves out.
func (f *Findings) CheckSingular(required float64, w loadcase.Wording) {
	s := f.Analysis.Static
	if len(s.Singularities) == 0 {
		return
	}
	worst := slices.MaxFunc(s.Singularities, func(a, b result.Singularity) int { return cmp.Compare(a.VonMises, b.VonMises) })
	where := "at"
	if n := len(s.Singularities); n > 1 {
		where = fmt.Sprintf("at %d places, and worst at", n)
	}
	say := f.sayOfStress(s.SingularSafetyFactor, required)
	if worst.VonMises <= s.MaxVonMises {
		say = f.Note
	}
	say("The stress is singular %s %s (%s): in theory it has no bound, and in a real part it depends on details that the mesh does not have. "+
		"Averaged over %s it is %.3g times the peak stress, which leaves out what lies that close.",
		where, w.Place(xyz.Vec(worst.At)), worst.Cause, w.Length(worst.AveragedOver), worst.VonMises/s.MaxVonMises)
}

// CheckBuckling warns of a buckling analysis that has no factor, whose first is under 1, or whose part yields first.
func (f *Findings) CheckBuckling() {
	a := f.Analysis
	if len(a.BucklingFactors) == 0 {
		f.Warn("There is no positive buckling factor: no multiple of this load buckles the part before its strain reaches %s. The reversed load might.", Percent(BucklingStrain))
		return
	}
	first := a.BucklingFactors[0]
	if first < 1 {
		f.Warn("The first buckling factor is %.4g: the part buckles under less than the load given.", first)
	}
	if safety := a.SafetyFactor; safety != nil && *safety < first && *safety >= 1 {
		f.Warn("The material yields at load factor %.4g, before the part buckles at %.4g.", *safety, first)
	}
}

// WarnOfLiquid is for frequencies about a state in which a liquid presses on the part.
func (f *Findings) WarnOfLiquid() {
	f.Warn("The frequencies allow for the liquid's pressure, but not for its inertia, which can lower them several times over. A [[mass]] can stand for it.")
}

// NoteUnstressedModes is for a modal analysis that ignores the job's loads.
func (f *Findings) NoteUnstressedModes() {
	f.Note("The frequencies are those of the unstressed part. With analysis.prestress = true they take account of the loads.")
}

// BuckledCode is that of the refusal of a state that is unstable. Refining only confirms it.
const BuckledCode = "buckled"

// ErrBuckled returns the refusal of frequencies about an unstable state.
func ErrBuckled() error {
	return fault.New(BuckledCode, "the part buckles under its loads, so it has no natural frequencies about that state").
		Remedy(`Lessen the loads. With analysis.type = "buckling", the job finds how much of them the part bears.`)
}

// ErrNoDensity returns the refusal of a modal analysis of a material without mass.
func ErrNoDensity() error {
	return fault.New("no_density", "a modal analysis needs the density of every material").Remedy("Give material.density, or a preset.")
}
