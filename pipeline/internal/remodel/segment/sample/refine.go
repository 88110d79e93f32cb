package sample

import (
	"context"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/interpolant"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/surface"
)

// maxAdded bounds the points that refinement adds. The least sizes keep any ordinary part far below it, but one
// made of very many slivers could, and is sampled well enough by then, since the longest edges go first.
const maxAdded = 500_000

// longEdge is an edge waiting to be divided. Its vertices show whether the half-edge has been reused since.
type longEdge struct{ h, tail, head int }

// Patches refines the input surface s, with the patches p, until its edges suit the size and the curvature of
// each patch, and reports whether it needed that. Only then does it call edit, for the mesh to work on. It stops
// early if ctx is cancelled.
func Patches(ctx context.Context, s *surface.Surface, p *surface.Partition, noise float64, known Known, edit func() *interpolant.Mesh) (refined bool) {
	z := newSizeField(s, p, noise, known)
	if z.satisfied(s) {
		return false
	}
	refine(edit(), ctx, z)
	return true
}

// refine divides edges at the middle, the longest first, and keeps the faces Delaunay where the surface allows.
// Cuts go before other edges, so that no point is put between a curved boundary and its chord.
func refine(m *interpolant.Mesh, ctx context.Context, z *sizeField) {
	surface.LimitGradient(z.vertex, z.grading, m.HalfEdgeMesh, m.Points)
	var waiting geom.MinHeap[longEdge]
	offer := func(h int) {
		if z.excess(m.Surface, h, m.Source[h/3]) <= 1 {
			return
		}
		key := -m.Length(h) / m.Size
		if m.Is(h, surface.Cut) {
			key--
		}
		waiting.Push(key, longEdge{h, m.Tail[h], m.Head(h)})
	}
	offerFace := func(h int) { offer(h); offer(geom.Next(h)); offer(geom.Prev(h)) }
	for h := range m.Tail {
		offer(h)
	}
	for limit := len(m.Points) + maxAdded; len(waiting) > 0; {
		if len(m.Points) >= limit {
			fallback.Fired(ctx, "sample.stop_early", "refinement reached its limit of added points")
			return
		}
		_, e := waiting.Pop()
		h := e.h
		if m.Tail[h] != e.tail || m.Head(h) != e.head {
			continue
		}
		if ctx.Err() != nil {
			return
		}
		if longer := longestBeyond(m, h); longer != h {
			h = longer
			offer(e.h)
		}
		if g := m.Radial[h]; geom.Distance(m.ApexPoint(h), m.ApexPoint(g)) < m.Length(h) && m.ShouldFlip(h) {
			m.Flip(h)
			offerFace(h)
			offerFace(g)
			continue
		}
		v, link := m.SplitEdge(h, splitParameter(m, h))
		link = m.Legalise(link)
		z.add(m, v, link)
		for _, g := range link {
			offerFace(g)
		}
	}
}

// longestBeyond goes from h to ever longer edges of the faces beside it, and returns the last. Dividing that edge
// first keeps faces from growing thinner. This is the longest-edge propagation path of M.-C. Rivara, "New longest-edge
// algorithms for the refinement and/or improvement of unstructured triangulations", International Journal for
// Numerical Methods in Engineering 40, 1997. We stop at a cut, and at an edge that is barely longer.
func longestBeyond(m *interpolant.Mesh, h int) int {
	const longer = 1.2 // an edge that is barely longer does no harm
	for !m.Is(h, surface.Cut) {
		g, best, most := m.Radial[h], h, longer*m.Length(h)
		for _, e := range [4]int{geom.Next(h), geom.Prev(h), geom.Next(g), geom.Prev(g)} {
			if length := m.Length(e); length > most {
				best, most = e, length
			}
		}
		if best == h {
			break
		}
		h = best
	}
	return h
}

// splitParameter returns where to divide an edge: half way, unless that is all but on top of the vertex opposite.
func splitParameter(m *interpolant.Mesh, h int) float64 {
	const onTop, aside = 2e-3, 0.382 // aside is irrational enough never to meet an earlier point
	for g := range m.Sides(h) {
		if geom.Distance(m.ApexPoint(g), geom.Midpoint(m.TailPoint(h), m.HeadPoint(h))) < onTop*m.Length(h) {
			return aside
		}
	}
	return 0.5
}
