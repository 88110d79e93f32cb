package volume

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/cut"
)

// Bed is a penalty constraint on every point of a face, or an elastic foundation.
type Bed struct {
	Points    []SurfacePoint
	Axis      r3.Vec  // the unit direction that it holds
	Stiffness float64 // per area
	Move      float64 // the prescribed displacement along Axis
}

// Spring is a penalty constraint on one linear form of the displacement, such as its mean across a wall.
type Spring struct {
	Form      []Force
	Stiffness float64
	Move      float64 // the prescribed value of the form
}

// Restraint is what one support does.
type Restraint struct {
	Beds    []Bed
	Springs []Spring
}

// Structure is the solid on one space, with its supports.
type Structure struct {
	*Space
	*fem.System
	Restraints []Restraint
	Free       [][]fem.RigidMotion // of each component, about a point of the mesh

	springs []springElement
}

type springElement struct {
	fem.Element
	row []float64 // the form times the root of the stiffness, by component first
}

// NewDOFs couples the space's functions, and orders them. It is apart from NewStructure so that the size of the factor
// can be known before any matrix is made.
func (s *Space) NewDOFs(restraints []Restraint) (*Structure, *fem.DOFs) {
	st := &Structure{Space: s, Restraints: restraints}
	for _, r := range restraints {
		for _, spring := range r.Springs {
			st.springs = append(st.springs, s.newSpringElement(spring))
		}
	}
	return st, fem.NewDOFs(s.Control, leaves{s}, constraints{st})
}

// Assemble completes the structure that NewDOFs returned with dofs.
func (s *Structure) Assemble(dofs *fem.DOFs) {
	s.findFreeMotions()
	var bodies []fem.FreeBody
	for k, c := range s.Components {
		// This lies midway between a wall's stiffness in stretching and in bending.
		b := fem.FreeBody{Nodes: [][2]int{c.Nodes}, Stiffness: s.Part.Materials[0].Young * s.Wall * min(s.Wall/c.Radius, c.Radius/s.Wall)}
		for _, m := range s.Free[k] {
			m.About = r3.Sub(m.About, s.Origin)
			b.Motions = append(b.Motions, m)
		}
		if b.Motions != nil {
			bodies = append(bodies, b)
		}
	}
	s.System = fem.NewSystem(dofs, s.mass(dofs.Pattern, func(Zone) float64 { return 1 }), bodies)
}

func (s *Space) newSpringElement(spring Spring) (e springElement) {
	sums := map[int32]r3.Vec{}
	s.nodalForces(spring.Form, func(node int32, v r3.Vec) {
		if _, known := sums[node]; !known {
			e.Nodes = append(e.Nodes, node)
		}
		sums[node] = geom.AddScaled(sums[node], math.Sqrt(spring.Stiffness), v)
	})
	slices.Sort(e.Nodes)
	n := len(e.Nodes)
	e.row = make([]float64, 3*n)
	for a, node := range e.Nodes {
		e.row[a], e.row[n+a], e.row[2*n+a] = sums[node].X, sums[node].Y, sums[node].Z
	}
	return e
}

// findFreeMotions finds the rigid motions of each component that strain no bed and no spring.
func (s *Structure) findFreeMotions() {
	held := make([]*fem.Restraint, len(s.Components))
	for k, c := range s.Components {
		held[k] = fem.NewRestraint(c.Centre, c.Radius)
	}
	of := func(x Site) *fem.Restraint { return held[s.Leaves[s.LeafOf(x)].Component] }
	for _, r := range s.Restraints {
		for _, bed := range r.Beds {
			areas := map[*fem.Restraint]float64{}
			for _, p := range bed.Points {
				areas[of(p.Site)] += p.Area
			}
			for _, p := range bed.Points {
				of(p.Site).Hold(p.Area/areas[of(p.Site)], s.Place(p.Site), bed.Axis, r3.Vec{})
			}
		}
		for _, spring := range r.Springs {
			at := s.Place(spring.Form[0].Site)
			sum := s.Resultant(spring.Form, at)
			of(spring.Form[0].Site).Hold(1/float64(len(r.Springs)), at, sum.Force, sum.Moment)
		}
	}
	for _, restraint := range held {
		s.Free = append(s.Free, restraint.FreeMotions())
	}
}

// Resultant returns the sum of some forces, with their moment about a point.
func (t *Octree) Resultant(forces []Force, about r3.Vec) fem.Resultant {
	r := fem.Resultant{About: about}
	for _, f := range forces {
		r.Add(t.Place(f.Site), f.Vector)
	}
	return r
}

// Reactions returns the forces that a restraint exerts on the solid at the displacement u, under a multiple of its
// prescribed moves. A nil u is no displacement: those forces are then the load with which the moves act.
func (s *Structure) Reactions(r *Restraint, u []float64, prescribed float64) (forces []Force) {
	if u == nil {
		u = make([]float64, len(s.Control))
	}
	for _, bed := range r.Beds {
		sites := make([]Site, len(bed.Points))
		for i, p := range bed.Points {
			sites[i] = p.Site
		}
		for i, v := range s.Displacements(u, sites) {
			forces = append(forces, Force{sites[i], r3.Scale(bed.Stiffness*bed.Points[i].Area*(prescribed*bed.Move-r3.Dot(v, bed.Axis)), bed.Axis)})
		}
	}
	for _, spring := range r.Springs {
		gap := prescribed * spring.Move
		s.nodalForces(spring.Form, func(node int32, v r3.Vec) { gap -= r3.Dot(v, fem.Vec(u, int(node))) })
		for _, f := range spring.Form {
			forces = append(forces, Force{f.Site, r3.Scale(spring.Stiffness*gap, f.Vector)})
		}
	}
	return forces
}

// constraints are the beds and the springs, as fem.Elements. A bed adds to the elements of the leaves that it lies on.
type constraints struct{ *Structure }

func (s constraints) Connectivity() (elements []*fem.Element) {
	for k := range s.springs {
		elements = append(elements, &s.springs[k].Element)
	}
	return elements
}

func (constraints) AddGeometricStiffness(*sparse.Matrix, []float64, []float64) {}

func (s constraints) AddStiffness(k *sparse.Matrix) {
	borrow(func(w *scratch) {
		for _, e := range s.springs {
			m := len(e.row)
			local := fem.Zeroed(&w.buffers[0], m*m)
			dense.MulTN(m, m, 1, e.row, m, e.row, m, local, m, true)
			e.AddMatrix(k, local)
		}
		for _, r := range s.Restraints {
			for _, bed := range r.Beds {
				s.addBed(w, k, &bed)
			}
		}
	})
}

func (s constraints) addBed(w *scratch, k *sparse.Matrix, bed *Bed) {
	axis := xyz.Array(bed.Axis)
	s.visitSurfaceGram(w, bed.Points, bed.Stiffness, func(l *Leaf, local []float64) {
		n, slots := len(l.Nodes), l.Slots
		for a := range n {
			for b, slot := range slots[:a+1] {
				for entry := range 9 {
					k.Values[9*int(slot)+entry] += local[a*n+b] * axis[entry/3] * axis[entry%3]
				}
			}
			slots = slots[a+1:]
		}
	})
}

// AddSurfaceMass adds a mass per area on some points to m, which has blocks of one.
func (s *Space) AddSurfaceMass(m *sparse.Matrix, points []SurfacePoint, perArea float64) {
	borrow(func(w *scratch) {
		s.visitSurfaceGram(w, points, perArea, func(l *Leaf, local []float64) { l.AddScalarMatrix(m, local) })
	})
}

// visitSurfaceGram calls visit for each leaf under some points, with the lower triangle of ∫ weight·N_a N_b over them.
func (s *Space) visitSurfaceGram(w *scratch, all []SurfacePoint, weight float64, visit func(l *Leaf, local []float64)) {
	s.byLeaf(len(all), func(i int) Site { return all[i].Site }, func(l *Leaf, from, to int) {
		n, points := len(l.Nodes), all[from:to]
		rows := w.evaluate(l.cell, s.basis(l, &w.buffers[0]), n, len(points), func(i int) cut.Point { return points[i].at }, &w.buffers[1])
		for i, p := range points {
			floats.Scale(math.Sqrt(weight*p.Area), rows[i*n:][:n])
		}
		local := fem.Zeroed(&w.buffers[2], n*n)
		dense.MulTN(n, n, len(points), rows, n, rows, n, local, n, true)
		visit(l, local)
	})
}
