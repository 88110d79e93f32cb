// Package loadcase is a job's supports, loads and probes as they lie on the mesh. Nothing in it depends on
// knots, so it is worked out once, and what is wrong with a job is found before any remodelling.
package loadcase

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Case is what acts on the shell. Positions are in the mesh's coordinates.
type Case struct {
	Wording
	Mesh     *mesh.Mesh
	Supports []Support
	Curves   []HeldCurve
	Loads    []Load // of every load case, or of one after In
	Carried  []CarriedMass
	Holes    []HeldHole
	Probes   []Probe
	Parts    []Part
	Warnings []string
	Attachments

	topology *mesh.Topology
	index    func() *mesh.Index // built when first needed
	picker   *features.Picker
}

// Support holds curves or points, and perhaps the surface within its curves.
type Support struct {
	Name     string
	Axes     []r3.Vec // orthonormal: the directions that it holds
	Move     r3.Vec   // within their span
	Rotation bool
	Springs  r3.Vec // their total stiffness along x, y and z
	Spans    []mesh.Span
	Points   []r3.Vec
	Area     []int // the triangles that it holds all over
}

// Probe is a place at which results are wanted.
type Probe struct {
	Name string
	At   r3.Vec
}

func newCase(m *mesh.Mesh) *Case {
	return &Case{
		Mesh: m, Wording: Wording{Size: m.Diagonal()}, topology: mesh.NewTopology(m), picker: features.New(m),
		index: sync.OnceValue(func() *mesh.Index { return mesh.NewIndex(m) }),
	}
}

// Resolve lays the job on the mesh, or says why that cannot be done. Loads that the analysis takes no
// account of are left out.
func Resolve(m *mesh.Mesh, job *configs.Job) (*Case, error) {
	c := newCase(m)
	c.Unit = job.Units
	for i, s := range job.Supports {
		if err := c.addSupport(i, s); err != nil {
			return nil, err
		}
	}
	if err := c.splitCurves(); err != nil {
		return nil, err
	}
	if err := c.addLoads(job); err != nil {
		return nil, err
	}
	c.findHeldHoles()
	for _, p := range job.Probes {
		if err := c.checkNear(fmt.Sprintf("probe %q", p.Name), &p.At); err != nil {
			return nil, err
		}
		c.Probes = append(c.Probes, Probe{p.Name, xyz.Vec(p.At)})
	}
	c.findParts()
	return c, nil
}

// checkNear judges how far from the part the point at, if there is one, lies.
func (c *Case) checkNear(item string, at *configs.Vec) error {
	reach := warnedDistance * c.Size
	if at == nil || slices.ContainsFunc(c.Mesh.Vertices, func(v r3.Vec) bool { return r3.Norm2(r3.Sub(v, xyz.Vec(*at))) < reach*reach }) {
		return nil
	}
	warnings, err := c.JudgePoint(item, xyz.Vec(*at), c.index().Nearest(xyz.Vec(*at)).Point)
	c.Warnings = append(c.Warnings, warnings...)
	return err
}

func (c *Case) curves(item string, on configs.Selector) ([]mesh.Span, []r3.Vec, error) {
	if err := c.checkNear(item, on.Point); err != nil {
		return nil, nil, err
	}
	spans, points, err := c.picker.Curves(on)
	if err != nil {
		return nil, nil, fault.About(item, err)
	}
	if on.Point != nil {
		points = []r3.Vec{xyz.Vec(*on.Point)} // the fitted surface comes nearer to it than a flat facet does
	}
	return spans, points, nil
}

// ends returns where a span starts and stops.
func (c *Case) ends(s mesh.Span) (from, to r3.Vec) {
	a := c.Mesh.Vertices[s.A]
	d := r3.Sub(c.Mesh.Vertices[s.B], a)
	return r3.Add(a, r3.Scale(s.From, d)), r3.Add(a, r3.Scale(s.To, d))
}

// FreeEdges returns the whole boundary of the mesh.
func (c *Case) FreeEdges() (spans []mesh.Span) {
	for e, ends := range c.topology.Edges {
		if c.topology.Valence(e) == 1 {
			spans = append(spans, mesh.Span{A: ends[0], B: ends[1], To: 1})
		}
	}
	return spans
}
