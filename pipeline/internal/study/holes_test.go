package study_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// A wide plate with a hole of radius 1 is bent by a moment of 1 per length.
const (
	bentPlate   = "load = [{ type = 'moment', on = { x = 'max' }, vector = [0, 1, 0] }, { type = 'moment', on = { x = 'min' }, vector = [0, -1, 0] }]\n"
	clampedHole = "support = [{ on = { loop_near = [1, 0, 0] }, fix = 'clamped' }]\n"
)

func holedPlate() *mesh.Mesh { return shapes.HoledPlate(60, 60, 1, 12, 4) }

func drawnHoledPlate(thickness float64) *mesh.Mesh {
	return shapes.Thicken(holedPlate(), holedPlate(), thickness, func(r3.Vec) r3.Vec { return r3.Vec{Z: 1} })
}

// The references are the exact solutions of Mindlin's infinite plate, over those of Kirchhoff's. For a free hole they
// are Reissner's.
func TestTheStressAtAHoleInARealWallIsWithinItsUncertainty(t *testing.T) {
	const (
		free    = (5 + 3*0.3) / (3 + 0.3)
		clamped = (1/1.3 + 2/0.7) * 0.888819 // the second is von Mises's factor where the wall cannot bend along the clamp
	)
	for _, c := range []struct {
		name      string
		mesh      *mesh.Mesh
		job       string
		thickness float64
		want      float64 // over 6M / t²
		most      float64 // that may be stated
	}{
		{"Free hole, t = a / 2", holedPlate(), bentPlate, 0.5, free * 1.080, 0.15},
		{"Free hole, t = 2a", holedPlate(), bentPlate, 2, free * 1.264, 0.45},
		{"The same, drawn as a solid", drawnHoledPlate(2), bentPlate + "analysis.model = 'shell'", 2, free * 1.264, 0.15},
		{"Clamped hole, t = a / 2", holedPlate(), clampedHole + bentPlate, 0.5, clamped * 0.866, 0.25},
		{"Clamped hole that is tilted, t = a / 2", holedPlate(), clampedHole + "load = [{ type = 'force', on = { edges = 'outer' }, torque = [0, 1, 0] }]",
			0.5, 0.888819 / (2 * math.Pi), 0.09},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := solve(t, c.mesh, wall(c.thickness, 2e9, 0.3)+c.job).Analysis
			got := a.MaxVonMises * squared(c.thickness) / 6
			miss := math.Abs(c.want/got - 1)
			if !(miss <= a.StressUncertainty && a.StressUncertainty <= c.most) {
				t.Errorf("the stress is %.4g for %.4g, and %.3g is stated: %v", got, c.want, a.StressUncertainty, a.UncertaintyParts)
			}
			if *table {
				fmt.Printf("| %s | %.4g | %.4g | %.1f %% | %.1f %% |\n", c.name, c.want, got, 100*a.StressUncertainty, 100*miss)
			}
		})
	}
}
