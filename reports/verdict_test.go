package reports

import (
	"strings"
	"testing"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

func TestVerdictIsNeverSurerThanTheResult(t *testing.T) {
	buckling := func(factors ...float64) func(*result.Result) {
		return func(r *result.Result) { r.Analysis.Type, r.Analysis.BucklingFactors = "buckling", factors }
	}
	for name, c := range map[string]struct {
		change func(*result.Result)
		tone   tone
		says   string
	}{
		"safe":              {func(*result.Result) {}, good, "safety factor is 1.63"},
		"assumed":           {func(r *result.Result) { r.Assumptions = []string{"steel"} }, caution, "on assumptions"},
		"bare mesh":         {func(r *result.Result) { r.Job.BuiltinCase = true }, caution, "A first look"},
		"warned":            {func(r *result.Result) { r.Warnings = []string{"too thick"} }, caution, "with warnings"},
		"unconverged":       {func(r *result.Result) { r.Status = result.Unconverged }, caution, "was not reached"},
		"within its error":  {func(r *result.Result) { *r.Analysis.SafetyFactor = 1.005 }, caution, "too close"},
		"just short":        {func(r *result.Result) { *r.Analysis.SafetyFactor = 0.9999 }, caution, "is 0.99."},
		"yielding":          {func(r *result.Result) { *r.Analysis.SafetyFactor = 0.5 }, bad, "2 times the yield strength"},
		"no yield strength": {func(r *result.Result) { r.Analysis.SafetyFactor = nil }, neutral, "moves by up to 1.41\u00a0mm"},
		"snapping":          {func(r *result.Result) { r.Analysis.LimitLoadFactor = new(0.74) }, bad, "gives way at 74\u00a0%"},
		"buckling":          {buckling(-0.2, 0.8), bad, "buckles at 0.8 times"},
		"yielding first":    {buckling(9), neutral, "yields before that, at 1.63"},
		"remodelled":        {func(r *result.Result) { r.Analysis = nil }, neutral, "No analysis"},
		"failed":            {func(r *result.Result) { r.Status, r.Error = result.Failed, fault.New("x", "it is torn") }, bad, "It is torn."},
	} {
		r := sample(t, configs.Linear, 2, 0)
		c.change(r)
		if v := judge(r); v.Tone != c.tone || !strings.Contains(v.Badge+v.Headline+v.Detail, c.says) {
			t.Errorf("%s: got %+v, want %s and %q", name, v, c.tone, c.says)
		}
	}
}

func TestFiguresCarryUnitsPlaceAndAccuracy(t *testing.T) {
	r := sample(t, configs.Linear, 4, 0)
	r.Units = "in"
	want := []string{"1.407 in ± 0.2 %, at (0, 200, 100) in", "144 psi ± 1.1 %, at (23.5, 0, 97.2) in, by von Mises"}
	for i, figure := range Figures(r)[:len(want)] {
		if got := strings.ReplaceAll(figure.String(), "\u00a0", " "); got != want[i] {
			t.Errorf("%s is %q, want %q", figure.Label, got, want[i])
		}
	}
}

func TestBucklingFiguresSayThatTheyAreNotTheModes(t *testing.T) {
	r := sample(t, configs.Buckling, 4, 0)
	r.Analysis.Static = sample(t, configs.Linear, 4, 0).Analysis.Static
	for _, figure := range staticFigures(r)[:2] {
		if !strings.Contains(figure.Note, "before buckling") {
			t.Errorf("%s is %s", figure.Label, figure)
		}
	}
}

func TestProbeStressThatIsNoiseShowsAsZero(t *testing.T) {
	r := sample(t, configs.Linear, 4, 0)
	probe := r.Analysis.Probes[hostile]
	probe.VonMises = 1e-6 * r.Analysis.MaxVonMises
	r.Analysis.Probes[hostile] = probe
	if row := sections(r)[0].Tables[0].Rows[0]; row[len(row)-1] != "0\u00a0MPa" {
		t.Errorf("the probe's row is %q", row)
	}
}

func TestTitleIsTheJobsName(t *testing.T) {
	for files, want := range map[string]string{
		"": "Job", "a.b.stl": "a.b", "a.stl heavy.toml defaults.toml": "heavy", "a.stl Defaults.toml": "a", "a.stl job.toml": "a",
	} {
		var r result.Result
		for name := range strings.FieldsSeq(files) {
			r.Inputs = append(r.Inputs, result.Input{Name: name})
		}
		if got := Title(&r); got != want {
			t.Errorf("the title for %q is %q, want %q", files, got, want)
		}
	}
}

func TestSentenceLeavesNamesAlone(t *testing.T) {
	for text, want := range map[string]string{
		"the mesh is torn": "The mesh is torn.", "roof.toml has no key": "roof.toml has no key.", "youngs_modulus?": "youngs_modulus?", "": "",
	} {
		if got := sentence(text); got != want {
			t.Errorf("sentence(%q) = %q, want %q", text, got, want)
		}
	}
}
