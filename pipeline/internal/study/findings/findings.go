// Package findings collects what the analysis of one model found, with the warnings and notes that go with it.
package findings

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Findings are the results of one analysis of one model.
type Findings struct {
	Analysis  *result.Analysis
	Cases     map[string]*result.Analysis // by name, if the job names any; Analysis is the one with the least margin
	Surface   *result.Surface
	Converged bool // the tolerance was met and the whole load carried
	Warnings  []string
	// TheoryWarnings hold only while the uncertainty has the theory's part, which a comparison of models may replace.
	TheoryWarnings []string
	Notes          []string
	Seconds        map[string]float64 // by stage
}

// New returns empty findings that begin with the given warnings.
func New(kind configs.AnalysisType, warnings []string) *Findings {
	return &Findings{Analysis: &result.Analysis{Type: string(kind)}, Seconds: map[string]float64{}, Warnings: slices.Clone(warnings)}
}

// Clock starts timing a stage. Calling stop adds the time since to that stage.
func (f *Findings) Clock(stage string) (stop func()) {
	start := time.Now()
	return func() { f.Seconds[stage] += time.Since(start).Seconds() }
}

// Warn adds a reason to doubt the result.
func (f *Findings) Warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

// Note adds a remark that casts no doubt.
func (f *Findings) Note(format string, args ...any) {
	f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
}

// Unconverged is Warn for something that keeps the analysis from counting as converged.
func (f *Findings) Unconverged(format string, args ...any) {
	f.Converged = false
	f.Warn(format, args...)
}

// Percent writes a ratio for people.
func Percent(ratio float64) string {
	if ratio >= 1 {
		return fmt.Sprintf("%.0f %%", 100*ratio)
	}
	return fmt.Sprintf("%.2g %%", 100*ratio)
}

// ErrNotFinite reports a NaN or an infinity in a solution.
var ErrNotFinite = errors.New("the solution holds a number that is not finite")

// CheckFinite is the last guard against printing a NaN or an infinity. A sum is finite only if all its terms are.
func (f *Findings) CheckFinite() error {
	a := f.Analysis
	sum := a.ErrorEstimate + a.Uncertainty + a.Area + a.Mass + floats.Sum(a.Frequencies) + floats.Sum(a.BucklingFactors)
	if s := a.Static; s != nil {
		sum += s.MaxDisplacement + s.MaxVonMises + s.StressError + s.StressUncertainty + s.MaxPrincipal + s.MinPrincipal + floats.Sum(f.Surface.Final.VonMises)
		sum += floats.Sum(s.AppliedForce[:]) + floats.Sum(s.ReactionForce[:])
	}
	for _, u := range f.Surface.Final.Displacement {
		sum += floats.Sum(u[:])
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		return ErrNotFinite
	}
	return nil
}
