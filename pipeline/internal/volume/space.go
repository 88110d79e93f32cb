package volume

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/grid"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/legendre"
)

// Space is the span of the truncated hierarchical B-splines on a refinement (C. Giannelli, B. Jüttler and H. Speleers,
// THB-splines: the truncated basis for hierarchical splines, Computer Aided Geometric Design 29, 2012). Their rule is
// applied after splitting: a function is active if all its material lies on its level or a finer one, and some on its own.
type Space struct {
	*Refinement
	Leaves     []Leaf
	Components []Component
	Control    []float64 // the coefficients of the position, from the grid's origin, as a vector field

	leafOf      []int32   // of each piece by its id, counted from 1; 0 if it is no leaf
	facets      [][]int32 // the leaves that each triangle passes through
	colouring   fem.Colouring
	zones       []Zone
	zoneVolumes []float64
}

// Leaf is a piece of material in a cell that is not refined. Each is one element.
type Leaf struct {
	fem.Element
	Component int

	*piece
	functions []function // of each node
}

// Cell returns the cell that holds the leaf.
func (l *Leaf) Cell() *Cell { return l.cell }

// function is a basis function on one piece, in the B-splines of that piece's cell.
type function struct {
	node   int32
	spline int32             // the B-spline that it is, if row is nil
	row    *[splines]float64 // the coefficients of a function from a lower level
}

// Component is a connected part of the model. Its nodes are numbered consecutively.
type Component struct {
	Nodes        [2]int // the first, and the one after the last
	Volume, Mass float64
	Centre       r3.Vec // of its volume
	Radius       float64
	Body         int // one of those in it
}

// Space returns the functions on the refinement, which must not be refined further afterwards.
func (r *Refinement) Space() (*Space, error) {
	s := &Space{Refinement: r}
	inherited := make([][]function, r.pieces) // on each refined piece
	for cells := r.roots; len(cells) > 0; cells = r.children(cells) {
		s.addLevel(r.splitSplines(cells), inherited)
	}
	if err := par.Try(len(s.Leaves), func(k int) error { return s.integrate(s.Leaves[k].piece) }); err != nil {
		return nil, err
	}
	s.numberByComponent()
	s.leafOf, s.facets = make([]int32, r.pieces), make([][]int32, len(r.Part.Mesh.Triangles))
	elements, centres := make([]*fem.Element, len(s.Leaves)), make([]r3.Vec, len(s.Leaves))
	for k := range s.Leaves {
		l := &s.Leaves[k]
		if miss := l.partitionOfUnityError(); !(miss < 1e-9) {
			return nil, fmt.Errorf("the functions on a cell of level %d miss a sum of one by %g", l.cell.level, miss)
		}
		s.leafOf[l.id], elements[k], centres[k] = int32(k+1), &l.Element, r3.Vec{X: l.cell.box[0][0], Y: l.cell.box[0][1], Z: l.cell.box[0][2]}
		for i, f := range l.Fragments {
			s.addToZone(&l.integrals[i])
			for _, p := range f.Polygons {
				s.facets[p.Triangle] = append(s.facets[p.Triangle], int32(k))
			}
		}
	}
	s.colouring = fem.NewColouring(elements, centres, []int{0, len(elements)}, s.Nodes())
	return s, nil
}

func (s *Space) addToZone(in *integral) {
	k := slices.Index(s.zones, in.Zone)
	if k < 0 {
		k, s.zones, s.zoneVolumes = len(s.zones), append(s.zones, in.Zone), append(s.zoneVolumes, 0)
	}
	s.zoneVolumes[k] += in.volume
}

// Nodes returns the number of basis functions.
func (s *Space) Nodes() int { return len(s.Control) / 3 }

// addLevel activates the functions of one level, and adds its leaves.
func (s *Space) addLevel(level splitSplines, inherited [][]function) {
	nodes := slices.Repeat([]int32{-1}, len(level.contained))
	for k, p := range level.pieces {
		for a, f := range level.function[splines*k:][:splines] {
			if level.contained[f] && nodes[f] < 0 && !s.isRefined(p.cell) {
				nodes[f] = int32(s.Nodes())
				x := s.Vector(s.greville(p.cell, a)) // Truncation keeps the coefficients of a linear function.
				s.Control = append(s.Control, x.X, x.Y, x.Z)
			}
		}
	}
	par.For(len(level.pieces), func(k int) {
		p, own := level.pieces[k], level.function[splines*k:][:splines]
		functions := make([]function, 0, splines)
		if p.parent != nil {
			functions = s.truncate(functions, inherited[p.parent.id], p.cell, func(a int) bool { return level.contained[own[a]] })
		}
		for a, f := range own {
			if nodes[f] >= 0 {
				functions = append(functions, function{node: nodes[f], spline: int32(a)})
			}
		}
		inherited[p.id] = functions
	})
	for _, p := range level.pieces {
		if !s.isRefined(p.cell) {
			s.Leaves = append(s.Leaves, Leaf{piece: p, functions: inherited[p.id]})
		}
	}
}

func (s *Space) greville(c *Cell, spline int) (x [3]float64) {
	for axis, stride := range legendre.Strides {
		x[axis] = s.knots(c.level, axis).Greville(c.index[axis] + int32(spline/stride%3))
	}
	return x
}

// truncate appends the parent's functions, written in the B-splines of a child cell less those that are contained.
func (s *Space) truncate(functions, parent []function, c *Cell, contained func(a int) bool) []function {
	kept := slices.DeleteFunc(geom.Iota(splines), contained)
	if len(kept) == 0 {
		return functions
	}
	var subdivision [3]grid.Matrix
	for axis, i := range c.index {
		subdivision[axis] = s.Along[axis].Subdivision(c.level, i)
	}
	for _, f := range parent {
		whole, row := f.coefficients(), [splines]float64{}
		transform(&subdivision, &whole)
		for _, a := range kept {
			row[a] = whole[a]
		}
		if row != [splines]float64{} {
			functions = append(functions, function{node: f.node, row: new(row)})
		}
	}
	return functions
}

// coefficients returns the function's coefficients.
func (f *function) coefficients() (c [splines]float64) {
	if f.row != nil {
		return *f.row
	}
	c[f.spline] = 1
	return c
}

// transform changes the basis of a triquadratic along each axis.
func transform(along *[3]grid.Matrix, c *[splines]float64) {
	// Each pass transforms the fastest index and makes it the slowest.
	for axis := 2; axis >= 0; axis-- {
		m, old := &along[axis], *c
		for j := range 9 {
			x, y, z := old[3*j], old[3*j+1], old[3*j+2]
			c[j], c[9+j], c[18+j] = m[0][0]*x+m[0][1]*y+m[0][2]*z, m[1][0]*x+m[1][1]*y+m[1][2]*z, m[2][0]*x+m[2][1]*y+m[2][2]*z
		}
	}
}

func (l *Leaf) partitionOfUnityError() (miss float64) {
	var sum [splines]float64
	for _, f := range l.functions {
		if f.row == nil {
			sum[f.spline]++
			continue
		}
		for a, v := range f.row {
			sum[a] += v
		}
	}
	for _, v := range sum {
		miss = max(miss, math.Abs(v-1))
	}
	return miss
}

// numberByComponent finds the connected components and renumbers the nodes by them. A component with next to no
// volume is a splinter that rounding has cut off, and is dropped.
func (s *Space) numberByComponent() {
	const splinter = 1e-10 // of the part's volume
	sets := geom.NewUnionFind(s.Nodes())
	for _, l := range s.Leaves {
		for _, f := range l.functions {
			sets.Union(int(l.functions[0].node), int(f.node))
		}
	}
	labels, count := sets.Labels()
	all, members := s.measureComponents(labels, count), make([][]int, count)
	for node, label := range labels {
		members[label] = append(members[label], node)
	}
	control, renumbered, numbers := s.Control, make([]int32, s.Nodes()), make([]int, count)
	s.Control = make([]float64, 0, len(control))
	for label, c := range all {
		if numbers[label] = -1; c.Volume < splinter*s.Volume {
			continue
		}
		c.Nodes = [2]int{s.Nodes(), s.Nodes() + len(members[label])}
		for _, node := range members[label] {
			renumbered[node], s.Control = int32(s.Nodes()), append(s.Control, control[3*node:][:3]...)
		}
		numbers[label], s.Components = len(s.Components), append(s.Components, c)
	}
	s.Leaves = slices.DeleteFunc(s.Leaves, func(l Leaf) bool { return numbers[labels[l.functions[0].node]] < 0 })
	par.For(len(s.Leaves), func(k int) {
		l := &s.Leaves[k]
		l.Component, l.Nodes = numbers[labels[l.functions[0].node]], make([]int32, len(l.functions))
		slices.SortFunc(l.functions, func(a, b function) int { return cmp.Compare(a.node, b.node) })
		for i, f := range l.functions {
			l.Nodes[i] = renumbered[f.node] // The renumbering keeps the order within a component.
		}
	})
}

func (s *Space) measureComponents(labels []int, count int) []Component {
	all := make([]Component, count)
	for _, l := range s.Leaves {
		c := &all[labels[l.functions[0].node]]
		for k := range l.integrals {
			in := &l.integrals[k]
			c.Volume, c.Mass, c.Body = c.Volume+in.volume, c.Mass+in.volume*s.Part.Materials[in.Material].Density, int(l.Fragments[k].Body)
			c.Centre = geom.AddScaled(c.Centre, in.volume, r3.Sub(in.centre, s.Origin))
		}
	}
	for k := range all {
		all[k].Centre = geom.AddScaled(s.Origin, 1/all[k].Volume, all[k].Centre)
	}
	for _, l := range s.Leaves {
		c := &all[labels[l.functions[0].node]]
		c.Radius = max(c.Radius, geom.Distance(l.integrals[0].centre, c.Centre), math.Cbrt(c.Volume))
	}
	return all
}
