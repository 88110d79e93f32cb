package volume

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/cut"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/legendre"
)

// Site is a point of the material. One that a space gave is also valid in any coarser space on the same octree.
type Site struct {
	piece    *piece
	fragment int
	at       cut.Point
}

// Material returns the number of the material at the site.
func (x Site) Material() int { return x.zone().Material }

func (x Site) zone() Zone { return x.piece.integrals[x.fragment].Zone }

// Cell returns the cell of the leaf in which the site was found.
func (x Site) Cell() *Cell { return x.piece.cell }

// Place returns the site's position in the mesh.
func (t *Octree) Place(x Site) r3.Vec { return t.Point(x.at) }

// Centre returns the position in the mesh of the middle of a cell's box.
func (t *Octree) Centre(c *Cell) r3.Vec { return geom.Midpoint(t.Point(c.box[0]), t.Point(c.box[1])) }

// Distance returns how far a point of the mesh is from a cell's box.
func (t *Octree) Distance(c *Cell, x r3.Vec) float64 {
	return math.Sqrt(geom.BoxDistance2(&r3.Box{Min: xyz.Vec(c.box[0]), Max: xyz.Vec(c.box[1])}, xyz.Vec(t.Into(x))))
}

// LeafOf returns the number of the leaf that holds a site, or −1 if the space has dropped it as a splinter.
func (s *Space) LeafOf(x Site) int {
	for p := x.piece; p != nil; p = p.parent {
		if p.id < len(s.leafOf) && s.leafOf[p.id] > 0 {
			return int(s.leafOf[p.id]) - 1
		}
	}
	return -1
}

// leafCell returns the leaf cell whose box holds a point, or nil.
func (s *Space) leafCell(at cut.Point) *Cell {
	for level := 0; ; level++ {
		if c := s.levels[level][s.indexAt(level, at)]; c == nil || !s.isRefined(c) {
			return c
		}
	}
}

// OnSurface returns the site of a point of a triangle.
func (s *Space) OnSurface(hit geom.Hit) Site {
	at, triangle := s.Into(hit.Point), int32(hit.Triangle)
	var found *piece
	if c := s.leafCell(at); c != nil {
		if k := slices.IndexFunc(c.pieces, func(p *piece) bool { return p.Has(triangle) && s.leafOf[p.id] > 0 }); k >= 0 {
			found = c.pieces[k]
		}
	}
	if found == nil { // Rounding has put the point just beyond the wall of its cell.
		least := math.Inf(1)
		found = s.Leaves[0].piece
		for _, k := range s.facets[triangle] {
			if d := s.Distance(s.Leaves[k].cell, hit.Point); d < least {
				found, least = s.Leaves[k].piece, d
			}
		}
	}
	return Site{found, max(slices.IndexFunc(found.Fragments, func(f cut.Fragment) bool { return f.Has(triangle) }), 0), at}
}

// Locate returns the site of a point that lies in the material, and otherwise of the nearest point of the surface.
func (s *Space) Locate(x r3.Vec) Site {
	nearest, at := s.Nearest(x), s.Into(x)
	surface, c := s.OnSurface(nearest), s.leafCell(at)
	if nearest.Distance == 0 || c == nil {
		return surface
	}
	// The way to the nearest point can graze an edge, so the ray takes one that no face is likely to lie along.
	if _, inside := s.Exit(x, s.Vector([3]float64{0.48, 0.6, 0.64})); !inside {
		return surface
	}
	// Of several pieces in the cell, the point is in the one that shares most functions with the nearest surface.
	shared := func(p *piece) (n int) {
		if s.leafOf[p.id] == 0 {
			return -1
		}
		for _, node := range s.Leaves[s.leafOf[p.id]-1].Nodes {
			if _, found := slices.BinarySearch(s.Leaves[s.LeafOf(surface)].Nodes, node); found {
				n++
			}
		}
		return n
	}
	return Site{slices.MaxFunc(c.pieces, func(a, b *piece) int { return shared(a) - shared(b) }), 0, at}
}

// byLeaf calls visit for each run of consecutive sites that lie in one leaf.
func (s *Space) byLeaf(n int, site func(i int) Site, visit func(l *Leaf, from, to int)) {
	for from := 0; from < n; {
		k, to := s.LeafOf(site(from)), from+1
		for to < n && (site(to).piece == site(from).piece || s.LeafOf(site(to)) == k) {
			to++
		}
		if k >= 0 {
			visit(&s.Leaves[k], from, to)
		}
		from = to
	}
}

// evaluate returns width polynomials on a cell at n points, with a row for each point.
func (w *scratch) evaluate(c *Cell, polynomials []float64, width, n int, point func(i int) cut.Point, buffer *[]float64) []float64 {
	w.place(c, n, point)
	return w.valuesOf(polynomials, width, buffer)
}

// place prepares the scratch for evaluating at n points of a cell.
func (w *scratch) place(c *Cell, n int, point func(i int) cut.Point) {
	w.products = fem.Resized(&w.products, splines*n)
	for i := range n {
		legendre.Triquadratics(c.box.Local(point(i)), w.products[i:], n)
	}
}

// valuesOf is evaluate at the points last placed.
func (w *scratch) valuesOf(polynomials []float64, width int, buffer *[]float64) []float64 {
	n := len(w.products) / splines
	values := fem.Zeroed(buffer, n*width)
	dense.MulTN(n, width, splines, w.products, n, polynomials, width, values, width, false)
	return values
}

// Evaluate returns each field's values at the sites, one site after the other. It is quickest if those of a leaf are
// together, and several fields cost little more than one.
func (s *Space) Evaluate(sites []Site, fields ...Field) [][]float64 {
	const chunk = 512
	values := geom.Map(fields, func(f Field) []float64 { return make([]float64, len(sites)*f.Width) })
	par.For((len(sites)+chunk-1)/chunk, func(b int) {
		part := sites[b*chunk : min((b+1)*chunk, len(sites))]
		borrow(func(w *scratch) {
			s.byLeaf(len(part), func(i int) Site { return part[i] }, func(l *Leaf, from, to int) {
				w.place(l.cell, to-from, func(i int) cut.Point { return part[from+i].at })
				for k, f := range fields {
					copy(values[k][(b*chunk+from)*f.Width:], w.valuesOf(s.restrict(w, l, f, &w.buffers[0]), f.Width, &w.buffers[1]))
				}
			})
		})
	})
	return values
}

// Displacements returns the vector field u at the sites.
func (s *Space) Displacements(u []float64, sites []Site) []r3.Vec {
	return VectorsOf(s.Evaluate(sites, Vectors(u))[0])
}

// VectorsOf returns the values of a vector field as vectors.
func VectorsOf(values []float64) []r3.Vec {
	vectors := make([]r3.Vec, len(values)/3)
	for i := range vectors {
		vectors[i] = fem.Vec(values, i)
	}
	return vectors
}

// Force is a force at a site. A list of them is also a linear form of the displacement: the work that they do.
type Force struct {
	Site
	Vector r3.Vec
}

// nodalForces calls add with the share of each force that each node takes.
func (s *Space) nodalForces(forces []Force, add func(node int32, v r3.Vec)) {
	borrow(func(w *scratch) {
		s.byLeaf(len(forces), func(i int) Site { return forces[i].Site }, func(l *Leaf, from, to int) {
			n := len(l.Nodes)
			values := w.evaluate(l.cell, s.basis(l, &w.buffers[0]), n, to-from, func(i int) cut.Point { return forces[from+i].at }, &w.buffers[1])
			for a, node := range l.Nodes {
				var sum r3.Vec
				for i, f := range forces[from:to] {
					sum = geom.AddScaled(sum, values[i*n+a], f.Vector)
				}
				add(node, sum)
			}
		})
	})
}

// AddForces adds the nodal forces of some forces to f.
func (s *Space) AddForces(f []float64, forces []Force) {
	s.nodalForces(forces, func(node int32, v r3.Vec) { fem.AddVec(f, int(node), 1, v) })
}
