package study_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
)

// A thick plate with a flange on each side is pinned all round, and the ends of its folds are singular. Its tolerance
// is eased for its thickness, which must not leave one of them standing as the peak.
func TestAFirstLookDoesNotGiveASingularCornerAsThePeak(t *testing.T) {
	for _, height := range []float64{14, 20, 30} {
		boxes := []r3.Box{r3.NewBox(-67, -58, 0, 67, 58, 4), r3.NewBox(-58, -67, 0, 58, 67, 4)}
		for _, side := range []float64{-1, 1} {
			boxes = append(boxes, r3.NewBox(63*side, -58, 0, 67*side, 58, height), r3.NewBox(-58, 63*side, 0, 58, 67*side, height))
		}
		a := solve(t, shapes.Blocks(boxes), "analysis.model = 'shell'").Analysis
		if at := a.MaxVonMisesAt; min(math.Abs(at[0]), math.Abs(at[1])) > 57 {
			t.Errorf("flanges of %g: the peak of %.3g is at the corner %.4g", height, a.MaxVonMises, at)
		}
	}
}
