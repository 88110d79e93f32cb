// Package spline is the finished surface that analysis works on: trimmed TCB-spline patches, and the joints between
// them. In isogeometric analysis the same functions describe the geometry and the displacement, so a patch's cells
// are also its finite elements.
//
// [NewPatch] builds the functions and the quadrature on a set of knots; package fit finds the control points. A
// [Model] then answers where things are on the surface ([Model.Nearest], [Model.Along], [Model.Cover],
// [Model.Corners]), draws it ([Model.Tessellate]) and stores it ([Model.Net]).
//
// Positions are in the mesh's units but measured from Model.Origin, so that a part far from the origin loses no
// digits. Parameters (u, v) are those of the patch's parameterisation. A parameter point is the same material point
// at every level of refinement, to within the error of the fit.
package spline

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/domain"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Model is the spline surface at one level of refinement. It is never changed.
type Model struct {
	Origin  r3.Vec
	Patches []*Patch
	Joints  []Joint
	Parts   int        // the number of connected components
	Mesh    *mesh.Mesh // the input

	// All levels share these.
	layout   *segment.Layout
	diagonal float64
	borders  map[[2]int]curveSegment // by the layout's points at its ends, in the order of its loop
	facets   func() facetIndex       // built on first use
}

// Site is a point of the surface.
type Site struct {
	Patch int
	UV    r2.Vec
}

// NewModel returns the model with the given patches, one for each of the layout's.
func NewModel(input *mesh.Mesh, origin r3.Vec, layout *segment.Layout, patches []*Patch) *Model {
	m := Model{Origin: origin, Patches: patches, Mesh: input, layout: layout, diagonal: input.Diagonal()}
	meshes := make([]*domain.Mesh, len(patches))
	for i, p := range patches {
		m.Parts, meshes[i] = max(m.Parts, p.Part+1), p.Mesh
	}
	m.facets = sync.OnceValue(func() facetIndex { return newFacetIndex(meshes) })
	m.indexBorders()
	return m.WithPatches(patches)
}

// WithPatches returns another level of the model, whose patches are fitted to the same meshes.
func (m *Model) WithPatches(patches []*Patch) *Model {
	level := *m
	level.Patches = slices.Clone(patches)
	for i, p := range patches {
		level.Patches[i] = new(*p) // another level may share p
	}
	level.budgetTables()
	level.Joints = make([]Joint, len(m.layout.Joints))
	par.For(len(level.Joints), func(j int) { level.Joints[j] = level.joint(m.layout.Joints[j]) })
	return &level
}

// Unknowns returns the number of displacement unknowns: three for each function.
func (m *Model) Unknowns() int {
	n := 0
	for _, p := range m.Patches {
		n += 3 * len(p.Control)
	}
	return n
}

// Warnings says where the model may not be what the mesh was meant to be.
func (m *Model) Warnings() []string {
	n := len(m.FalseCorners())
	if n == 0 {
		return m.layout.Warnings
	}
	return append(slices.Clip(m.layout.Warnings), fmt.Sprintf(
		"The polygon domain puts %d corners on smooth edges. Stresses near them are wrong, and displacements can be off by several per cent "+
			"more than the error estimate says. The default, fit.domain = \"trimmed\", has no such corners.", n))
}

// Absolute returns a position that is measured from the origin in the mesh's own coordinates.
func Absolute(origin, x r3.Vec) result.Vec { return xyz.Array(r3.Add(origin, x)) }
