package adapt

// The ratio of the errors on two levels is taken from their indicators, but within these bounds. An indicator
// can fall faster than the error, and a level that gained next to nothing still shows how much the answer wavers.
const leastRatio, mostRatio = 0.2, 0.7

// Remaining estimates the error of an answer that differs by change from the last level's, given indicators
// that are in proportion to the error on each. If the errors are e and ρ·e, the change is (1 − ρ)·e.
func Remaining(change, before, now float64) float64 {
	ratio := mostRatio
	if before > 0 {
		ratio = min(max(now/before, leastRatio), mostRatio)
	}
	return change * ratio / (1 - ratio)
}

const (
	// aim is the part of the tolerance at which a refinement aims, so that one is usually enough.
	aim = 0.5
	// A level must leave at most weakest of the error, or its change from the last proves nothing. It is not asked
	// to leave less than boldest: the indicator of so coarse a level does not know where the rest lies.
	weakest, boldest = 0.35, 0.04
)

// Reduction returns the part of an estimated error that the next level should leave.
func Reduction(estimate, tolerance float64) float64 {
	if estimate <= 0 {
		return weakest
	}
	return min(max(aim*tolerance/estimate, boldest), weakest)
}
