package fem

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// DOFs are the degrees of freedom of a model, with the elements that couple them.
type DOFs struct {
	// Positions are the coefficients with which the basis gives the undeformed shape: the control points.
	Positions []float64
	Pattern   *sparse.Pattern
	Symbolic  *sparse.Symbolic

	sets     []Elements
	ordering func() *sparse.Symbolic // nil once Symbolic has been set
}

// NewDOFs works out which nodes the sets of elements couple, and orders the nodes for elimination.
func NewDOFs(positions []float64, sets ...Elements) *DOFs {
	d := StartDOFs(positions, sets...)
	d.Ordered()
	return d
}

// StartDOFs is NewDOFs for a caller that has matrices to assemble while the nodes are ordered, which takes only one
// core. Symbolic is nil until Ordered has been called.
func StartDOFs(positions []float64, sets ...Elements) *DOFs {
	d := &DOFs{Positions: positions, sets: sets}
	elements := d.elements()
	cliques := make([][]int32, len(elements))
	for k, e := range elements {
		cliques[k] = e.Nodes
	}
	d.Pattern = sparse.NewPattern(len(positions)/3, cliques)
	d.ordering = par.Start(func() *sparse.Symbolic { return sparse.Analyse(d.Pattern) })
	par.For(len(elements), func(k int) { elements[k].Slots = d.Pattern.Slots(elements[k].Nodes, nil) })
	return d
}

// Ordered waits until the nodes have been ordered, and returns Symbolic.
func (d *DOFs) Ordered() *sparse.Symbolic {
	if d.ordering != nil {
		d.Symbolic, d.ordering = d.ordering(), nil
	}
	return d.Symbolic
}

func (d *DOFs) elements() (all []*Element) {
	for _, set := range d.sets {
		all = append(all, set.Connectivity()...)
	}
	return all
}

// Unknowns returns the number of degrees of freedom.
func (d *DOFs) Unknowns() int { return len(d.Positions) }

// Vec returns the value of a vector field at node i.
func Vec(x []float64, i int) r3.Vec { return r3.Vec{X: x[3*i], Y: x[3*i+1], Z: x[3*i+2]} }

// AddVec adds f·v to the value of a vector field at node i.
func AddVec(x []float64, i int, f float64, v r3.Vec) {
	x[3*i] += f * v.X
	x[3*i+1] += f * v.Y
	x[3*i+2] += f * v.Z
}

// Longest returns the greatest length of a vector field at any node.
func Longest(x []float64) float64 {
	largest := 0.0
	for i := range len(x) / 3 {
		largest = max(largest, r3.Norm2(Vec(x, i)))
	}
	return math.Sqrt(largest)
}

// Zeroed returns n zeros, in the memory of *buffer if that is large enough.
func Zeroed(buffer *[]float64, n int) []float64 {
	x := Resized(buffer, n)
	clear(x)
	return x
}

// Resized is Zeroed for a caller that overwrites every value.
func Resized(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = make([]float64, n, 2*n)
	}
	return (*buffer)[:n]
}
