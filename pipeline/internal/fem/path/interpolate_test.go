package path

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
)

// exactly returns the displacement in [0, top] at which a rising force equals the load.
func exactly(f func(float64) float64, load, top float64) float64 {
	lo, hi := 0.0, top
	for range 100 {
		if middle := (lo + hi) / 2; f(middle) < load {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}

func interpolated(f func(float64) float64, half, whole float64, steps int, tolerance float64) (*Interpolation, error) {
	system, loads := &spring{f: f}, make([]float64, steps)
	for k := range loads {
		loads[k] = float64(k+1) / float64(steps)
	}
	known := []*fem.State{{U: []float64{0}}, {U: []float64{half}, Load: 0.5}, {U: []float64{whole}, Load: 1}}
	if _, err := system.Linearise(known[2], 0); err != nil {
		return nil, err
	}
	return Interpolate(context.Background(), system, known, loads, tolerance)
}

func TestEveryInterpolatedStepIsAnEquilibrium(t *testing.T) {
	const tolerance = 2e-4
	done := 0
	for _, size := range []float64{1e-4, 1, 1e4} {
		for _, c := range []float64{0, 0.01, 0.1, 0.5, 2, 10, 1000} {
			for name, law := range map[string]func(float64) float64{
				"stiffening": func(u float64) float64 { return u + c*u*u*u },
				"softening":  func(u float64) float64 { return (u + math.Tanh(c*u)) / 1.5 },
				"knee":       func(u float64) float64 { return u + 0.1*(math.Hypot(1/(1+c), u-0.8)-math.Hypot(1/(1+c), 0.8)) },
			} {
				f := func(u float64) float64 { return law(u / size) }
				for _, steps := range []int{8, 15, 50, 1000} {
					p, err := interpolated(f, exactly(f, 0.5, 3*size), exactly(f, 1, 3*size), steps, tolerance)
					if errors.Is(err, ErrRough) && c > 0.5 {
						continue
					} else if err != nil {
						t.Fatalf("%s %g: %v", name, c, err)
					}
					done++
					for _, step := range p.Steps {
						u, want := 0.0, exactly(f, step.Load, 3*size)
						for j, x := range step.States {
							u += step.Weights[j] * x.U[0]
						}
						if !(math.Abs(u/want-1) <= tolerance) {
							t.Errorf("%s %g, %d steps: off by %.1e at load %g", name, c, steps, u/want-1, step.Load)
						}
					}
					if c <= 0.1 && p.Corrections > 16 {
						t.Errorf("%s %g, %d steps: %d corrections", name, c, steps, p.Corrections)
					}
				}
			}
		}
	}
	if done < 170 {
		t.Errorf("only %d paths were interpolated", done)
	}
}

func TestASnapBetweenKnownStatesIsNotInterpolatedOver(t *testing.T) {
	for _, limit := range []float64{0.1, 0.3, 0.45, 0.55, 0.7, 0.98} {
		f := func(u float64) float64 { return truss(u) * limit * math.Sqrt(27) / 2 }
		at := func(load float64) float64 {
			if load < limit {
				return exactly(f, load, 1-1/math.Sqrt(3))
			}
			return 2 + exactly(func(u float64) float64 { return f(2 + u) }, load, 5)
		}
		if _, err := interpolated(f, at(0.5), at(1), 20, 2e-4); !errors.Is(err, ErrRough) {
			t.Errorf("a snap at %g gave %v", limit, err)
		}
	}
}
