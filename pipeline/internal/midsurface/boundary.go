package midsurface

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/crease"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

const (
	// Facets that meet at more than creaseAngle always make a crease: an octagon has them, a decagon none.
	creaseAngle = 38 * geom.Degree

	// flatness, over the diagonal, is how far the rounding of a file can move a vertex out of its plane. A narrow
	// triangle passes that test at any angle, so it must also be within flatAngle.
	flatness  = 2 * mesh.WeldTolerance
	flatAngle = 1 * geom.Degree
)

// boundary is the surface of a solid with its connectivity and local geometry. Half-edge 3i+k runs from corner k of
// triangle i to the next corner.
type boundary struct {
	solid
	conn   *geom.HalfEdgeMesh
	twin   []int // of each half-edge: the one across the material, where more than two triangles share its edge
	index  solidIndex
	noise  float64   // the rounding error of a position
	normal []r3.Vec  // of each triangle
	area   []float64 // of each triangle
	bend   []float64 // of each half-edge: the angle between the two normals, positive if convex
	sharp  []bool    // of each half-edge: it is on a crease
	facet  []int     // of each triangle
	facets []facet

	branched bool // some edge has more than two triangles
}

// facet is a connected set of coplanar triangles. Curvature is judged by facets, as it must not depend on how an
// exporter chose to cut up a plane.
type facet struct {
	triangles   []int
	area        float64
	centre      r3.Vec
	moment      [3]r3.Vec // the rows of the covariance of its points
	smoothEdges []int     // the half-edges of its outline that are not sharp
}

func newBoundary(s solid) *boundary {
	n := len(s.Triangles)
	b := &boundary{
		solid: s, conn: geom.NewHalfEdgeMesh(len(s.Vertices), s.Triangles), index: newSolidIndex(s.Mesh), noise: flatness * s.Diagonal(),
		normal: make([]r3.Vec, n), area: make([]float64, n), bend: make([]float64, 3*n), sharp: make([]bool, 3*n),
	}
	for i := range n {
		b.normal[i], b.area[i] = geom.Unit(s.AreaVector(i)), r3.Norm(s.AreaVector(i))
	}
	b.findTwins()
	for h := range b.bend {
		p, q := b.ends(h)
		own, other := b.normal[h/3], b.normal[b.across(h)]
		b.bend[h] = math.Atan2(r3.Dot(r3.Cross(own, other), geom.Unit(r3.Sub(q, p))), r3.Dot(own, other))
		b.sharp[h] = math.Abs(b.bend[h]) >= creaseAngle
	}
	for _, ends := range crease.Edges(s.Mesh) {
		for h := range b.conn.Sides(b.conn.Edge(ends[0], ends[1])) {
			b.sharp[h] = true
		}
	}
	b.findFacets()
	return b
}

// findTwins pairs the half-edges. Where the solid touches itself, each takes the first that it meets through the material.
func (b *boundary) findTwins() {
	b.twin = slices.Clone(b.conn.Radial)
	for h := range b.twin {
		if b.conn.IsManifold(h) {
			continue
		}
		b.branched = true
		p, q := b.ends(h)
		sharpest := math.Inf(-1)
		for g := range b.conn.Sides(h) {
			own, other := b.normal[h/3], b.normal[g/3]
			if bend := math.Atan2(r3.Dot(r3.Cross(own, other), geom.Unit(r3.Sub(q, p))), r3.Dot(own, other)); b.conn.Tail[g] != b.conn.Tail[h] && bend > sharpest {
				b.twin[h], sharpest = g, bend
			}
		}
	}
}

// rayBehind casts a ray into the material from a point of the boundary, against an outward direction.
func (b *boundary) rayBehind(p, outward r3.Vec) (mesh.Hit, bool) {
	return b.index.Ray(geom.AddScaled(p, -b.noise/8, outward), r3.Scale(-1, outward)) // well clear of its own triangle
}

// oblique is a direction along no edge that a designer would draw.
var oblique = r3.Unit(r3.Vec{X: math.Sqrt2, Y: math.E, Z: math.Pi})

// contains reports whether p is in the material, by the side from which a ray meets the boundary.
func (b *boundary) contains(p r3.Vec) bool {
	hit, ok := b.index.Ray(p, oblique)
	return ok && r3.Dot(b.normal[hit.Triangle], oblique) > 0
}

// halfEdges returns the half-edges of triangle i.
func halfEdges(i int) [3]int { return [3]int{3 * i, 3*i + 1, 3*i + 2} }

// across returns the triangle on the other side of half-edge h.
func (b *boundary) across(h int) int { return b.twin[h] / 3 }

func (b *boundary) ends(h int) (p, q r3.Vec) {
	return b.Vertices[b.conn.Tail[h]], b.Vertices[b.conn.Head(h)]
}

func (b *boundary) length(h int) float64 { return geom.Distance(b.ends(h)) }

func (b *boundary) smooth(h int) bool { return !b.sharp[h] }

func (b *boundary) centroid(i int) r3.Vec { return geom.Centroid(b.Points(i)) }

func (b *boundary) areaOf(triangles []int) (area float64) {
	for _, i := range triangles {
		area += b.area[i]
	}
	return area
}

// border returns the half-edges by which a set of triangles is left. The function in is true on it and false next to it.
func (b *boundary) border(set []int, in func(i int) bool) (halves []int) {
	for _, i := range set {
		for _, h := range halfEdges(i) {
			if !in(b.across(h)) {
				halves = append(halves, h)
			}
		}
	}
	return halves
}

// flood returns the triangles that can be reached from a seed, across the half-edges for which pass is true, without
// entering any that was seen. It marks them as seen.
func (b *boundary) flood(seed int, seen []bool, pass func(h int) bool) []int {
	seen[seed] = true
	set := []int{seed}
	for next := 0; next < len(set); next++ {
		for _, h := range halfEdges(set[next]) {
			if !seen[b.across(h)] && pass(h) {
				seen[b.across(h)], set = true, append(set, b.across(h))
			}
		}
	}
	return set
}

// regions grows the connected sets of the triangles for which in is true, across the half-edges for which pass is.
func (b *boundary) regions(in func(i int) bool, pass func(h int) bool) (sets [][]int) {
	seen := make([]bool, len(b.Triangles))
	for seed := range b.Triangles {
		if !seen[seed] && in(seed) {
			sets = append(sets, b.flood(seed, seen, func(h int) bool { return in(b.across(h)) && pass(h) }))
		}
	}
	return sets
}

// findFacets grows each facet from its largest triangle, whose plane is the best known.
func (b *boundary) findFacets() {
	b.facet = repeated(len(b.Triangles), -1)
	order, seen := geom.Iota(len(b.Triangles)), make([]bool, len(b.Triangles))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(b.area[j], b.area[i]) })
	for _, seed := range order {
		if !seen[seed] {
			b.addFacet(b.flood(seed, seen, func(h int) bool {
				off := r3.Sub(b.Vertices[b.conn.Apex(b.twin[h])], b.centroid(seed))
				return math.Abs(b.bend[h]) < flatAngle && math.Abs(r3.Dot(b.normal[seed], off)) <= b.noise
			}))
		}
	}
}

func (b *boundary) addFacet(triangles []int) {
	f := facet{triangles: triangles, area: b.areaOf(triangles)}
	for _, i := range triangles {
		b.facet[i], f.centre = len(b.facets), geom.AddScaled(f.centre, b.area[i]/f.area, b.centroid(i))
	}
	f.smoothEdges = slices.DeleteFunc(b.border(triangles, func(i int) bool { return b.facet[i] == len(b.facets) }), func(h int) bool { return b.sharp[h] })
	for _, i := range triangles {
		for _, h := range halfEdges(i) { // the mid-edge rule is exact for a quadratic
			d := r3.Sub(geom.Midpoint(b.ends(h)), f.centre)
			for row, x := range [3]float64{d.X, d.Y, d.Z} {
				f.moment[row] = geom.AddScaled(f.moment[row], x*b.area[i]/(3*f.area), d)
			}
		}
	}
	b.facets = append(b.facets, f)
}

// width returns the extent, across half-edge h, of the facet that holds it. That is the width of a rectangle with the
// same variance.
func (b *boundary) width(h int) float64 {
	p, q := b.ends(h)
	d, m := geom.Unit(r3.Cross(r3.Sub(q, p), b.normal[h/3])), b.facets[b.facet[h/3]].moment
	return math.Sqrt(12 * max(0, d.X*r3.Dot(m[0], d)+d.Y*r3.Dot(m[1], d)+d.Z*r3.Dot(m[2], d)))
}

// radii returns a facet's smallest radius of curvature, and its smallest convex one.
func (b *boundary) radii(f facet) (least, convex float64) {
	least, convex = math.Inf(1), math.Inf(1)
	for _, h := range f.smoothEdges {
		radius := b.width(h) / math.Abs(b.bend[h])
		least = min(least, radius)
		if b.bend[h] > 0 {
			convex = min(convex, radius)
		}
	}
	return least, convex
}
