package shell

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
)

// Loading is a set of loads on a Structure, as nodal forces.
type Loading struct {
	fem.Loading
	Loads []loadcase.Load
	Thermal

	resultants []loadResultant
}

// Size returns the sum of the sizes of the forces. A temperature counts by a hundredth of those that would restrain it.
func (l *Loading) Size() float64 {
	size := l.force / 100
	for _, h := range l.resultants {
		size += h.Size
	}
	return size
}

// loadResultant is what one load does to one undeformed part, about the model's origin.
type loadResultant struct {
	fem.Resultant
	load, part int
}

// NewLoading integrates the loads over the structure. The supports' prescribed displacements act with them.
func (s *Structure) NewLoading(loads []loadcase.Load) *Loading {
	loading := &Loading{Loading: fem.Loading{Dead: make([]float64, s.Unknowns())}, Loads: loads}
	if s.Case.Moves() {
		loading.Prescribed = 1
	}
	for i := range loads {
		s.addLoad(loading, i)
	}
	s.restrain(loading)
	return loading
}

func (s *Structure) addLoad(loading *Loading, i int) {
	l := &loading.Loads[i]
	f := make([]float64, s.Unknowns()) // on the undeformed shell
	switch l.Type {
	case configs.TemperatureLoad:
		s.addHeat(loading, l)
	case configs.PointLoad:
		s.pointLoad(l, f)
		s.addForces(loading, i, f, nil)
	case configs.LineLoad:
		s.lineLoad(l, f)
		s.addForces(loading, i, f, nil)
	case configs.MomentLoad:
		moment, sizes := s.newEdgeMoment(l)
		moment.AddForces(f, nil, 1)
		resultants := s.addForces(loading, i, f, moment)
		for part, size := range sizes {
			resultants[part].Size = size / s.Case.Size // Its nodal forces are couples, which grow as the knots close up.
		}
	case configs.ForceLoad:
		s.addRemote(loading, i, s.newRemoteForce(s.newSpread(&l.Place), l.Vector, l.Torque, l.At))
	default:
		if l.Type == configs.GravityLoad && l.Triangles == nil && l.Box == nil {
			s.addOverturning(l.Vector, f)
		}
		pieces := s.cover(&l.Place)
		if s.surfaceLoad(l, pieces, f); l.Follow {
			s.addForces(loading, i, f, &followerPressure{s.Space, pieces, l})
		} else {
			s.addForces(loading, i, f, nil)
		}
	}
	if l.Type == configs.GravityLoad {
		for k, m := range s.Case.Carried {
			s.addRemote(loading, i, s.newRemoteForce(s.carried[k], r3.Scale(m.Value, l.Vector), r3.Vec{}, m.At))
		}
	}
}

// addForces adds the nodal forces f of load i, as dead ones unless they are those of a follower. It returns their
// resultant on each part, which the caller may change.
func (s *Structure) addForces(loading *Loading, i int, f []float64, follower fem.Follower) []loadResultant {
	if follower != nil {
		loading.Followers = append(loading.Followers, follower)
	} else {
		dense.Axpy(1, f, loading.Dead)
	}
	first := len(loading.resultants)
	for part, r := range s.partResultants(f) {
		loading.resultants = append(loading.resultants, loadResultant{r, i, part})
	}
	return loading.resultants[first:]
}

func (s *Structure) addRemote(loading *Loading, i int, force *remoteForce) {
	f := make([]float64, s.Unknowns())
	force.AddForces(f, nil, 1)
	if force.arm == (r3.Vec{}) && force.torque == (r3.Vec{}) {
		s.addForces(loading, i, f, nil)
		return
	}
	resultants := s.addForces(loading, i, f, force)
	for part, h := range resultants { // Here too the nodal forces may be couples.
		resultants[part].Size = min(h.Size, geom.Norm(force.force)+geom.Norm(force.moment(force.arm))/s.Case.Size)
	}
}

// partResultants returns the resultant of the nodal forces f on each undeformed part.
func (s *Structure) partResultants(f []float64) []fem.Resultant {
	resultants := make([]fem.Resultant, s.Model.Parts)
	for p := range s.Model.Patches {
		r := &resultants[s.body(p)]
		for node, end := s.PatchNodes(p); node < end; node++ {
			v := fem.Vec(f, node)
			r.Force, r.Moment = r3.Add(r.Force, v), r3.Add(r.Moment, r3.Cross(fem.Vec(s.Control, node), v))
			r.Size += r3.Norm(v)
		}
	}
	return resultants
}

func (s *Structure) pointLoad(l *loadcase.Load, f []float64) {
	space.Borrow(func(w *space.Scratch) {
		for _, x := range l.Points {
			cell, uv := s.Locate(s.Model.Nearest(s.Local(x)))
			w.LoadAt(s.Space, cell, []r2.Vec{uv})
			forces := w.Forces()
			forces.At(0).Add(kirchhoff.Value, l.Vector)
			w.Scatter(f, 1, forces)
		}
	})
}

func (s *Structure) lineLoad(l *loadcase.Load, f []float64) {
	lines, length := s.Model.Along(l.Spans), 0.0
	for _, line := range lines {
		for _, p := range line.Points {
			length += p.Weight
		}
	}
	force := l.Vector
	if l.Total {
		force = r3.Scale(1/length, force)
	}
	for k := range lines {
		for i, a := range s.sides(&lines[k]) {
			here := force
			if p := &lines[k].Points[i]; l.Normal != 0 {
				// The surface lies to the left of a free edge. It is taken as drawn, so that an imperfection does not tilt the load.
				jet := s.Model.Patches[lines[k].Patch].At(p.UV)
				here = r3.Scale(l.Normal, geom.Unit(r3.Cross(jet.Along(p.Tangent), jet.Normal())))
			}
			for _, term := range a.terms {
				fem.AddVec(f, int(term.node), term.shape[0]*lines[k].Points[i].Weight, here)
			}
		}
	}
}

// cover returns the quadrature of a surface, by cell.
func (s *Structure) cover(l *loadcase.Place) [][]spline.Piece {
	pieces := make([][]spline.Piece, len(s.Cells))
	if l.Triangles == nil && l.Box == nil {
		for c, cell := range s.Cells {
			whole := &s.Model.Patches[cell.Patch].Cells[cell.Index]
			pieces[c] = []spline.Piece{{Patch: cell.Patch, Cell: cell.Index, Points: whole.Points, Weights: whole.Weights}}
		}
		return pieces
	}
	for _, piece := range s.Model.Cover(l.Triangles, l.Box) {
		c := s.CellOf(piece.Patch, piece.Cell)
		pieces[c] = append(pieces[c], piece)
	}
	return pieces
}

// surfaceLoad integrates an area load, a pressure or gravity over the undeformed surface.
func (s *Structure) surfaceLoad(l *loadcase.Load, pieces [][]spline.Piece, f []float64) {
	areas := make([]float64, len(s.Cells))
	space.Sweep(s.Space, func(w *space.Scratch, c int) {
		for _, piece := range pieces[c] {
			w.LoadAt(s.Space, c, piece.Points)
			jets, forces, density := w.Gather(s.Control), w.Forces(), s.cellDensity(c)
			for q, weight := range piece.Weights {
				normal := r3.Scale(weight, r3.Cross(jets.At(q).At(kirchhoff.Du), jets.At(q).At(kirchhoff.Dv)))
				area := math.Copysign(math.Sqrt(r3.Norm2(normal)), weight)
				areas[c] += area
				switch l.Type {
				case configs.PressureLoad, configs.HydrostaticLoad:
					pressure, _ := l.Pressure(r3.Add(s.Model.Origin, jets.At(q).At(kirchhoff.Value)))
					forces.At(q).Add(kirchhoff.Value, r3.Scale(-pressure, normal))
				case configs.GravityLoad:
					if l.Triangles == nil && l.Box == nil { // The piece's points are then the cell's own.
						density = s.PointWall(c, s.Cells[c].First+q).Density
					}
					forces.At(q).Add(kirchhoff.Value, r3.Scale(area*density, l.Vector))
				default:
					forces.At(q).Add(kirchhoff.Value, r3.Scale(area, l.Vector))
				}
			}
			w.Scatter(f, 1, forces)
		}
	})
	if l.Total {
		total := 0.0
		for _, area := range areas {
			total += area
		}
		for i := range f {
			f[i] /= total
		}
	}
}
