package trim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

// Rules are the quadrature rules for the parts of a knot triangle, from the largest part to the smallest.
type Rules []sizedRule

// sizedRule serves a part with more than a given share of its knot triangle's area.
type sizedRule struct {
	share         float64
	triangle      planar.Rule
	along, across planar.Gauss // for a quadrilateral or a curved sector: along its base, and away from that
}

var (
	gauss3, gauss4, gauss5 = planar.NewGauss(3), planar.NewGauss(4), planar.NewGauss(5)

	// On straight parts all rules are exact to degree 4, which the corrected derivatives of a cubic need. Each puts more
	// points on its area than a whole triangle has.
	cubicRules = Rules{{0.85, planar.Rule12, gauss4, gauss4}, {0.35, planar.Rule12, gauss4, gauss3}, {0, planar.Rule6, gauss3, gauss3}}
	// A quadratic's second derivatives jump, and a quartic's are of a higher degree.
	otherRules = Rules{{0.2, planar.Rule25, gauss5, gauss5}, {0.02, planar.Rule12, gauss4, gauss4}, {0, planar.Rule6, gauss3, gauss3}}
)

// RulesFor returns the rules for splines of a degree.
func RulesFor(degree int) Rules {
	if degree == 3 {
		return cubicRules
	}
	return otherRules
}

// Whole returns the rule for a triangle that is not cut.
func (r Rules) Whole() planar.Rule { return r[0].triangle }

// scaledRules are the rules for one knot triangle, whose area is unit.
type scaledRules struct {
	Rules
	unit float64
}

func (r scaledRules) forArea(area float64) *sizedRule {
	i := 0
	for i+1 < len(r.Rules) && area <= r.Rules[i].share*r.unit {
		i++
	}
	return &r.Rules[i]
}

// sector is the area that is ruled between its base, which is part of a cut boundary, and the segment from top[0] to
// top[1]. It is a triangle if those coincide.
type sector struct {
	base [2]r2.Vec
	arc  arc // that the base follows, unless its curve is nil
	top  [2]r2.Vec
	area float64 // with a straight base
}

// baseAt returns the point of the base and its derivative, at t from 0 to 1.
func (s *sector) baseAt(t float64) (p, derivative r2.Vec) {
	if a := &s.arc; a.curve != nil {
		p, derivative = a.at(a.from + t*(a.to-a.from))
		return p, r2.Scale(a.to-a.from, derivative)
	}
	return planar.Lerp(s.base[0], s.base[1], t), r2.Sub(s.base[1], s.base[0])
}

// ruling returns the ends of the ruling at t, from the top to the base, and the Jacobian at each.
func (s *sector) ruling(t float64) (ends [2]r2.Vec, jacobian [2]float64) {
	p, derivative := s.baseAt(t)
	top := planar.Lerp(s.top[0], s.top[1], t)
	down := r2.Sub(p, top)
	return [2]r2.Vec{top, p}, [2]float64{r2.Cross(down, r2.Sub(s.top[1], s.top[0])), r2.Cross(down, derivative)}
}

// inverted reports whether the Jacobian falls below the given least value on some ruling.
func (s *sector) inverted(least float64) bool {
	places := gauss4.Points
	if s.arc.curve == nil {
		places = []float64{0, 1}
	}
	return slices.ContainsFunc(places, func(t float64) bool { _, j := s.ruling(t); return min(j[0], j[1]) < least })
}

func (s *sector) isTriangle() bool { return s.arc.curve == nil && s.top[0] == s.top[1] }

// gauss returns the rules along the base and across it, for a sector that is no triangle.
func (s *sector) gauss(rules scaledRules) (along, across planar.Gauss) {
	rule := rules.forArea(s.area)
	if middle, _ := s.ruling(0.5); s.arc.curve == nil && planar.Distance(middle[0], middle[1]) > planar.Distance(s.base[0], s.base[1]) {
		return rule.across, rule.along
	}
	return rule.along, rule.across
}

func (s *sector) points(rules scaledRules) int {
	if s.isTriangle() {
		return len(rules.forArea(s.area).triangle)
	}
	along, across := s.gauss(rules)
	return len(along.Points) * len(across.Points)
}

func (s *sector) addTo(q *planar.Quadrature, rules scaledRules) {
	if s.isTriangle() {
		q.Add(planar.Triangle{s.top[0], s.base[0], s.base[1]}, rules.forArea(s.area).triangle)
		return
	}
	along, across := s.gauss(rules)
	for i, t := range along.Points {
		ends, jacobian := s.ruling(t)
		for j, out := range across.Points {
			if w := jacobian[0] + out*(jacobian[1]-jacobian[0]); w > negligible*rules.unit {
				q.Points, q.Weights = append(q.Points, planar.Lerp(ends[0], ends[1], out)), append(q.Weights, w*along.Weights[i]*across.Weights[j])
			}
		}
	}
}

// negligible is the share of a knot triangle's area that is only rounding, as that of a sector along its apex's own side.
const negligible = 1e-8

// addBestFan tries the boundary's vertices as the apex, and then their mean, and adds the fan with the fewest points.
// It reports whether there is one.
func (b cutBoundary) addBestFan(q *planar.Quadrature, rules scaledRules) bool {
	var stores [3][8]sector
	bases, trial, best := stores[0][:0], stores[1][:0], stores[2][:0]
	for _, line := range b.lines {
		bases = append(bases, sector{base: line})
	}
	for _, a := range b.arcs {
		bases = append(bases, sector{base: a.ends(), arc: a})
	}
	fewest := math.MaxInt
	try := func(apex r2.Vec) {
		var ok bool
		if trial, ok = fan(trial[:0], bases, apex, rules.unit); !ok {
			return
		}
		points := 0
		for i := range trial {
			points += trial[i].points(rules)
		}
		if points < fewest { // the first fan stays unless another is smaller, so that rounding has no say
			fewest, best, trial = points, trial, best
		}
	}
	const mostTried = 8 // a rough edge has many vertices, and few of them see anything
	var mean r2.Vec
	for i := range bases {
		if mean = planar.Lerp(mean, bases[i].base[0], 1/float64(i+1)); i < mostTried {
			try(bases[i].base[0])
		}
	}
	if fewest == math.MaxInt {
		try(mean)
	}
	for i := range best {
		best[i].addTo(q, rules)
	}
	return fewest < math.MaxInt
}

// fan appends the sectors from the apex to each base, and reports whether none is inverted. A triangle is then joined
// to a sector beside it where the two make a quadrilateral, which needs fewer points.
func fan(sectors, bases []sector, apex r2.Vec, unit float64) (_ []sector, ok bool) {
	for _, s := range bases {
		s.top, s.area = [2]r2.Vec{apex, apex}, planar.Area(apex, s.base[0], s.base[1])
		if s.inverted(-2 * negligible * unit) {
			return sectors, false
		}
		if s.arc.curve != nil || s.area > negligible*unit {
			sectors = append(sectors, s)
		}
	}
	// The ends of neighbouring bases differ by rounding.
	same := func(a, b r2.Vec) bool { return r2.Norm2(r2.Sub(a, b)) < negligible*negligible*unit }
	for i := len(sectors) - 1; i >= 0; i-- { // the curved ones choose first
		for j := 0; j < i && sectors[i].top[0] == sectors[i].top[1]; j++ {
			joined, other := sectors[i], &sectors[j]
			switch joined.area += other.area; {
			case !other.isTriangle():
				continue
			case same(other.base[1], joined.base[0]):
				joined.top[0] = other.base[0]
			case same(other.base[0], joined.base[1]):
				joined.top[1] = other.base[1]
			default:
				continue
			}
			if !joined.inverted(negligible * unit) {
				sectors[i] = joined
				sectors, i = slices.Delete(sectors, j, j+1), i-1
			}
		}
	}
	return sectors, true
}
