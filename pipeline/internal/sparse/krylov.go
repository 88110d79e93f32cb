package sparse

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

const (
	// dependent is the share of a vector's length below which what orthogonalisation leaves of it is rounding error.
	dependent = 1e-13
	// noise is the share of the largest |θ| that rounding puts in every residual.
	noise = 1e-15
	// guessNoise is how much of a random vector is mixed into guesses, so that a mode they lack is still found.
	guessNoise = 1e-2
)

// A krylov is one search: a B-orthonormal basis V, and H = Vᵀ·B·OP·V.
//
// The basis holds the locked vectors, then those to which OP has been applied, then the block that is next.
type krylov struct {
	Eigenproblem
	rng                   *rand.Rand
	v, bv                 []float64 // V and B·V, a vector to a row
	locked, applied, size int       // where those three groups end
	coupled               int       // OP of the next block has, but for rounding, no part along vectors before this
	room                  int       // the most vectors that the basis holds
	h                     *mat.Dense
	images                [][]float64
	products              int
}

func newKrylov(problem Eigenproblem, rng *rand.Rand) *krylov {
	// A few wanted pairs need relatively more room than many, to tell them from their neighbours.
	room := len(problem.Locked) + min(2*problem.Count, problem.Size) + 14*lanczosBlock
	k := &krylov{Eigenproblem: problem, rng: rng, room: room, h: mat.NewDense(room, room, nil)}
	k.v, k.bv = make([]float64, room*k.Size), make([]float64, room*k.Size)
	for range lanczosBlock {
		k.images = append(k.images, make([]float64, k.Size))
	}
	for _, x := range k.Locked {
		k.extend(x, 0)
	}
	k.locked, k.applied, k.coupled = k.size, k.size, k.size
	k.start()
	return k
}

func (k *krylov) vector(i int) []float64 { return k.v[i*k.Size:][:k.Size] }

func (k *krylov) random() []float64 {
	x := make([]float64, k.Size)
	for i := range x {
		x[i] = 2*k.rng.Float64() - 1
	}
	return x
}

// start makes the first block. OP smooths the random vectors: a trace of roughness too faint for the inner product
// of M to see would still be a large error in stress.
func (k *krylov) start() {
	seeds := make([][]float64, lanczosBlock)
	for i := range seeds {
		if seeds[i] = k.random(); k.Project != nil {
			k.Project(seeds[i])
		}
	}
	k.Apply(k.images, seeds)
	for _, x := range k.images {
		size := floats.Norm(x, 2) / guessNoise
		for _, guess := range k.Start {
			if length := floats.Norm(guess, 2); length > 0 {
				dense.Axpy(k.rng.NormFloat64()*size/length, guess, x)
			}
		}
		if _, ok := k.extend(x, 0); !ok {
			k.extend(k.random(), 0)
		}
	}
}

// extend appends the part of x that is orthogonal to the basis, if there is one, and returns the coordinates of x
// in the basis. Most of x must lie along the vectors from first on, or outside the basis.
func (k *krylov) extend(x []float64, first int) (coordinates []float64, ok bool) {
	w, bw := k.vector(k.size), k.bv[k.size*k.Size:][:k.Size]
	copy(w, x)
	coordinates = make([]float64, k.size, k.size+1)
	k.removeParts(w, first, coordinates)
	// Gram-Schmidt has done its work when a pass takes away less than it leaves. Two passes nearly always do.
	const passes = 3
	for range passes {
		if k.Project != nil {
			k.Project(w)
		}
		removed := k.removeParts(w, 0, coordinates)
		k.Inner(bw, w)
		length := math.Sqrt(dense.Dot(w, bw))
		if !(length > dependent*floats.Norm(coordinates, 2)) {
			break
		}
		if length > removed {
			floats.Scale(1/length, w)
			floats.Scale(1/length, bw)
			k.size++
			return append(coordinates, length), true
		}
	}
	return coordinates, false
}

// removeParts takes from w its parts along the vectors from first on, adds them to coordinates, and returns their
// length.
func (k *krylov) removeParts(w []float64, first int, coordinates []float64) float64 {
	n, parts := k.Size, make([]float64, k.size-first)
	dense.MulVec(len(parts), n, k.bv[first*n:], n, w, parts)
	floats.Add(coordinates[first:], parts)
	floats.Scale(-1, parts)
	dense.MulVecT(len(parts), n, k.v[first*n:], n, parts, w)
	return floats.Norm(parts, 2)
}

// advance applies OP to the next block, which gives its columns of H and the block after it.
// It reports whether they are finite.
func (k *krylov) advance() bool {
	var block [][]float64
	for i := k.applied; i < k.size; i++ {
		block = append(block, k.vector(i))
	}
	k.Apply(k.images[:len(block)], block)
	k.products += len(block)
	for j, x := range k.images[:len(block)] {
		coordinates, ok := k.extend(x, k.coupled)
		if sum := floats.Sum(coordinates); math.IsNaN(sum) || math.IsInf(sum, 0) {
			return false
		}
		for i, c := range coordinates {
			k.h.Set(i, k.applied+j, c)
		}
		if !ok {
			// The basis holds an invariant subspace. Go on outside it, if anything is left there.
			k.extend(k.random(), 0)
		}
	}
	k.coupled, k.applied = k.applied, k.applied+len(block)
	return true
}

// A ritz is the eigenpairs of H, largest first: the best approximations that the basis offers.
type ritz struct {
	values    []float64
	vectors   mat.Dense // columns of coordinates, from the end of the locked vectors
	converged int       // how many of the leading ones meet the tolerance
}

func (k *krylov) ritz() (r ritz, ok bool) {
	m := k.applied - k.locked
	// gonum sorts upward, so it is given −H.
	minusH := mat.NewSymDense(m, nil)
	for i := range m {
		for j := i; j < m; j++ {
			minusH.SetSym(i, j, -k.h.At(k.locked+i, k.locked+j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(minusH, true) {
		return r, false
	}
	r.values = eigen.Values(nil)
	floats.Scale(-1, r.values)
	eigen.VectorsTo(&r.vectors)
	floor := noise * max(r.values[0], -r.values[m-1])
	for ; r.converged < min(m, k.Count); r.converged++ {
		// The residual is the part of OP·x along the next block.
		var residual float64
		for i := k.applied; i < k.size; i++ {
			row := mat.NewVecDense(m, k.h.RawRowView(i)[k.locked:k.applied])
			residual = math.Hypot(residual, mat.Dot(row, r.vectors.ColView(r.converged)))
		}
		if residual > max(floor, k.Tolerance*math.Abs(r.values[r.converged])) {
			break
		}
	}
	return r, true
}

// restart shrinks the basis to the leading Ritz vectors and the next block.
func (k *krylov) restart(r ritz, keep int) {
	n, m, y := k.Size, k.applied-k.locked, r.vectors.RawMatrix()
	const columns = 960 // at a time: small enough for the cache
	for _, v := range [][]float64{k.v[k.locked*n:], k.bv[k.locked*n:]} {
		par.With((n+columns-1)/columns, func(sum *[]float64, piece int) {
			from := piece * columns
			width := min(columns, n-from)
			*sum = filled(*sum, keep*width, 0)
			dense.MulTN(keep, width, m, y.Data, y.Stride, v[from:], n, *sum, width, false)
			for i := range keep {
				copy(v[i*n+from:], (*sum)[i*width:][:width])
			}
		})
		copy(v[keep*n:], v[m*n:(k.size-k.locked)*n])
	}
	k.h.Zero()
	for i, value := range r.values[:keep] {
		k.h.Set(k.locked+i, k.locked+i, value)
	}
	k.size, k.applied, k.coupled = k.size-m+keep, k.locked+keep, k.locked
}

// search iterates until Count pairs have converged or the whole space is spanned.
func (k *krylov) search(ctx context.Context) ([]Eigenpair, error) {
	for due := k.Count; k.applied < k.size; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !k.advance() {
			return nil, ErrNoConvergence
		}
		spanned, full, spent := k.applied == k.size, k.size+lanczosBlock > k.room, k.products >= k.MaxProducts
		if k.products < due && !spanned && !full && !spent {
			continue
		}
		r, ok := k.ritz()
		switch {
		case !ok:
			return nil, ErrNoConvergence
		case spanned || r.converged == k.Count:
			return k.pairs(r), nil
		case spent:
			return k.pairs(r), ErrNoConvergence
		case full:
			k.restart(r, k.Count+(len(r.values)-k.Count)/3)
		}
		// The cost of a look grows as the cube of the basis, so a large one is looked at less often.
		due = k.products + len(r.values)/8
	}
	if k.locked == 0 && k.Project == nil {
		return nil, ErrNoConvergence // no vector has a positive length, so B is not definite
	}
	return nil, nil
}

// pairs returns the converged pairs, and ends the search.
func (k *krylov) pairs(r ritz) []Eigenpair {
	k.restart(r, r.converged)
	pairs := make([]Eigenpair, r.converged)
	for i := range pairs {
		pairs[i] = Eigenpair{r.values[i], slices.Clone(k.vector(k.locked + i))}
	}
	return pairs
}
