package outline

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/planar"
)

// Edge is the segment from point Index of a loop to the next, moved along x by Copy periods.
type Edge struct {
	Loop, Index, Copy int
	A, B              r2.Vec
}

// Index finds the edges of a domain by their place.
type Index struct {
	domain planar.Domain
	edges  []Edge
	tree   *planar.Tree
}

// Edges returns the edges of d, loop by loop.
func Edges(d planar.Domain) []Edge {
	var edges []Edge
	for k, loop := range d.Loops {
		for i, a := range loop.Points {
			b := loop.Points[(i+1)%len(loop.Points)]
			if i+1 == len(loop.Points) {
				b.X += float64(loop.Wrap) * d.Period
			}
			edges = append(edges, Edge{Loop: k, Index: i, A: a, B: b})
		}
	}
	return edges
}

// NewIndex returns the index of d, which must have a point.
func NewIndex(d planar.Domain) *Index {
	x := &Index{domain: d, edges: Edges(d)}
	boxes := make([]r2.Box, len(x.edges))
	for i, e := range x.edges {
		boxes[i] = span(e.A, e.B)
	}
	x.tree = planar.NewTree(boxes)
	return x
}

// Near calls visit for each edge, and each copy of an edge, whose box overlaps box.
func (x *Index) Near(box r2.Box, visit func(Edge)) {
	first, last, period := 0, 0, x.domain.Period
	if period != 0 {
		first = int(math.Floor((box.Min.X - x.tree.Bounds().Max.X) / period))
		last = int(math.Ceil((box.Max.X - x.tree.Bounds().Min.X) / period))
	}
	var buffer [32]int32
	for k := first; k <= last; k++ {
		shift, moved := float64(k)*period, box
		moved.Min.X -= shift
		moved.Max.X -= shift
		for _, i := range x.tree.Overlapping(moved, buffer[:0]) {
			e := x.edges[i]
			e.Copy, e.A.X, e.B.X = k, e.A.X+shift, e.B.X+shift
			visit(e)
		}
	}
}

// Meets reports whether any edge has a point in common with the segment ab.
func (x *Index) Meets(a, b r2.Vec) bool {
	found := false
	x.Near(span(a, b), func(e Edge) { found = found || Meet(a, b, e.A, e.B) })
	return found
}

// Crossings returns the edges that meet another anywhere but at the point which neighbours share.
func (x *Index) Crossings() []Edge {
	var crossings []Edge
	for _, e := range x.edges {
		found := false
		x.Near(span(e.A, e.B), func(f Edge) { found = found || x.cross(e, f) })
		if found {
			crossings = append(crossings, e)
		}
	}
	return crossings
}

func (x *Index) cross(e, f Edge) bool {
	loop := x.domain.Loops[e.Loop]
	if e.Loop == f.Loop && (loop.Wrap != 0 || f.Copy == 0) {
		n := len(loop.Points)
		ahead := f.Index + f.Copy*loop.Wrap*n - e.Index
		if loop.Wrap == 0 {
			ahead = (ahead+n+1)%n - 1
		}
		switch ahead {
		case -1:
			return DoublesBack(f.A, e.A, e.B)
		case 0:
			return false
		case 1:
			return DoublesBack(e.A, e.B, f.B)
		}
	}
	return Meet(e.A, e.B, f.A, f.B)
}

// Inside reports whether p, which must not lie on an edge, is in the region that simple loops bound. It counts
// the edges below p, which serves for rims as for closed loops.
func (x *Index) Inside(p r2.Vec) bool {
	winding := 0
	x.Near(span(r2.Vec{X: p.X, Y: math.Inf(-1)}, p), func(e Edge) {
		switch {
		case e.A.X <= p.X && p.X < e.B.X && planar.Orient(e.A, e.B, p) > 0:
			winding++
		case e.B.X <= p.X && p.X < e.A.X && planar.Orient(e.A, e.B, p) < 0:
			winding--
		}
	})
	return winding == 1
}
