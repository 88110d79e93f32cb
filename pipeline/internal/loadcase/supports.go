package loadcase

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// parallel is the sine of the angle within which two directions, typed to a few digits, are meant as one.
const parallel = 1e-3

// HeldCurve is all the spans that one set of supports holds. Supports that overlap are constrained through the same mortar
// weights. With weights of their own, they would together over-constrain the curve and lock it.
type HeldCurve struct {
	Spans    []mesh.Span
	Supports []int
}

// NewSupport returns the job's i-th support, not yet placed, with a warning if some of its move cannot act.
func NewSupport(i int, given configs.Support, unit string) (s Support, warnings []string) {
	s = Support{Name: cmp.Or(given.Name, fmt.Sprintf("support %d", i+1)), Rotation: given.Fix.Rotation, Springs: xyz.Vec(given.Stiffness)}
	var directions []r3.Vec
	for k, held := range [3]bool{given.Fix.X, given.Fix.Y, given.Fix.Z} {
		if held {
			directions = append(directions, axes[k])
		}
	}
	for _, d := range given.Directions {
		directions = append(directions, xyz.Vec(d))
	}
	for _, d := range directions {
		if rest := reject(d, s.Axes); r3.Norm(rest) > parallel*r3.Norm(d) {
			s.Axes = append(s.Axes, r3.Unit(rest))
		}
	}
	move := xyz.Vec(given.Move)
	if s.Move = r3.Sub(move, reject(move, s.Axes)); r3.Norm(r3.Sub(move, s.Move)) > parallel*r3.Norm(move) {
		warnings = []string{fmt.Sprintf("Support %d prescribes a move in a direction that it does not hold. Only %s %s of it acts.", i+1, Format(s.Move, r3.Norm(move)), unit)}
	}
	return s, warnings
}

func (c *Case) addSupport(i int, given configs.Support) (err error) {
	s, warnings := NewSupport(i, given, c.Unit)
	if s.Spans, s.Points, err = c.curves(fmt.Sprintf("support %d", i+1), given.On); err != nil {
		return err
	}
	s.Area = c.heldArea(given.On)
	s.Rotation = s.Rotation || c.cannotTilt(&s)
	c.Supports, c.Warnings = append(c.Supports, s), append(c.Warnings, warnings...)
	return nil
}

// Holds reports whether the support has more than springs.
func (s *Support) Holds() bool { return len(s.Axes) > 0 || s.Rotation }

// Restrained returns the directions along which the support holds or has springs.
func (s *Support) Restrained() []r3.Vec {
	directions := slices.Clone(s.Axes)
	for k, stiffness := range xyz.Array(s.Springs) {
		if stiffness > 0 {
			directions = append(directions, axes[k])
		}
	}
	return directions
}

// Sprung returns the place over which the support's springs are spread.
func (s *Support) Sprung() Place {
	switch {
	case s.Area != nil:
		return Place{Triangles: s.Area}
	case len(s.Spans) > 0:
		return Place{Spans: s.Spans}
	}
	return Place{Points: s.Points}
}

var axes = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

// reject returns the part of v at right angles to the orthonormal basis.
func reject(v r3.Vec, basis []r3.Vec) r3.Vec {
	for _, e := range basis {
		v = r3.Sub(v, r3.Scale(r3.Dot(v, e), e))
	}
	return v
}

// heldSpan is a support's span, turned to curve from its lower vertex.
type heldSpan struct {
	mesh.Span
	support int
}

// splitCurves cuts the supports' spans where any of them ends, and sorts the pieces by who holds them.
func (c *Case) splitCurves() error {
	var spans []heldSpan
	for i, s := range c.Supports {
		if !s.Holds() {
			continue
		}
		for _, span := range s.Spans {
			if span.A > span.B {
				span = mesh.Span{A: span.B, B: span.A, From: 1 - span.To, To: 1 - span.From}
			}
			spans = append(spans, heldSpan{span, i})
		}
	}
	slices.SortStableFunc(spans, func(a, b heldSpan) int { return cmp.Or(a.A-b.A, a.B-b.B) })
	for len(spans) > 0 {
		n := 1
		for n < len(spans) && spans[n].A == spans[0].A && spans[n].B == spans[0].B {
			n++
		}
		c.splitEdge(spans[:n])
		spans = spans[n:]
	}
	for _, curve := range c.Curves {
		at, _ := c.ends(curve.Spans[0])
		if err := c.checkAgree(curve.Supports, at); err != nil {
			return err
		}
	}
	return nil
}

func (c *Case) splitEdge(spans []heldSpan) {
	const sliver = 1e-9 // of the edge: two cuts that differ by rounding
	var cuts []float64
	for _, k := range spans {
		cuts = append(cuts, k.From, k.To)
	}
	slices.Sort(cuts)
	cuts = slices.CompactFunc(cuts, func(a, b float64) bool { return max(a-b, b-a) < sliver })
	for i, to := range cuts[1:] {
		var holders []int
		for _, k := range spans {
			if middle := (cuts[i] + to) / 2; k.From < middle && middle < k.To && !slices.Contains(holders, k.support) {
				holders = append(holders, k.support)
			}
		}
		if holders == nil {
			continue
		}
		r := slices.IndexFunc(c.Curves, func(curve HeldCurve) bool { return slices.Equal(curve.Supports, holders) })
		if r < 0 {
			r, c.Curves = len(c.Curves), append(c.Curves, HeldCurve{Supports: holders})
		}
		c.Curves[r].Spans = append(c.Curves[r].Spans, mesh.Span{A: spans[0].A, B: spans[0].B, From: cuts[i], To: to})
	}
}

// checkAgree refuses supports that hold one place and want it in different positions.
func (c *Case) checkAgree(supports []int, at r3.Vec) error {
	var held []r3.Vec
	var move r3.Vec // the shortest that satisfies the supports so far
	for _, i := range supports {
		s := &c.Supports[i]
		for _, axis := range s.Axes {
			miss, rest := r3.Dot(r3.Sub(s.Move, move), axis), reject(axis, held)
			if r3.Norm(rest) > parallel {
				held, move = append(held, r3.Unit(rest)), r3.Add(move, r3.Scale(miss/r3.Norm2(rest), rest))
			} else if max(miss, -miss) > parallel*max(r3.Norm(move), r3.Norm(s.Move)) {
				return fault.New("conflicting_supports", "support %d and an earlier one both hold %s along %s, with different moves",
					i+1, c.Place(at), Format(axis, 1)).
					Remedy("Narrow the selectors so that they do not overlap, or give both the same move.").At(xyz.Array(at))
			}
		}
	}
	return nil
}

// Moves reports whether any support prescribes a displacement.
func (c *Case) Moves() bool {
	return slices.ContainsFunc(c.Supports, func(s Support) bool { return s.Move != r3.Vec{} })
}
