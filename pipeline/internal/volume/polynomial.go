package volume

import (
	"context"
	"errors"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/grid"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/legendre"
)

// On one leaf every field is a triquadratic. Several of them are kept as a matrix with a row for each of the 27
// Legendre coefficients and a column for each polynomial; the number of columns is its width.

// integral is what integrating over a fragment needs.
type integral struct {
	Zone
	gram    legendre.Gram // the void's included, in the mesh's units
	void    float64       // the share of the material that the rest of the cell is given
	volume  float64
	centre  r3.Vec
	bridges []float64 // the bridgeLength of each polygon; nil until it is needed
}

// leastVoid keeps functions that barely touch the material from making the matrices singular. A wall of thickness t
// in a cell of size h is stiffened by about 1e-10·(h/t)³.
const leastVoid = 1e-11

// integrate works out a piece's integrals, unless it has them.
//
// Where a skin crosses itself, some of a fragment counts negatively and its Gram matrix can be indefinite. The void
// is then given as much material as makes it definite. VoidShare tells how much that was.
func (s *Space) integrate(p *piece) error {
	if p.integrals != nil {
		return nil
	}
	p.integrals = make([]integral, len(p.Fragments))
	for k := range p.Fragments {
		in, size := &p.integrals[k], p.cell.box.Size()
		moments := p.Fragments[k].Moments(&p.cell.box, 5)
		in.volume = moments[0] * p.cell.volume()
		var centre [3]float64
		for axis, first := range [3]int{25, 5, 1} {
			local := (1 + moments[first]/max(moments[0], leastVoid)) / 2
			centre[axis] = p.cell.box[0][axis] + size[axis]*min(max(local, 0), 1)
		}
		if in.centre = s.Point(centre); s.Part.ZoneAt != nil {
			in.Zone = s.Part.ZoneAt(int(p.Fragments[k].Body), in.centre)
		}
		own := legendre.NewGram(moments)
		for in.void = leastVoid; ; in.void *= 8 {
			in.gram = own
			if in.gram.AddCube(in.void / 2); len(p.Fragments[k].Polygons) == 0 && moments[0] > 0 || in.gram.Definite() {
				break
			}
			if in.void > 100 {
				return errors.New("a cell has no valid moments")
			}
		}
		in.gram.AddCube(in.void / 2)
		floats.Scale(p.cell.volume(), in.gram[:])
	}
	return nil
}

// VoidShare returns the material that was added to cells in which a skin crosses itself, over the part's volume.
func (s *Space) VoidShare(ctx context.Context) (share float64) {
	for _, l := range s.Leaves {
		for _, in := range l.integrals {
			share += (in.void - leastVoid) * l.cell.volume() / s.Volume
		}
	}
	if share > 0 {
		fallback.Fired(ctx, "volume.fill-void", "some cells had moments that no solid can have")
	}
	return share
}

// scratch is one goroutine's buffers.
type scratch struct {
	gram              legendre.Matrix
	buffers           [7][]float64
	leaf              *Leaf     // that last restricted to
	functions, values []float64 // its basis, a function to a row, and a field at its nodes
	products          []float64 // of the points last placed
	points            []SurfacePoint
	free              []freePoint
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func borrow(body func(w *scratch)) {
	w := scratches.Get().(*scratch)
	body(w)
	w.leaf = nil // The pool must not keep a space alive.
	scratches.Put(w)
}

// each calls body for every leaf, in parallel. The body may write only to what the leaf owns.
func (s *Space) each(body func(w *scratch, k int, l *Leaf)) {
	const chunk = 16
	par.For((len(s.Leaves)+chunk-1)/chunk, func(b int) {
		borrow(func(w *scratch) {
			for k := b * chunk; k < min((b+1)*chunk, len(s.Leaves)); k++ {
				body(w, k, &s.Leaves[k])
			}
		})
	})
}

// sweep is each for a body that also adds to what the leaf's nodes own.
func (s *Space) sweep(body func(w *scratch, k int, l *Leaf)) {
	s.colouring.Run(func(block []int32) {
		borrow(func(w *scratch) {
			for _, k := range block {
				body(w, int(k), &s.Leaves[k])
			}
		})
	})
}

// basis returns the leaf's basis functions as polynomials, in the memory of buffer.
func (s *Space) basis(l *Leaf, buffer *[]float64) []float64 {
	c := fem.Resized(buffer, splines*len(l.functions))
	s.writeBasis(l, c, 1, len(l.functions))
	return c
}

// writeBasis sets coefficient a of the leaf's i-th function at c[i·perFunction + a·perCoefficient].
func (s *Space) writeBasis(l *Leaf, c []float64, perFunction, perCoefficient int) {
	var along [3]grid.Matrix
	for axis, i := range l.cell.index {
		along[axis] = s.knots(l.cell.level, axis).ToLegendre[i]
	}
	for i, f := range l.functions {
		at := i * perFunction
		if f.row != nil {
			row := *f.row
			transform(&along, &row)
			for a, v := range &row {
				c[at+a*perCoefficient] = v
			}
			continue
		}
		x, y, z := f.spline/9, f.spline/3%3, f.spline%3 // A B-spline is a product.
		z0, z1, z2 := along[2][0][z], along[2][1][z], along[2][2][z]
		for a := range 3 {
			for b := range 3 {
				xy := along[0][a][x] * along[1][b][y]
				c[at], c[at+perCoefficient], c[at+2*perCoefficient] = xy*z0, xy*z1, xy*z2
				at += 3 * perCoefficient
			}
		}
	}
}

// Field has Width values for each node.
type Field struct {
	Width  int
	Values []float64
}

// Vectors returns a vector field as a Field.
func Vectors(u []float64) Field { return Field{3, u} }

// restrict returns a field on one leaf as polynomials, in the memory of buffer.
func (s *Space) restrict(w *scratch, l *Leaf, f Field, buffer *[]float64) []float64 {
	n := len(l.Nodes)
	if w.leaf != l {
		w.leaf, w.functions = l, fem.Resized(&w.functions, splines*n)
		s.writeBasis(l, w.functions, splines, 1)
	}
	values, c := fem.Resized(&w.values, n*f.Width), fem.Zeroed(buffer, splines*f.Width)
	for i, node := range l.Nodes {
		copy(values[i*f.Width:][:f.Width], f.Values[int(node)*f.Width:])
	}
	dense.MulTN(splines, f.Width, n, w.functions, splines, values, f.Width, c, f.Width, false)
	return c
}

// addIntegrals is the transpose of restrict. Given the integrals of some functions times each Legendre polynomial on a
// leaf, it adds their integrals times each basis function to f.
func (s *Space) addIntegrals(w *scratch, l *Leaf, c []float64, f Field) {
	n := len(l.Nodes)
	values := fem.Zeroed(&w.values, n*f.Width)
	dense.MulTN(n, f.Width, splines, s.basis(l, &w.buffers[1]), n, c, f.Width, values, f.Width, false)
	for i, node := range l.Nodes {
		dense.Axpy(1, values[i*f.Width:][:f.Width], f.Values[int(node)*f.Width:][:f.Width])
	}
}

// gradient returns the derivatives of width polynomials on a cell along the mesh's x, y and z, side by side.
func (s *Space) gradient(c *Cell, polynomials []float64, width int, buffer *[]float64) []float64 {
	g, size := fem.Zeroed(buffer, splines*3*width), c.box.Size()
	for axis, direction := range s.Axes {
		for r, part := range xyz.Array(direction) {
			if part != 0 {
				legendre.AddDerivative(axis, part/size[axis], polynomials, width, g[r*width:], 3*width, width)
			}
		}
	}
	return g
}

// weigh prepares the scratch for integrating over one fragment, with a constant weight.
func (w *scratch) weigh(in *integral, weight float64) { in.gram.Expand(&w.gram, weight) }

// weighed returns the integrals of width polynomials times each Legendre polynomial, over the fragment last weighed.
// The integral of a product is then a dot product with the other factor's coefficients.
func (w *scratch) weighed(polynomials []float64, width int, buffer *[]float64) []float64 {
	c := fem.Zeroed(buffer, splines*width)
	dense.MulTN(splines, width, splines, w.gram[:], splines, polynomials, width, c, width, false)
	return c
}
