package findings

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Gather makes one model's findings of those of each load case, which are in the order of loadcase.Expand. Their
// surfaces have the same points, and each marks the loads that act in its case. The job is as the user gave it.
//
// The case with the least margin gives the Analysis and the Surface. What is said of only some cases names them.
func Gather(job *configs.Job, each []*Findings) *Findings {
	cases := loadcase.Expand(job)
	if cases[0].Name == "" {
		return each[0]
	}
	worst := slices.MaxFunc(each, func(a, b *Findings) int {
		return slices.Compare(demands(a.Analysis, job.Require), demands(b.Analysis, job.Require))
	})
	all := &Findings{
		Analysis: worst.Analysis, Surface: new(*worst.Surface), Converged: true, Cases: map[string]*result.Analysis{}, Seconds: map[string]float64{},
		Warnings: byCase(cases, func(k int) []string { return each[k].Warnings }), Notes: byCase(cases, func(k int) []string { return each[k].Notes }),
		TheoryWarnings: byCase(cases, func(k int) []string { return each[k].TheoryWarnings }),
	}
	for k, f := range each {
		all.Cases[cases[k].Name], all.Converged = f.Analysis, all.Converged && f.Converged
		all.Surface.Cases = append(all.Surface.Cases, result.CaseFields{
			Name: cases[k].Name, Final: f.Surface.Final, Plies: f.Surface.Plies, Acting: cases[k].Acting(job.AllLoads()), Loads: f.Surface.Loads,
		})
		for stage, seconds := range f.Seconds {
			all.Seconds[stage] += seconds
		}
		if f == worst {
			all.Note("The figures at the top are those of case %q, which has the least margin.", cases[k].Name)
		}
	}
	return all
}

// demands returns figures by which cases are ranked, the most telling first: the largest demand over its limit, and
// for a job with no limits, how near the part is to losing its stiffness, and its stress.
func demands(a *result.Analysis, require configs.Require) []float64 {
	var usage, softness, stress float64
	if len(a.Frequencies) > 0 {
		usage, softness = require.Frequency/a.Frequencies[0], 1/a.Frequencies[0]
	}
	if len(a.BucklingFactors) > 0 {
		usage = max(usage, cmp.Or(require.BucklingFactor, 1)/a.BucklingFactors[0])
	}
	if a.LimitLoadFactor != nil {
		usage = max(usage, 1 / *a.LimitLoadFactor)
	}
	if s := a.Static; s != nil {
		if stress = s.MaxVonMises; s.SafetyFactor != nil {
			usage = max(usage, cmp.Or(require.SafetyFactor, 1) / *s.SafetyFactor)
		}
		if require.Displacement > 0 {
			usage = max(usage, s.MaxDisplacement/require.Displacement)
		}
	}
	return []float64{usage, softness, stress}
}

// byCase returns each sentence once, led by the cases of which it was said unless that is all of them.
func byCase(cases []loadcase.Combination, said func(k int) []string) (sentences []string) {
	names := map[string][]string{}
	for k, c := range cases {
		for _, sentence := range said(k) {
			if names[sentence] == nil {
				sentences = append(sentences, sentence)
			}
			names[sentence] = slices.Compact(append(names[sentence], strconv.Quote(c.Name)))
		}
	}
	for i, sentence := range sentences {
		switch of := names[sentence]; len(of) {
		case len(cases):
		case 1:
			sentences[i] = fmt.Sprintf("Case %s: %s", of[0], sentence)
		default:
			sentences[i] = fmt.Sprintf("Cases %s: %s", strings.Join(of, ", "), sentence)
		}
	}
	return sentences
}

// Each returns the findings of each load case in the order of their names, or f itself if the job names none. They
// have only an Analysis, which is f's own, so they serve to add to each case's uncertainty.
func (f *Findings) Each() (each []*Findings) {
	if len(f.Cases) == 0 {
		return []*Findings{f}
	}
	for _, name := range slices.Sorted(maps.Keys(f.Cases)) {
		each = append(each, &Findings{Analysis: f.Cases[name]})
	}
	return each
}
