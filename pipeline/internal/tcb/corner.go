package tcb

import (
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/internal/knots"
	"github.com/tcbshell/tcbshell/pipeline/internal/planar"
)

// Corner is a corner c of the polygon with the knots u and w beside it.
type Corner struct {
	Function int             // {c…c}
	Triangle planar.Triangle // c, u, w: anticlockwise if the corner is convex
	refs     [3]Ref
}

// Corners returns the polygon's corners.
func (b *Basis) Corners(set *knots.Set) []Corner {
	var corners []Corner
	for _, loop := range set.Loops {
		for i, v := range loop {
			if !set.Corner[v] {
				continue
			}
			var c Corner
			for k, knot := range [3]int{v, loop[(i+1)%len(loop)], loop[(i+len(loop)-1)%len(loop)]} {
				c.refs[k] = NewRef(knot, planar.Periods(set.Points[knot], set.Points[v], set.Period))
				c.Triangle[k] = c.refs[k].in(b.Mesh)
			}
			c.Function = int(b.atCorner(c.refs[0], c.refs[0]))
			corners = append(corners, c)
		}
	}
	return corners
}

// atCorner returns the function {c…y}, which the construction guarantees to exist if y is c or joined to it.
func (b *Basis) atCorner(c, y Ref) int32 {
	inner, _ := newMultiset(slices.Repeat([]Ref{c}, b.Degree-1)...).with(y).home()
	i, _ := slices.BinarySearchFunc(b.Functions, inner.refs(), func(f Function, refs []Ref) int { return slices.Compare(f.Knots, refs) })
	return int32(i)
}

// kinks finds the functions that are only C0 at a corner c. They are {c…c} and {c…y} for each knot y joined to c
// in the configurations of {c…c}. Two of those, u and w, are on the boundary. Any other y is αc + βu + γw, and
// adding its function with those weights to {c…c}, {c…u} and {c…w} leaves three that are C1.
func (b *Basis) kinks(set *knots.Set) map[int32][]share {
	rules := map[int32][]share{}
	for _, corner := range b.Corners(set) {
		c := corner.refs[0]
		for _, t := range b.Functions[corner.Function].Configs {
			for _, y := range t {
				if !slices.Contains(t[:], c) || slices.Contains(corner.refs[:], y) {
					continue
				}
				rule := make([]share, 3)
				for k, weight := range corner.Triangle.Barycentric(y.in(b.Mesh)) {
					rule[k] = share{b.atCorner(c, corner.refs[k]), weight}
				}
				rules[b.atCorner(c, y)] = rule
			}
		}
	}
	return rules
}
