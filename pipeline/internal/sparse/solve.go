package sparse

// A solver is the state of one call of SolveMany.
//
// Each panel has a work vector with a value for each of its columns, as in the multifrontal method. Forward
// substitution goes up the tree: the vector holds the panel's part of L⁻¹·b, and what its subtree adds to later rows,
// which the parent sums into its own. Back substitution goes down: the vector holds the solution in all those columns,
// for the children to read. A visit therefore writes only its own panel's data.
type solver struct {
	factor   *Factor
	xs       [][]float64
	vectors  []float64
	downward bool
	sweep    sweep
}

const (
	entriesPerThread = 1e5 // the fewest entries of the factor that pay for waking a thread
	solveBatch       = 8   // right-hand sides that share a pass over the factor; more would only take memory
)

// Solve replaces the right-hand side x by the solution. Several goroutines may call it at once.
func (f *Factor) Solve(x []float64) { f.SolveMany([][]float64{x}) }

// SolveMany gives what Solve would for each of xs, faster, as it reads the factor once for several of them.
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

// vector returns panel p's vector for right-hand side r.
func (v *solver) vector(p int32, r int) []float64 {
	start, b := v.factor.symbolic.columns.start, v.factor.block
	size := int(start[p+1]-start[p]) * b
	return v.vectors[int(start[p])*b*len(v.xs)+r*size:][:size]
}

func (v *solver) visit(_ int, p int32) {
	for r := range v.xs {
		if v.downward {
			v.backward(p, r)
		} else {
			v.forward(p, r)
		}
	}
}

func (v *solver) forward(p int32, r int) {
	s, b, own := v.factor.symbolic, v.factor.block, v.vector(p, r)
	nodes := s.order[s.first[p]:s.first[p+1]]
	gather(b, own, v.xs[r], nodes)
	clear(own[len(nodes)*b:])
	for _, child := range s.children.neighbours(p) {
		v.sweep.await(child)
		scatterAdd(b, own, v.vector(child, r)[int(s.width(child))*b:], s.laterInParent(child))
	}
	v.factor.panel(p).Forward(own)
}

func (v *solver) backward(p int32, r int) {
	s, b, own := v.factor.symbolic, v.factor.block, v.vector(p, r)
	nodes := s.order[s.first[p]:s.first[p+1]]
	if parent := s.parent[p]; parent != none {
		v.sweep.await(parent)
		gather(b, own[len(nodes)*b:], v.vector(parent, r), s.laterInParent(p))
	}
	v.factor.panel(p).Backward(own)
	x := v.xs[r]
	for k, node := range nodes {
		for c := range b {
			x[int(node)*b+c] = own[k*b+c]
		}
	}
}

func (s *Symbolic) laterInParent(p int32) []int32 {
	return s.inParent[s.columns.start[p]+s.width(p) : s.columns.start[p+1]]
}

// gather sets block k of dst to block at[k] of src.
func gather(b int, dst, src []float64, at []int32) {
	for k, i := range at {
		switch b {
		case 1:
			dst[k] = src[i]
		case 2:
			*(*[2]float64)(dst[2*k:]) = [2]float64(src[2*i:])
		default:
			to, from := (*[3]float64)(dst[3*k:]), (*[3]float64)(src[3*i:])
			to[0], to[1], to[2] = from[0], from[1], from[2]
		}
	}
}

// scatterAdd adds block k of src to block at[k] of dst.
func scatterAdd(b int, dst, src []float64, at []int32) {
	for k, i := range at {
		switch b {
		case 1:
			dst[i] += src[k]
		case 2:
			to, from := (*[2]float64)(dst[2*i:]), (*[2]float64)(src[2*k:])
			to[0], to[1] = to[0]+from[0], to[1]+from[1]
		default:
			to, from := (*[3]float64)(dst[3*i:]), (*[3]float64)(src[3*k:])
			to[0], to[1], to[2] = to[0]+from[0], to[1]+from[1], to[2]+from[2]
		}
	}
}
