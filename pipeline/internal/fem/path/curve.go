package path

import "github.com/tcbshell/tcbshell/pipeline/internal/fem"

// curve is the polynomial through some states. A Tracer's goes through the last few, as a function of the length along the
// path from the last.
type curve struct {
	states []*fem.State
	at     []float64 // the parameter of each; a Tracer's are negative but for the last, which is 0
}

// weights returns Lagrange's weights of the states at the length s.
func (c curve) weights(s float64) []float64 {
	w := make([]float64, len(c.at))
	for i, a := range c.at {
		w[i] = 1
		for j, b := range c.at {
			if j != i {
				w[i] *= (s - b) / (a - b)
			}
		}
	}
	return w
}

func (c curve) load(s float64) (load float64) {
	for i, w := range c.weights(s) {
		load += w * c.states[i].Load
	}
	return load
}

// reach returns the first length, up to limit, at which the load factor rises to target.
func (c curve) reach(target, limit float64) (s float64, ok bool) {
	const parts, halvings = 8, 40
	for k := range parts {
		lo, hi := limit*float64(k)/parts, limit*float64(k+1)/parts
		if c.load(hi) < target {
			continue
		}
		for range halvings {
			if middle := (lo + hi) / 2; c.load(middle) < target {
				lo = middle
			} else {
				hi = middle
			}
		}
		return hi, true
	}
	return 0, false
}

// maxLoad returns the largest load factor within the last two steps.
func (c curve) maxLoad() float64 {
	const samples = 100
	from, best := c.at[max(len(c.at)-3, 0)], c.load(0)
	for k := range samples {
		best = max(best, c.load(from*float64(k+1)/samples))
	}
	return best
}
