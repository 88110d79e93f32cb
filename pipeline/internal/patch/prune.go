package patch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// An edge is crisp if it turns crispContrast times as much as the facets beside it, and a chain is if
	// crispShare of its length is.
	crispContrast = 4
	crispShare    = 0.7
	// A chain is ragged if it turns by more than raggedTurn at raggedShare of its vertices, and at raggedLeast.
	raggedTurn  = 40 * degree
	raggedShare = 0.2
	raggedLeast = 2
	// fewEdges in a row can stand out by chance on a coarse smooth mesh, but no more.
	fewEdges = 3
	// boldDepth is too deep for that chance, on a mesh that is good for anything.
	boldDepth = 5e-3
	// shortFold, as a share of √area, is not worth the seams that would carry it to a boundary.
	shortFold = 0.1

	// A sliver is a sheet narrower than sliverWidth of the part's size that tapers to less than sliverAngle.
	sliverWidth = 2e-3
	sliverAngle = 20 * degree
)

// pruneFolds unmarks the folds that are chance, and those that a spline follows better than a joint would.
// Each removal changes the chains and sheets that are left, so it goes round until there is none.
func (c creaser) pruneFolds() {
	for c.dropWeakChains() || c.dropSlivers() {
	}
}

func (c creaser) dropWeakChains() (dropped bool) {
	sheetOf, _ := c.components(cut)
	for _, ch := range c.foldChains() {
		h := ch.edges[0]
		if loose := sheetOf[h/3] == sheetOf[c.ring[h]/3]; !c.worthCutting(ch, loose) {
			c.drop(ch)
			dropped = true
		}
	}
	return dropped
}

func (c creaser) drop(ch chain) {
	for _, h := range ch.edges {
		c.unmark(h, fold)
	}
}

// worthCutting judges a chain of folds. A loose one has the same sheet on both sides, so it costs a seam as well.
func (c creaser) worthCutting(ch chain, loose bool) bool {
	length := ch.length(c.surface)
	var turn, depth, crisp float64 // means along the chain
	for _, h := range ch.edges {
		share := c.length(h) / length
		turn += share * math.Abs(c.dihedral(h))
		depth += share * c.edgeDepth(h)
		if c.profile(h).contrast() > crispContrast || c.betweenFlats(h) {
			crisp += share
		}
	}
	short := length < shortFold*math.Sqrt(c.area)
	switch {
	case c.given > 0:
		return !loose || depth > shallowDepth || !short && !isRagged(ch.points(c.surface))
	case depth > boldDepth && (crisp > crispShare || !loose), depth > shallowDepth && turn > plainFold && !(loose && short):
		return true
	case isRagged(ch.points(c.surface)), loose && short:
		return false
	case len(ch.edges) <= fewEdges && turn < plainFold:
		return !loose && slices.ContainsFunc(ch.edges, c.betweenFlats)
	}
	return crisp > crispShare || !loose && depth > shallowDepth
}

// betweenFlats reports whether each face at h lies in one plane with a neighbour, as on a part of flat faces.
func (c creaser) betweenFlats(h int) bool {
	flat := func(g int) bool { return c.coplanar(next(g)) || c.coplanar(prev(g)) }
	return flat(h) && flat(c.ring[h]) && c.edgeDepth(h) > shallowDepth
}

// isRagged reports whether a polyline zigzags, as a fold does that a mesher paid no heed to.
func isRagged(points []r3.Vec) bool {
	turns := 0
	for i := 2; i < len(points); i++ {
		if angle(r3.Sub(points[i-1], points[i-2]), r3.Sub(points[i], points[i-1])) > raggedTurn {
			turns++
		}
	}
	return turns >= raggedLeast && float64(turns) > raggedShare*float64(len(points))
}

// dropSlivers joins each sliver to the neighbour with which it shares its longest fold.
func (c creaser) dropSlivers() (dropped bool) {
	p := c.partition()
	longest := make([]chain, len(p.sheets))
	for _, ch := range c.foldChains() {
		for h := range c.sides(ch.edges[0]) {
			if i := p.sheetOf[h/3]; ch.length(c.surface) > longest[i].length(c.surface) {
				longest[i] = ch
			}
		}
	}
	for i, sh := range p.sheets {
		if longest[i].edges != nil && c.isSliver(sh) {
			c.drop(longest[i])
			dropped = true
		}
	}
	return dropped
}

func (c creaser) isSliver(sh *sheet) bool {
	if sh.width() > sliverWidth*c.size {
		return false
	}
	return slices.ContainsFunc(slices.Concat(sh.rims...), func(h int) bool { return c.insideAngle(h) < sliverAngle })
}
