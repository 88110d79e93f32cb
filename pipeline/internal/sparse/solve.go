package sparse

import (
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

// A solver is the state of one call of SolveMany.
//
// Each panel has a work vector with a value for each of its columns, as in the multifrontal method. Forward
// substitution goes up the tree: the vector holds the panel's part of L⁻¹·b, and what its subtree adds to later rows,
// which the parent sums into its own. Back substitution goes down: the vector holds the solution in all those columns,
// for the children to read. A visit therefore writes only its own panel's data.
//
// A few right-hand sides each have such a vector. More lie side by side in one, and are solved by matrix products.
type solver struct {
	factor   *Factor
	xs       [][]float64
	vectors  []float64
	downward bool
	sweep    sweep

	workspaces []dense.Workspace // of each thread
}

const (
	entriesPerThread = 1e5 // the fewest entries of the factor that pay for waking a thread
	solveBatch       = 16  // right-hand sides that share a pass over the factor; more would only take memory
	leastSideBySide  = 5   // the fewest that are solved faster side by side
)

// Solve replaces the right-hand side x by the solution. Several goroutines may call it at once.
func (f *Factor) Solve(x []float64) { f.SolveMany([][]float64{x}) }

// SolveMany gives what Solve would for each of xs, to rounding. It is faster, as it reads the factor once for several.
func (f *Factor) SolveMany(xs [][]float64) {
	if !f.valid {
		panic("sparse: Solve without a successful Factor")
	}
	for _, x := range xs {
		if len(x) != len(f.pivots) {
			panic("sparse: Solve needs vectors of the matrix's size")
		}
	}
	v := f.takeSolver()
	for len(xs) > 0 {
		v.xs = append(v.xs[:0], xs[:min(solveBatch, len(xs))]...)
		xs = xs[len(v.xs):]
		v.vectors = resized(v.vectors, len(f.symbolic.columns.adjacent)*f.block*len(v.xs))
		threads := threadsFor(float64(f.symbolic.offset[f.symbolic.panels()]*f.block*f.block*len(v.xs)), entriesPerThread)
		if len(v.workspaces) < threads {
			v.workspaces = make([]dense.Workspace, threads)
		}
		for _, v.downward = range [...]bool{false, true} {
			v.sweep.run(f.symbolic, threads, v.downward, v)
		}
		clear(v.xs)
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.idle = append(f.idle, v)
}

func (f *Factor) takeSolver() *solver {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if len(f.idle) == 0 {
		return &solver{factor: f}
	}
	v := f.idle[len(f.idle)-1]
	f.idle = f.idle[:len(f.idle)-1]
	return v
}

// vector returns panel p's vector for the n right-hand sides from r on.
func (v *solver) vector(p int32, r, n int) []float64 {
	start, b := v.factor.symbolic.columns.start, v.factor.block
	size := int(start[p+1]-start[p]) * b
	return v.vectors[int(start[p])*b*len(v.xs)+r*size:][:n*size]
}

// sideBySide returns how many right-hand sides share a vector: one, or all.
func (v *solver) sideBySide() int {
	if len(v.xs) < leastSideBySide {
		return 1
	}
	return len(v.xs)
}

func (v *solver) visit(thread int, p int32) {
	n, panel, own := v.sideBySide(), v.factor.panel(p), v.vector(p, 0, len(v.xs))
	for r := 0; r < len(v.xs); r += n {
		if v.downward {
			v.takeFromParent(p, r, n)
		} else {
			v.takeFromChildren(p, r, n)
		}
	}
	switch {
	case n == 1 && v.downward:
		panel.Backward(own)
	case n == 1:
		panel.Forward(own)
	case v.downward:
		v.workspaces[thread].Backward(panel, n, own)
	default:
		v.workspaces[thread].Forward(panel, n, own)
	}
	for r := 0; v.downward && r < len(v.xs); r += n {
		v.deliver(p, r, n)
	}
}

// takeFromChildren fills a vector of panel p with its rows of the right-hand sides and its children's sums.
func (v *solver) takeFromChildren(p int32, r, n int) {
	s, b, own := v.factor.symbolic, v.factor.block, v.vector(p, r, n)
	nodes := s.order[s.first[p]:s.first[p+1]]
	for i, x := range v.xs[r : r+n] {
		for k, node := range nodes {
			for c := range b {
				own[(k*b+c)*n+i] = x[int(node)*b+c]
			}
		}
	}
	clear(own[len(nodes)*b*n:])
	for _, child := range s.children.neighbours(p) {
		v.sweep.await(child)
		scatterAdd(b*n, own, v.vector(child, r, n)[int(s.width(child))*b*n:], s.laterInParent(child))
	}
}

// takeFromParent fills the later columns of a vector of panel p with the solution there.
func (v *solver) takeFromParent(p int32, r, n int) {
	s, b := v.factor.symbolic, v.factor.block
	if parent := s.parent[p]; parent != none {
		v.sweep.await(parent)
		gather(b*n, v.vector(p, r, n)[int(s.width(p))*b*n:], v.vector(parent, r, n), s.laterInParent(p))
	}
}

// deliver copies the solution in panel p's own rows to the caller's vectors.
func (v *solver) deliver(p int32, r, n int) {
	s, b, own := v.factor.symbolic, v.factor.block, v.vector(p, r, n)
	for i, x := range v.xs[r : r+n] {
		for k, node := range s.order[s.first[p]:s.first[p+1]] {
			for c := range b {
				x[int(node)*b+c] = own[(k*b+c)*n+i]
			}
		}
	}
}

func (s *Symbolic) laterInParent(p int32) []int32 {
	return s.inParent[s.columns.start[p]+s.width(p) : s.columns.start[p+1]]
}

// gather sets block k of dst to block at[k] of src. A block has b values.
func gather(b int, dst, src []float64, at []int32) {
	switch b {
	case 1:
		for k, i := range at {
			dst[k] = src[i]
		}
	case 3:
		for k, i := range at {
			to, from := (*[3]float64)(dst[3*k:]), (*[3]float64)(src[3*i:])
			to[0], to[1], to[2] = from[0], from[1], from[2]
		}
	default:
		for k := 0; k < len(at); {
			n := runLength(at[k:])
			copy(dst[k*b:], src[int(at[k])*b:][:n*b])
			k += n
		}
	}
}

// scatterAdd adds block k of src to block at[k] of dst.
func scatterAdd(b int, dst, src []float64, at []int32) {
	switch b {
	case 1:
		for k, i := range at {
			dst[i] += src[k]
		}
	case 3:
		for k, i := range at {
			to, from := (*[3]float64)(dst[3*i:]), (*[3]float64)(src[3*k:])
			to[0], to[1], to[2] = to[0]+from[0], to[1]+from[1], to[2]+from[2]
		}
	default:
		for k := 0; k < len(at); {
			n := runLength(at[k:])
			dense.Axpy(1, src[k*b:][:n*b], dst[int(at[k])*b:])
			k += n
		}
	}
}

// runLength returns how many of the first numbers are consecutive.
func runLength(at []int32) int {
	n := 1
	for n < len(at) && at[n] == at[n-1]+1 {
		n++
	}
	return n
}
