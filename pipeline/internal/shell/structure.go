// Package shell is the isogeometric Kirchhoff-Love shell on one set of knots, as elements for package fem.
//
// It has three sets of elements: the cells of the spline; the penalty constraints that serve for supports, for the
// joints between patches and for ties; and the supports' springs. Its sub-packages hold the parts:
//
//	kirchhoff  the theory at one point: strains, sections and the coupling of two edges
//	space      the spline space: cells, quadrature, sampling and L2 projection
//	recovery   recovered stresses, error indicators and singular points
package shell

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
)

// Wall is what the shell is made of at a point.
type Wall struct {
	kirchhoff.Section
	Density float64 // mass per area
}

// Layup is the wall of a patch.
type Layup struct {
	Wall            // typical of the patch; it sets the stiffness of the constraints
	Field WallField // nil if the wall is the same at every point

	Expansion float64 // per kelvin; a laminate has those of its plies
}

// WallField is a wall that varies over a patch, or that has a direction.
type WallField interface {
	// At returns the wall at the point x of the mesh, in the orthonormal tangent axes given.
	At(x r3.Vec, axes [2]r3.Vec) Wall
}

// Structure is a discrete shell with its supports.
type Structure struct {
	*space.Space
	*fem.System
	Projector *space.Projector
	Case      *loadcase.Case
	Layups    []Layup         // of each patch
	Held      [][]spline.Line // the lines of each of the case's held curves
	TieEnds   []spline.Site   // where seams end, on both their sides; the stress there may be unbounded

	walls       []Wall         // at each quadrature point; nil if no patch has a WallField and there is no added mass
	bodies      geom.UnionFind // the model's parts, joined where they are tied
	constraints *constraints
	springs     *springs
	carried     []*spread // of each of the case's carried masses
	freeParts   []freePart
}

// The sets of elements, in the order in which package fem has them.
const (
	_ = iota // the cells
	constraintSet
	springSet
)

// New puts the case's supports on the model. Layups are given by the patches' labels. The constraints are made
// stiff enough for their compliance to be far below the tolerance.
func New(model *spline.Model, layups []Layup, c *loadcase.Case, tolerance float64) (*Structure, error) {
	sp, err := space.New(model)
	if err != nil {
		return nil, err
	}
	return NewOn(sp, layups, c, tolerance)
}

// NewOn is New for a space that no other structure uses.
func NewOn(sp *space.Space, layups []Layup, c *loadcase.Case, tolerance float64) (_ *Structure, err error) {
	s := &Structure{Space: sp, Case: c, constraints: newConstraints(tolerance)}
	s.setWalls(layups)
	s.constrainSupports()
	s.constrainJoints()
	s.constrainTies()
	s.constraints.complete(sp.Nodes())
	s.springs = s.newSprings()
	for _, m := range c.Carried {
		s.carried = append(s.carried, s.newSpread(&m.Place))
	}
	dofs := fem.StartDOFs(s.Control, cells{s}, s.constraints, s.springs) // The projector waits for the ordering.
	if s.Projector, err = space.NewProjector(sp, dofs); err != nil {
		return nil, err
	}
	s.System = fem.NewSystem(dofs, s.Projector.Gram, s.freeBodies())
	return s, nil
}

func (s *Structure) setWalls(layups []Layup) {
	for _, patch := range s.Model.Patches {
		s.Layups = append(s.Layups, layups[patch.Label])
		if (layups[patch.Label].Field != nil || len(s.Case.Masses) > 0) && s.walls == nil {
			s.walls = make([]Wall, len(s.Points))
		}
	}
	if s.walls == nil {
		return
	}
	space.Each(s.Space, func(_ *space.Scratch, c int) {
		for i := s.Cells[c].First; i < s.Cells[c].End; i++ {
			x, y := s.Points[i].Axes()
			s.walls[i] = s.wallAt(c, s.Places[i], [2]r3.Vec{x, y})
		}
	})
	s.spreadMasses()
}

func (s *Structure) wallAt(c int, place r3.Vec, axes [2]r3.Vec) Wall {
	layup := &s.Layups[s.Cells[c].Patch]
	if layup.Field == nil {
		return layup.Wall
	}
	return layup.Field.At(r3.Add(place, s.Model.Origin), axes)
}

// CellWall returns the wall that is typical of cell c.
func (s *Structure) CellWall(c int) *Wall { return &s.Layups[s.Cells[c].Patch].Wall }

// PointWall returns the wall at quadrature point i, which lies in cell c.
func (s *Structure) PointWall(c, i int) *Wall {
	if s.walls != nil {
		return &s.walls[i]
	}
	return s.CellWall(c)
}

// SampleWall returns the wall at a sampler's site i.
func (s *Structure) SampleWall(at *space.Sampler, i int) Wall {
	return s.wallAt(int(at.Cells[i]), at.Places[i], at.Axes[i])
}

// SampleWallIn is SampleWall in other axes than the sampler's.
func (s *Structure) SampleWallIn(at *space.Sampler, i int, axes [2]r3.Vec) Wall {
	return s.wallAt(int(at.Cells[i]), at.Places[i], axes)
}

// Release frees what only solving needs. The structure can still report the states that it has been solved for.
func (s *Structure) Release() {
	s.System.Release()
	s.Projector = nil
}

// NewTangent returns the structure under a loading, for following its nonlinear path.
func (s *Structure) NewTangent(loading *Loading) *fem.Tangent {
	return s.System.NewTangent(&loading.Loading, func(x *fem.State) float64 {
		return s.meanEnergy(x, func(*Wall) float64 { return 1 })
	})
}

// Local turns a position in the mesh into one in the model.
func (s *Structure) Local(x r3.Vec) r3.Vec { return r3.Sub(x, s.Model.Origin) }

// StressAt returns the stress of x at quadrature point i. The cells' stresses come first in a state.
func StressAt(x *fem.State, i int) *kirchhoff.Stress { return pointStress(x.Stress, i) }

// MeanStrain returns about the root mean square of the strain of x, over the surface and through the wall.
func (s *Structure) MeanStrain(x *fem.State) float64 {
	return math.Sqrt(s.meanEnergy(x, func(w *Wall) float64 { return 2 / w.Membrane }))
}

// meanEnergy returns about the mean over the surface of the strain energy of x per area, times a weight.
func (s *Structure) meanEnergy(x *fem.State, weight func(*Wall) float64) float64 {
	const stride = 5 // So rough a figure does not need every point.
	var sum, area float64
	for c, cell := range s.Cells {
		for i := cell.First; i < cell.End; i += stride {
			wall := s.PointWall(c, i)
			sum, area = sum+s.Points[i].Area*weight(wall)*wall.Energy(StressAt(x, i)), area+s.Points[i].Area
		}
	}
	return sum / area
}
