package solidstudy

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
)

// discretisation is what the load cases share on one set of cells.
type discretisation struct {
	*volume.Structure
	dofs    *fem.DOFs
	cost    cost
	samples func() *samples // made when first needed

	levels []*level // of each load case

	// The first case that needs one of these makes it.
	mass      *sparse.Matrix
	stiffness *sparse.Matrix
	solver    *fem.Solver // with the stiffness factored
}

// newDiscretisation numbers the functions of a refinement and sizes its matrices, which it does not yet make.
func (c *campaign) newDiscretisation(refinement *volume.Refinement) (*discretisation, error) {
	defer c.clock("discretise")()
	space, err := refinement.Space()
	if err != nil {
		return nil, err
	}
	restraints := make([]volume.Restraint, len(c.supports))
	for k := range restraints {
		restraints[k] = c.restraint(space, &c.supports[k])
	}
	d := &discretisation{samples: sync.OnceValue(func() *samples { return newSamples(space) })}
	d.Structure, d.dofs = space.NewDOFs(restraints)
	d.cost = c.costOf(d)
	return d, nil
}

// release drops the matrices. Fields can still be evaluated afterwards.
func (d *discretisation) release() {
	d.mass, d.stiffness, d.solver = nil, nil, nil
	d.Release()
}

// factor assembles and factors the stiffness, unless an earlier load case has left it so.
func (c *campaign) factor(d *discretisation) error {
	if d.solver != nil {
		return nil
	}
	if d.stiffness == nil {
		stop := c.clock("assemble")
		d.stiffness = d.Stiffness()
		stop()
	}
	defer c.clock("solve")()
	solver := d.NewSolver(d.Gram)
	if err := solver.Factor(d.stiffness); err != nil || solver.Negative() > 0 {
		return c.singularStiffness()
	}
	d.solver = solver
	return nil
}

// massOn returns the mass matrix, with the masses that the part carries.
func (c *campaign) massOn(d *discretisation) *sparse.Matrix {
	if d.mass != nil {
		return d.mass
	}
	d.mass = d.Mass()
	for _, m := range c.masses {
		points := c.pointsOf(d.Space, &m.Selection)
		if m.at == nil {
			d.AddSurfaceMass(d.mass, points, m.value/area(points))
			continue
		}
		// A hung mass moves along an axis by the work of a unit force that acts on it that way.
		for _, axis := range axes {
			motion := make([]float64, d.Unknowns())
			d.AddForces(motion, spread(d.Space, points, *m.at, axis, r3.Vec{}))
			d.mass.Outers = append(d.mass.Outers, sparse.Outer{Weight: m.value, Vector: motion})
		}
	}
	return d.mass
}

var axes = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

// firstRefinement refines the cells on small supports and at points. Holding a bolt hole holds the whole of the cell
// that it lies in, and no error indicator would see that.
func (c *campaign) firstRefinement() *volume.Refinement {
	const mostLeaves = 12_000
	m, spacing := c.solid.Mesh, slices.Repeat([]float64{math.Inf(1)}, len(c.solid.Body))
	for _, s := range c.supports {
		sets, areas := geom.NewUnionFind(len(m.Vertices)), map[int]float64{}
		for _, t := range s.Triangles {
			sets.Union(m.Triangles[t][0], m.Triangles[t][1])
			sets.Union(m.Triangles[t][0], m.Triangles[t][2])
		}
		for _, t := range s.Triangles {
			areas[sets.Find(m.Triangles[t][0])] += geom.Norm(m.AreaVector(t))
		}
		for _, t := range s.Triangles {
			spacing[t] = min(spacing[t], max(0.7*math.Sqrt(areas[sets.Find(m.Triangles[t][0])]), c.tree.Wall))
		}
	}
	spots, refinement := slices.Concat(c.heldSpots(), c.loadedSpots(c.loads)), c.tree.Unrefined()
	refinement.RefineFacets(mostLeaves, func(t int, cell *volume.Cell) float64 {
		wanted := spacing[t]
		for _, p := range spots {
			if c.tree.Distance(cell, p.centre) < p.radius {
				wanted = min(wanted, 1.5*p.radius)
			}
		}
		return wanted
	})
	return refinement
}
