package reports

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
)

// tone is how alarming a verdict is. Its values are classes in the style sheet.
type tone string

const (
	neutral tone = "neutral"
	good    tone = "good"
	caution tone = "caution"
	bad     tone = "bad"
)

// verdict is the first thing that a report says.
type verdict struct {
	Tone     tone
	Badge    string
	Headline string
	Detail   string
}

// Title returns the name of a job: that of its job file or, without one, of its mesh, less the extension.
func Title(r *result.Result) string {
	title := "Job"
	for i, input := range r.Inputs {
		// The mesh comes first, then the job file, then any defaults. A rerun's job.toml says nothing of the part.
		stem := strings.TrimSuffix(input.Name, path.Ext(input.Name))
		if i == 0 || i == 1 && input.Name != jobFile && !strings.EqualFold(stem, "defaults") {
			title = stem
		}
	}
	return title
}

// judge sums a result up. It never sounds surer than the result is: assumptions, warnings and a missed
// tolerance each keep good news from being shown as good.
func judge(r *result.Result) verdict {
	if r.Status == result.Failed {
		v := verdict{Tone: bad, Badge: "Failed", Headline: "The job could not be done"}
		if r.Error != nil {
			v.Detail = sentence(r.Error.Message)
		}
		return v
	}
	v := finding(r)
	v.Badge = "Converged"
	switch {
	case r.Status == result.Unconverged:
		v.Badge = "Not converged"
		if v.Tone != bad {
			v.Tone, v.Headline, v.Detail = caution, "The accuracy asked for was not reached", ""
		}
		v.Detail = strings.TrimSpace(v.Detail + " Treat every figure here as rough. The warnings say which tolerance was missed, and why.")
	case r.Analysis == nil:
		v.Badge = "Done"
	case r.Job != nil && r.Job.BuiltinCase:
		v.Tone, v.Headline = caution, "A first look, with assumed supports and loads"
		v.Detail = "The figures hold only for the assumptions below. For an answer about the real part, set up your own job."
	}
	if len(r.Assumptions) > 0 {
		v.Badge += ", on assumptions"
	} else if len(r.Warnings) > 0 && r.Status == result.OK {
		v.Badge += ", with warnings"
	}
	if v.Tone != bad && len(r.Assumptions)+len(r.Warnings) > 0 {
		v.Tone = caution
	}
	return v
}

// finding is the most important thing that the analysis found.
func finding(r *result.Result) verdict {
	a, units := r.Analysis, quantity.UnitsOf(r.Units)
	switch {
	case a == nil:
		return verdict{Tone: neutral, Headline: "The surface was remodelled", Detail: "No analysis was run."}
	case len(a.Frequencies) > 0:
		return verdict{Tone: neutral, Headline: "The lowest natural frequency is " + quantity.Join(quantity.Digits(a.Frequencies[0], 3), "Hz")}
	case a.Type == string(configs.Buckling):
		return bucklingFinding(a)
	case a.LimitLoadFactor != nil && *a.LimitLoadFactor < 1:
		return verdict{
			Tone: bad, Headline: "The part gives way at " + quantity.Percent(*a.LimitLoadFactor) + " of the load",
			Detail: "There it snaps through or collapses. The figures are for the end of the path, beyond that point.",
		}
	case a.Static == nil:
		return verdict{Tone: neutral, Headline: "The analysis gave no figures"}
	case a.SafetyFactor == nil:
		return verdict{
			Tone: neutral, Headline: "The part moves by up to " + quantity.Join(quantity.Digits(a.MaxDisplacement, 3), units.Length),
			Detail: "Give the material a yield strength to get a safety factor.",
		}
	}
	return strengthFinding(a)
}

func strengthFinding(a *result.Analysis) verdict {
	factor := *a.SafetyFactor
	v := verdict{Tone: good, Headline: "The stress stays below yield", Detail: "The safety factor is " + safetyFactor(factor) + "."}
	switch {
	case math.Abs(factor-1) <= a.StressError:
		v.Tone, v.Headline = caution, "The stress is at the yield strength"
		v.Detail += " That is too close to 1 to call, at this accuracy."
	case factor < 1:
		v.Tone, v.Headline = bad, "The material yields"
		v.Detail = "The stress reaches " + quantity.Digits(1/factor, 3) + " times the yield strength. The part would stay bent, which this elastic analysis does not follow."
	case a.Type == string(configs.Linear):
		v.Detail += " Buckling was not checked."
	}
	return v
}

func bucklingFinding(a *result.Analysis) verdict {
	factor, buckles := criticalFactor(a)
	if !buckles {
		return verdict{Tone: neutral, Headline: "No buckling was found under this load"}
	}
	v := verdict{
		Tone: neutral, Headline: "The part buckles at " + quantity.Digits(factor, 3) + " times the load",
		Detail: "That is for a perfect shape. Real parts, curved ones above all, buckle sooner.",
	}
	if factor < 1 {
		v.Tone = bad
	}
	if a.Static != nil && a.SafetyFactor != nil && *a.SafetyFactor < factor {
		v.Detail = "It yields before that, at " + safetyFactor(*a.SafetyFactor) + " times the load. " + v.Detail
		if *a.SafetyFactor < 1 {
			v.Tone = bad
		}
	}
	return v
}

// criticalFactor is the first positive buckling factor. A negative one is for the load reversed.
func criticalFactor(a *result.Analysis) (factor float64, found bool) {
	i := slices.IndexFunc(a.BucklingFactors, func(f float64) bool { return f > 0 })
	if i < 0 {
		return 0, false
	}
	return a.BucklingFactors[i], true
}

// safetyFactor rounds downwards near 1, so that 0.999 is not shown as enough.
func safetyFactor(factor float64) string {
	if factor >= 0.1 && factor < 10 {
		return fmt.Sprintf("%.2f", math.Floor(100*factor)/100)
	}
	return quantity.Digits(factor, 3)
}

// sentence gives a message its full stop, and its capital unless it starts with what may be the name of a file or a key.
func sentence(text string) string {
	if text == "" {
		return ""
	}
	if word, _, _ := strings.Cut(text, " "); strings.Trim(word, "abcdefghijklmnopqrstuvwxyz") == "" {
		text = strings.ToUpper(text[:1]) + text[1:]
	}
	if !strings.ContainsAny(text[len(text)-1:], ".?!") {
		text += "."
	}
	return text
}
