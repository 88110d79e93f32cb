package tie

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

const (
	// Edges are tried in steps of a thickness, but of at least this share of the mesh's size.
	finestStep = 1.0 / 400

	// A seam ends where its edge turns by more than cornerAngle, so that each leg is held by itself.
	cornerAngle = 35 * geom.Degree

	// In thicknesses: a shorter seam is a graze at a corner, and is left out.
	shortestSeam = 0.75
)

// Sheets is a mesh among whose triangles ties are sought.
type Sheets struct {
	*mesh.Mesh
	Thickness []float64 // of each triangle
	Sheet     []int     // of each triangle: the largest set about it that is connected across edges of two triangles
	Topology  *mesh.Topology
	Index     *geom.TriangleIndex

	area []float64 // of each sheet
}

// NewSheets prepares a mesh, which must not change afterwards.
func NewSheets(m *mesh.Mesh, thickness []float64) *Sheets {
	s := &Sheets{Mesh: m, Thickness: thickness, Topology: mesh.NewTopology(m), Index: geom.NewTriangleIndex(m.Vertices, m.Triangles)}
	sets := geom.NewUnionFind(len(m.Triangles))
	for h := range 3 * len(m.Triangles) {
		if j, ok := s.Topology.Neighbour(h/3, h%3); ok {
			sets.Union(h/3, j)
		}
	}
	var count int
	s.Sheet, count = sets.Labels()
	s.area = make([]float64, count)
	for i, sheet := range s.Sheet {
		s.area[sheet] += geom.Norm(m.AreaVector(i))
	}
	return s
}

// Spot is a point of a triangle.
type Spot struct {
	Triangle int
	At       r3.Vec
}

// Normal returns the unit normal of a triangle.
func (s *Sheets) Normal(i int) r3.Vec { return geom.Unit(s.AreaVector(i)) }

// Nearest returns the spot that is nearest to x, within reach, among the nearest points of the triangles that are wanted.
func (s *Sheets) Nearest(x r3.Vec, reach float64, wanted func(Spot) bool) (Spot, bool) {
	foot := func(i int) Spot {
		a, b, c := s.Points(i)
		w := geom.NearestWeights(x, a, b, c)
		return Spot{i, geom.AddScaled(geom.AddScaled(a, w[1], r3.Sub(b, a)), w[2], r3.Sub(c, a))}
	}
	i, _ := s.Index.Minimise(reach*reach, func(b *r3.Box) float64 { return geom.BoxDistance2(b, x) }, func(i int, least float64) float64 {
		spot := foot(i)
		if d := r3.Norm2(r3.Sub(spot.At, x)); d < least && wanted(spot) {
			return d
		}
		return math.Inf(1)
	})
	if i < 0 {
		return Spot{}, false
	}
	return foot(i), true
}

// Link returns the link between two spots.
func (s *Sheets) Link(from, to Spot) Link {
	return Link{
		Gap: r3.Sub(to.At, from.At), Normals: [2]r3.Vec{s.Normal(from.Triangle), s.Normal(to.Triangle)},
		Inside:    [2]r3.Vec{geom.Centroid(s.Points(from.Triangle)), geom.Centroid(s.Points(to.Triangle))},
		Thickness: s.Thickness[from.Triangle],
	}
}

// Edge is a short piece of a free edge.
type Edge struct {
	Spot           // its middle
	Along, Outward r3.Vec
	Length         float64

	target Spot
	way    float64 // to it, if that is a detour
	tied   bool
	ends   [2]int // of the mesh's edge that it is on
	starts bool   // it does not continue the piece before it smoothly
}

// Facing returns the nearest spot within reach of an edge that lies ahead of it or beside it, and that joined accepts.
func (s *Sheets) Facing(e *Edge, reach float64, joined func(to Spot) bool) (Spot, bool) {
	return s.Nearest(e.At, reach, func(to Spot) bool { return s.IsAhead(e, to) && joined(to) })
}

// Seams ties each piece of a free edge to the spot that target gives, if any. With it comes the length of the way there
// through the material, or 0 if that is direct. Target is called from several goroutines.
func (s *Sheets) Seams(target func(e *Edge) (to Spot, way float64, ok bool)) (ties Set) {
	edges := s.freeEdges()
	par.For(len(edges), func(k int) {
		e := &edges[k]
		e.target, e.way, e.tied = target(e)
	})
	index := newEdgeIndex(s, edges)
	index.dropDetours()
	ties.Inner = index.inner()
	index.dropEchoes()
	var seam Seam
	for k, e := range edges {
		if e.tied {
			seam = append(seam, s.segment(e))
		}
		if k+1 == len(edges) || !e.tied || edges[k+1].starts || s.Sheet[edges[k+1].target.Triangle] != s.Sheet[e.target.Triangle] {
			if seam.Length() >= shortestSeam*s.Thickness[e.Triangle] {
				ties.Seams = append(ties.Seams, seam)
			}
			seam = nil
		}
	}
	return ties
}

// freeEdges cuts the boundary loops into pieces, in order.
func (s *Sheets) freeEdges() (edges []Edge) {
	size := s.Diagonal()
	for _, loop := range s.Topology.Loops {
		var last r3.Vec
		for k, v := range loop.Vertices {
			if k+1 == len(loop.Vertices) && !loop.Closed {
				break
			}
			next := loop.Vertices[(k+1)%len(loop.Vertices)]
			e, _ := s.Topology.Edge(v, next)
			i, p, q := s.Topology.EdgeTriangle(e, 0), s.Vertices[v], s.Vertices[next]
			along, length := geom.Unit(r3.Sub(q, p)), geom.Distance(p, q)
			outward := geom.Unit(geom.Reject(r3.Sub(p, geom.Centroid(s.Points(i))), along))
			pieces := math.Ceil(length / max(s.Thickness[i]/2, finestStep*size))
			for j := range int(pieces) {
				edges = append(edges, Edge{
					Spot: Spot{i, geom.Lerp(p, q, (float64(j)+0.5)/pieces)}, Along: along, Outward: outward, Length: length / pieces, ends: geom.EdgeKey(v, next),
					starts: j == 0 && (k == 0 || geom.Angle(last, along) > cornerAngle),
				})
			}
			last = along
		}
	}
	return edges
}

// IsAhead reports whether a spot lies as the other side of a joint would: across the edge and not along it, and no
// further behind it than a wall that it overshoots. In the edge's own wall it must be ahead, or it would be the edge itself.
func (s *Sheets) IsAhead(e *Edge, to Spot) bool {
	const askew, overshoot, rounding = 0.5, 0.75, 0.02
	gap, t := r3.Sub(to.At, e.At), s.Thickness[to.Triangle]
	ahead := r3.Dot(gap, e.Outward)
	if math.Abs(r3.Dot(gap, e.Along)) > askew*geom.Norm(gap)+rounding*t || math.Abs(r3.Dot(e.Along, s.Normal(to.Triangle))) > math.Sqrt2/2 {
		return false
	}
	n := s.Normal(e.Triangle)
	if s.Sheet[to.Triangle] == s.Sheet[e.Triangle] && r3.Dot(n, s.Normal(to.Triangle)) > math.Sqrt2/2 && math.Abs(r3.Dot(gap, n)) < overshoot*t {
		return ahead > askew*geom.Norm(gap)+rounding*t
	}
	return ahead > -overshoot*t
}

// segment returns a tied edge as a piece of a seam. The gap stands for more of the edge's own wall as far as it leads
// straight on, or aside beyond where the two walls overlap.
func (s *Sheets) segment(e Edge) Segment {
	link := s.Link(e.Spot, e.target)
	aside := math.Abs(r3.Dot(link.Gap, link.Normals[0])) - (s.Thickness[e.Triangle]+s.Thickness[e.target.Triangle])/2
	return Segment{link, geom.AddScaled(e.At, -e.Length/2, e.Along), geom.AddScaled(e.At, e.Length/2, e.Along),
		max(e.way, max(0, r3.Dot(link.Gap, e.Outward))+max(0, aside))}
}

// Bond ties an area. It cuts the given triangles into facets of the size given, as for Bisect, and keeps those for whose
// middle target returns a spot.
func (s *Sheets) Bond(triangles []int, size func(r3.Triangle) float64, target func(from Spot) (Spot, bool)) (bond Bond) {
	for _, i := range triangles {
		a, b, c := s.Points(i)
		Bisect(r3.Triangle{a, b, c}, size, func(t r3.Triangle) {
			from := Spot{i, t.Centroid()}
			if to, ok := target(from); ok {
				bond = append(bond, Facet{s.Link(from, to), t})
			}
		})
	}
	return bond
}

// Meeting returns the seams of a surface mesh: where a free edge lies within the wall of another connected part, or
// stands on another sheet at an angle. A slit in one sheet stays open, however narrow.
func Meeting(m *mesh.Mesh, thickness []float64) Set {
	const (
		inWall   = 0.55 // thicknesses from the mid-surface: a rib may be drawn to the plate's skin
		standing = 20 * geom.Degree
	)
	if topology := mesh.NewTopology(m); topology.Components == 1 && len(topology.NonManifoldEdges) == 0 {
		return Set{}
	}
	s := NewSheets(m, thickness)
	joined := func(e *Edge, to Spot) bool {
		if geom.Distance(e.At, to.At) > inWall*thickness[to.Triangle] {
			return false
		}
		if s.Topology.Component[e.Triangle] != s.Topology.Component[to.Triangle] {
			return true
		}
		n := s.Normal(to.Triangle)
		return math.Abs(r3.Dot(e.Outward, n)) > math.Sin(standing) && s.isInterior(to, inWall*thickness[e.Triangle])
	}
	reach := inWall * slices.Max(thickness)
	return s.Seams(func(e *Edge) (Spot, float64, bool) {
		to, ok := s.Facing(e, reach, func(to Spot) bool { return joined(e, to) })
		return to, 0, ok
	})
}

// isInterior reports whether a spot is further than the margin from the free edges of its triangle.
func (s *Sheets) isInterior(spot Spot, margin float64) bool {
	edges := s.Topology.TriangleEdges(spot.Triangle)
	return !slices.ContainsFunc(edges[:], func(e int) bool {
		ends := s.Topology.Edges[e]
		return s.Topology.Valence(e) == 1 && geom.SegmentDistance(spot.At, s.Vertices[ends[0]], s.Vertices[ends[1]]) <= margin
	})
}
