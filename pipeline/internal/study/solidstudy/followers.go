package solidstudy

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
)

// loadStiffness is a fem.Follower whose forces are among the dead loads already. The solid has no nonlinear analysis,
// so only the stiffness on the undeformed part is needed.
type loadStiffness func(k *sparse.Matrix, factor float64)

func (loadStiffness) AddForces(_, _ []float64, _ float64) {}

func (add loadStiffness) AddStiffness(k *sparse.Matrix, _ []float64, factor float64) { add(k, factor) }

// followerPressure returns the stiffness of a pressure that stays normal to the surface.
func followerPressure(s *volume.Space, face volume.Face, at pressureField) loadStiffness {
	return func(k *sparse.Matrix, factor float64) {
		s.AddPressureStiffness(k, s.Quadrature(face), func(x r3.Vec) (float64, r3.Vec) {
			pressure, gradient := at(x)
			return factor * pressure, r3.Scale(factor, gradient)
		})
	}
}

// turningArm returns the stiffness of a force at the end of an arm that turns with some points, on which the force and
// a torque have been spread.
//
// Under a small turn θ the end of an arm a moves by ½·θ×(θ×a) more than linear theory says. The spread forces f do such
// work on their own arms r, which is no part of the load. With S = F⊗a − Σ f⊗r, the stiffness against θ is tr S − sym S.
func turningArm(s *volume.Space, points []volume.SurfacePoint, at, force, torque r3.Vec) loadStiffness {
	return func(k *sparse.Matrix, factor float64) {
		centre, stiffness := centroid(s, points), mat.NewSymDense(3, nil)
		add := func(weight float64, f, arm r3.Vec) {
			a, b := xyz.Array(f), xyz.Array(arm)
			stiffness.RankTwo(stiffness, -weight/2, mat.NewVecDense(3, a[:]), mat.NewVecDense(3, b[:]))
			for i := range 3 {
				stiffness.SetSym(i, i, stiffness.At(i, i)+weight*r3.Dot(f, arm))
			}
		}
		add(factor, force, r3.Sub(at, centre))
		for _, f := range spread(s, points, at, force, torque) {
			add(-factor, f.Vector, r3.Sub(s.Place(f.Site), centre))
		}
		var eigen mat.EigenSym
		var vectors mat.Dense
		if !eigen.Factorize(stiffness, true) {
			return // Only a load that is not finite fails, and that is refused as such.
		}
		eigen.VectorsTo(&vectors)
		for i, value := range eigen.Values(nil) {
			turn := make([]float64, k.Size())
			s.AddForces(turn, spread(s, points, centre, r3.Vec{}, xyz.Vec([3]float64(mat.Col(nil, i, &vectors)))))
			k.Outers = append(k.Outers, sparse.Outer{Weight: value, Vector: turn})
		}
	}
}
