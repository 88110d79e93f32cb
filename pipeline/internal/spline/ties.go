package spline

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Anchor is where one side of a tie takes hold. Its Site is that of the nearest point of the mesh.
type Anchor struct {
	Site
	wanted r3.Vec // the point that it stands for
	facet  int    // of the patch's mesh, on which it was found
}

// Anchors returns both sides of a link at the point x of the input mesh.
func (m *Model) Anchors(x r3.Vec, link *tie.Link) (ends [2]Anchor) {
	x = r3.Sub(x, m.Origin)
	ends[0] = m.anchor(x, link.Normals[0], -1, 0)
	shunned := -1
	if geom.Norm(link.Gap) < link.Thickness/10 { // So near, the nearest patch may be the first side's own.
		shunned = ends[0].Patch
	}
	ends[1] = m.anchor(r3.Add(x, link.Gap), link.Normals[1], shunned, link.Thickness)
	return ends
}

// anchor returns the nearest point to x of a sheet with about that normal. The patch that is shunned seems further off
// by the handicap. It is still found if no other is near, as across a slit in it.
func (m *Model) anchor(x, normal r3.Vec, shunned int, handicap float64) Anchor {
	const crossing = 0.01 // of the part's size: how much further off a sheet at right angles seems to be
	index := m.facets()
	facetOf := func(item int) (patch, facet int) {
		patch = sort.SearchInts(index.first, item+1) - 1
		return patch, item - index.first[patch]
	}
	item, _ := index.Minimise(math.Inf(1), func(b *r3.Box) float64 { return math.Sqrt(geom.BoxDistance2(b, x)) }, func(item int, _ float64) float64 {
		p, i := facetOf(item)
		c := m.Patches[p].Mesh.Triangle(i)
		w, cosine := geom.NearestWeights(x, c[0], c[1], c[2]), r3.Dot(normal, geom.Unit(c.Normal()))
		cost := geom.Distance(x, geom.AddScaled(geom.AddScaled(r3.Scale(w[0], c[0]), w[1], c[1]), w[2], c[2]))
		if p == shunned {
			cost += handicap
		}
		return cost + crossing*m.diagonal*max(0, 1-2*cosine*cosine)
	})
	p, i := facetOf(item)
	patch := m.Patches[p]
	c := patch.Mesh.Triangle(i)
	w := geom.NearestWeights(x, c[0], c[1], c[2])
	return Anchor{Site{p, patch.Mesh.Facet(patch.UV, i).At(w[1], w[2])}, x, i}
}

// Foot moves an anchor from its facet to the surface. A facet may stray beyond a curved edge, where no cell is.
func (m *Model) Foot(a Anchor) Site {
	return Site{a.Patch, m.Patches[a.Patch].footPoint(a.wanted, a.UV, a.facet)}
}

// StoredTies returns ties as the net holds them: a pair of points for each piece of a seam or a bond.
func (m *Model) StoredTies(ties tie.Set) (stored []result.Tie) {
	pair := func(x r3.Vec, link *tie.Link, weight float64) result.TiePair {
		pair := result.TiePair{Weight: weight}
		for k, end := range m.Anchors(x, link) {
			site := m.Foot(end)
			pair.Patches[k], pair.Points[k] = site.Patch, [2]float64{site.UV.X, site.UV.Y}
		}
		return pair
	}
	for _, seam := range ties.Seams {
		pairs := make([]result.TiePair, len(seam))
		par.For(len(seam), func(k int) {
			s := &seam[k]
			pairs[k] = pair(geom.Midpoint(s.From, s.To), &s.Link, geom.Distance(s.From, s.To))
		})
		stored = append(stored, result.Tie{Kind: result.SeamTie, Pairs: pairs})
	}
	for _, bond := range ties.Bonds {
		pairs := make([]result.TiePair, len(bond))
		par.For(len(bond), func(k int) { pairs[k] = pair(bond[k].Corners.Centroid(), &bond[k].Link, bond[k].Corners.Area()) })
		stored = append(stored, result.Tie{Kind: result.BondTie, Pairs: pairs})
	}
	return stored
}
