package fem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

const (
	// krylovTolerance is what a Newton step needs of its linear solve; the next step mends the rest.
	krylovTolerance = 1e-3
	krylovSteps     = 20
)

// gmres replaces b by the x for which x + A·x = b. The function add adds A·v to dst, which starts as zero.
// It takes a few steps if A has few large eigenvalues, and one if A is small. The method is that of Y. Saad and
// M. H. Schultz, GMRES: a generalized minimal residual algorithm for solving nonsymmetric linear systems, SIAM
// Journal on Scientific and Statistical Computing 7, 1986, without restarts.
//
// We add the last residual to the solution, which makes it b − A·x. It is then exact in the stiff motions, on which A
// hardly acts, and where the least error would be a large force.
func gmres(b []float64, dot func(u, v []float64) float64, add func(dst, v []float64)) {
	size := math.Sqrt(dot(b, b))
	if !(size > 0) {
		return
	}
	basis := [][]float64{slices.Clone(b)}
	floats.Scale(1/size, basis[0])
	hessenberg := mat.NewDense(krylovSteps+1, krylovSteps, nil)
	for k := range krylovSteps {
		next := make([]float64, len(b))
		add(next, basis[k])
		dense.Axpy(1, basis[k], next)
		for i, v := range basis {
			hessenberg.Set(i, k, dot(next, v))
			dense.Axpy(-hessenberg.At(i, k), v, next)
		}
		rest := math.Sqrt(dot(next, next))
		hessenberg.Set(k+1, k, rest)

		var amounts, residual mat.VecDense
		h, target := hessenberg.Slice(0, k+2, 0, k+1), mat.NewVecDense(k+2, nil)
		target.SetVec(0, size)
		if math.IsNaN(rest) || amounts.SolveVec(h, target) != nil {
			return
		}
		residual.MulVec(h, &amounts)
		residual.SubVec(target, &residual)
		clear(b)
		for i, v := range basis {
			dense.Axpy(amounts.AtVec(i)+residual.AtVec(i), v, b)
		}
		dense.Axpy(-amounts.AtVec(k), next, b) // the residual's last term
		if residual.Norm(2) <= krylovTolerance*size {
			return
		}
		floats.Scale(1/rest, next)
		basis = append(basis, next)
	}
}
