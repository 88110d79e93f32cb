package chart

import (
	"encoding/xml"
	"strings"
	"testing"

	"github.com/tcbshell/tcbshell/pipeline/result"
)

func TestDegenerateDataStillMakeCharts(t *testing.T) {
	ring := []result.Loop{{Points: [][2]float64{{0, 0}}, Wrap: 1}, {Points: [][2]float64{{1, 1}}, Wrap: -1}}
	tube := result.Patch{Period: 1, Domain: ring, Trim: ring, Knots: [][2]float64{{0, 0}, {0, 1}}, Triangles: [][3]int{{-2, 0, 1}, {-2, 1, -1}}}
	same := result.Level{DOFs: 30, ErrorEstimate: new(0.0), MaxDisplacement: 1}
	charts := append(Convergence([]result.Level{same, same}, 0.01),
		LoadDeflection([]result.Step{{LoadFactor: 1, Unstable: true, Probes: map[string]result.Probe{"<b>": {}}}}, "mm"),
		FitError(&result.Fit{Iterations: []result.FitIteration{{}}}),
		Domains(&result.Net{Patches: []result.Patch{tube}})[0])
	if len(charts) != 5 {
		t.Fatalf("got %d charts", len(charts))
	}
	for _, c := range charts {
		if err := xml.Unmarshal([]byte(c.SVG), new(struct{})); err != nil || strings.Contains(c.SVG, "NaN") || strings.Contains(c.SVG, "Inf") {
			t.Errorf("%s is malformed (%v):\n%s", c.Title, err, c.SVG)
		}
	}
}

func TestEveryAxisHasAFewTicks(t *testing.T) {
	for ratio := 3.0; ratio < 1e15; ratio *= 1.7 {
		for _, low := range []float64{1e-9, 0.37, 2100} {
			if linear, log := len(linearTicks(low, low*ratio)), len(logTicks(low, low*ratio)); linear < 2 || linear > 8 || log < 1 || log > 8 {
				t.Errorf("%g to %g has %d linear and %d logarithmic ticks", low, low*ratio, linear, log)
			}
		}
	}
}
