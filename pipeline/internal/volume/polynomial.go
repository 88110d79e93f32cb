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
	gram     legendre.Matrix
	buffers  [7][]float64
	products []float64 // of the points last placed
	points   []SurfacePoint
	free     []freePoint
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func borrow(body func(w *scratch)) {
	w := scratches.Get().(*scratch)
	body(w)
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

// toLegendre returns the matrices from a cell's B-splines to Legendre polynomials.
func (s *Space) toLegendre(c *Cell) (along [3]grid.Matrix) {
	for axis, i := range c.index {
		along[axis] = s.knots(c.level, axis).ToLegendre(i)
	}
	return along
}

// basis returns the leaf's basis functions as polynomials, in the memory of buffer.
func (s *Space) basis(l *Leaf, buffer *[]float64) []float64 {
	n := len(l.functions)
	c, along := fem.Resized(buffer, splines*n), s.toLegendre(l.cell)
	for i, f := range l.functions {
		if f.row != nil {
			row := *f.row
			transform(&along, row[:], 1)
			for a, v := range &row {
				c[a*n+i] = v
			}
			continue
		}
		x, y, z, at := f.spline/9, f.spline/3%3, f.spline%3, i // A B-spline is a product.
		for a := range 9 {
			xy := along[0][a/3][x] * along[1][a%3][y]
			c[at], c[at+n], c[at+2*n] = xy*along[2][0][z], xy*along[2][1][z], xy*along[2][2][z]
			at += 3 * n
		}
	}
	return c
}

// Field has Width values for each node.
type Field struct {
	Width  int
	Values []float64
}

// Vectors returns a vector field as a Field.
func Vectors(u []float64) Field { return Field{3, u} }

// restrict returns a field on one leaf as polynomials, in the memory of buffer.
func (s *Space) restrict(l *Leaf, f Field, buffer *[]float64) []float64 {
	c := fem.Zeroed(buffer, splines*f.Width)
	for i, function := range l.functions {
		values := f.Values[int(l.Nodes[i])*f.Width:][:f.Width]
		if function.row == nil {
			addScaled(c[int(function.spline)*f.Width:], 1, values)
			continue
		}
		for a, weight := range function.row {
			if weight != 0 {
				addScaled(c[a*f.Width:], weight, values)
			}
		}
	}
	transform(new(s.toLegendre(l.cell)), c, f.Width)
	return c
}

// addIntegrals is the transpose of restrict. Given the integrals of some functions times each Legendre polynomial on a
// leaf, which it overwrites, it adds their integrals times each basis function to f.
func (s *Space) addIntegrals(l *Leaf, c []float64, f Field) {
	along := s.toLegendre(l.cell)
	for axis, m := range along {
		for ij := range 9 {
			along[axis][ij/3][ij%3] = m[ij%3][ij/3]
		}
	}
	transform(&along, c, f.Width)
	for i, function := range l.functions {
		values := f.Values[int(l.Nodes[i])*f.Width:][:f.Width]
		if function.row == nil {
			addScaled(values, 1, c[int(function.spline)*f.Width:][:f.Width])
			continue
		}
		for a, weight := range function.row {
			if weight != 0 {
				addScaled(values, weight, c[a*f.Width:][:f.Width])
			}
		}
	}
}

// addScaled is dense.Axpy for a few values, where a call would cost more than the sum.
func addScaled(dst []float64, weight float64, values []float64) {
	dst = dst[:len(values)]
	for j, v := range values {
		dst[j] += weight * v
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
