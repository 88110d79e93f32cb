package structure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// Loads are in balance if their work on a free motion is below this part of their size. Less than that comes of
// figures typed to three or four digits, and of the fit; a pressure also misses the hairline gaps at joints.
const (
	imbalance         = 1e-3
	pressureImbalance = 5e-3
)

// body is a part that the supports leave free to move.
type body struct {
	*loadcase.Part
	number    int      // in the model
	stretches [][2]int // its unknowns, as ranges
	springs   []int    // an unknown for each free motion; holding them all would stop those motions
	stiffness float64  // for those springs
}

// dot is u·v over the body's unknowns.
func (b *body) dot(u, v []float64) (sum float64) {
	for _, r := range b.stretches {
		sum += dense.Dot(u[r[0]:r[1]], v[r[0]:r[1]])
	}
	return sum
}

// axpy adds f·u to v over the body's unknowns.
func (b *body) axpy(f float64, u, v []float64) {
	for _, r := range b.stretches {
		dense.Axpy(f, u[r[0]:r[1]], v[r[0]:r[1]])
	}
}

// findBodies matches the case's free parts with the model's.
func (s *Structure) findBodies() {
	for k := range s.Case.Parts {
		b := body{Part: &s.Case.Parts[k]}
		if len(b.Free) == 0 {
			continue
		}
		if s.Model.Parts > 1 {
			b.number = s.Model.Patches[s.Model.Nearest(s.Local(b.Inside)).Patch].Part
		}
		for p, patch := range s.Model.Patches {
			if patch.Part == b.number {
				first, end := s.PatchNodes(p)
				b.stretches = append(b.stretches, [2]int{3 * first, 3 * end})
				// Midway between the part's stiffness in stretching and in bending, so that neither swamps it.
				b.stiffness = max(b.stiffness, s.Walls[p].Membrane*s.Walls[p].Thickness/b.Size)
			}
		}
		s.bodies = append(s.bodies, b)
	}
	motions := s.freeMotions()
	for k := range s.bodies {
		s.chooseSprings(&s.bodies[k], motions)
	}
}

// freeMotions returns vector fields of which the k-th moves every body by its own k-th free motion.
// Bodies share no unknowns, so six fields serve any number of them.
func (s *Structure) freeMotions() (fields [][]float64) {
	for _, b := range s.bodies {
		for k, motion := range b.Free {
			if k == len(fields) {
				fields = append(fields, make([]float64, s.Unknowns()))
			}
			motion.About = s.Local(motion.About)
			for _, r := range b.stretches {
				for i := r[0] / 3; i < r[1]/3; i++ {
					space.AddVec(fields[k], i, 1, motion.At(space.Vec(s.Control, i)))
				}
			}
		}
	}
	return fields
}

// chooseSprings picks unknowns by elimination with pivoting, and so spoils the body's part of motions.
// Functions with a wide support are preferred: they hold the shell and not only themselves.
func (s *Structure) chooseSprings(b *body, motions [][]float64) {
	for k := range b.Free {
		best, largest := 0, 0.0
		for _, r := range b.stretches {
			for u := r[0]; u < r[1]; u++ {
				if size := motions[k][u] * motions[k][u] * s.metric[u/3]; size > largest {
					best, largest = u, size
				}
			}
		}
		b.springs = append(b.springs, best)
		for _, later := range motions[k+1 : len(b.Free)] {
			b.axpy(-later[best]/motions[k][best], motions[k], later)
		}
	}
}

// FreeMotions returns the number of rigid motions that the supports allow.
func (s *Structure) FreeMotions() (n int) {
	for _, b := range s.bodies {
		n += len(b.Free)
	}
	return n
}

// means returns, for fields of freeMotions, the linear forms that give a displacement's mean along them,
// weighted by the matrix weight.
func (s *Structure) means(motions [][]float64, weight *sparse.Matrix) (forms [][]float64) {
	for k, motion := range motions {
		form, weighted := make([]float64, len(motion)), make([]float64, len(motion))
		weight.MulVec(weighted, motion)
		for _, b := range s.bodies {
			if k < len(b.Free) {
				b.axpy(1/b.dot(weighted, motion), weighted, form)
			}
		}
		forms = append(forms, form)
	}
	return forms
}

// Centring returns a function that takes from a displacement the free motions that it holds, so that its
// means along them vanish.
func (s *Structure) Centring() func(u []float64) {
	motions := s.freeMotions()
	means := s.means(motions, s.Gram)
	overlaps := make([]*mat.Dense, len(s.bodies))
	for k, b := range s.bodies {
		overlaps[k] = mat.NewDense(len(b.Free), len(b.Free), nil)
		for i := range b.Free {
			for j := range b.Free {
				overlaps[k].Set(i, j, b.dot(means[i], motions[j]))
			}
		}
	}
	return func(u []float64) {
		for k, b := range s.bodies {
			amounts := mat.NewVecDense(len(b.Free), nil)
			for i := range b.Free {
				amounts.SetVec(i, b.dot(means[i], u))
			}
			if amounts.SolveVec(overlaps[k], amounts) != nil {
				continue // independent motions of a part with some area cannot give a singular overlap
			}
			for j := range b.Free {
				b.axpy(-amounts.AtVec(j), motions[j], u)
			}
		}
	}
}

// CheckBalance refuses loads that would drive a part along a motion that its supports leave free.
func (s *Structure) CheckBalance() error {
	for _, b := range s.bodies {
		k := slices.IndexFunc(b.Free, func(m loadcase.Motion) bool { return s.drives(&b, m) })
		if k < 0 {
			continue
		}
		who := "the part"
		if len(s.Case.Parts) > 1 {
			who += " at " + s.Case.Place(b.Inside)
		}
		return fault.New("unsupported_motion", "the supports leave %s free to %s, and the loads drive it that way", who, b.Free[k].Describe(b.Size)).
			Remedy("Add a support that stops this motion, or balance the loads.").At(xyz.Array(b.Inside))
	}
	return nil
}

// drives reports whether the loads do work on a motion of the body. A load that is in balance by itself is
// left out, so that a large pressure on a free vessel does not hide its weight.
func (s *Structure) drives(b *body, m loadcase.Motion) bool {
	var work, room float64
	for _, h := range s.shares {
		own, noise := r3.Dot(h.force, m.At(s.Model.Origin))+r3.Dot(h.moment, m.Turn), imbalance*h.size
		if s.Case.Loads[h.load].Type == configs.PressureLoad && len(s.Model.Joints) > 0 {
			noise = pressureImbalance * h.size
		}
		if h.part == b.number && math.Abs(own) > noise {
			work, room = work+own, room+noise
		}
	}
	return math.Abs(work) > room
}
