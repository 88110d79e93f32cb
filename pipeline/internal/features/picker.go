package features

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

const (
	// nearness is the distance, over the bounding-box diagonal, within which a vertex is on a plane or on a face of
	// a box. It allows for a coordinate typed with five digits, and for a mesh exported with as few.
	nearness = 1e-4
	// float32Step is the largest gap between neighbouring float32 numbers, over their size.
	float32Step = 0x1p-23
)

// Picker answers selectors on one clean mesh. It is safe for concurrent use.
type Picker struct {
	mesh      *mesh.Mesh
	bounds    box
	tolerance float64

	topology func() *mesh.Topology
	edges    func() []mesh.FreeEdge
	index    func() *mesh.Index
	faces    func() *faces
	holes    func() []Hole
}

// New returns a picker for m, which must not change while it is in use.
func New(m *mesh.Mesh) *Picker {
	lo, hi := m.Bounds()
	p := &Picker{mesh: m, bounds: box{xyz.Array(lo), xyz.Array(hi)}, tolerance: nearness*m.Diagonal() + rounding(m)}
	p.topology = sync.OnceValue(func() *mesh.Topology { return mesh.NewTopology(m) })
	p.edges = sync.OnceValue(func() []mesh.FreeEdge { return p.topology().FreeEdges() })
	p.index = sync.OnceValue(func() *mesh.Index { return mesh.NewIndex(m) })
	p.faces = sync.OnceValue(func() *faces { return findFaces(m) })
	p.holes = sync.OnceValue(p.roundLoops)
	return p
}

// Holes returns the round holes of the surface, of which hole_diameter picks some.
func (p *Picker) Holes() []Hole { return p.holes() }

// FaceOf numbers the triangles by the face that face_near picks there.
func (p *Picker) FaceOf() []int { return p.faces().of }

// Curves returns what a support, a line load, a moment or a point load acts on. Spans on free edges have the surface
// on their left. A group gives its curves and points or, if it has only surface, the boundary of that.
func (p *Picker) Curves(sel configs.Selector) (spans []mesh.Span, points []r3.Vec, err error) {
	switch {
	case sel.Point != nil:
		return nil, []r3.Vec{p.index().Nearest(xyz.Vec(*sel.Point)).Point}, nil
	case sel.Group != "":
		return p.groupCurves(sel)
	case sel.FaceNear != nil:
		triangles, err := p.facesNear(sel, sel.FaceNear)
		return p.surfaceBoundary(triangles), nil, err
	case len(p.edges()) == 0:
		err = empty(sel, "the surface is closed, and has no free edges").
			Remedy("Select by point, or by a group of curves. %s", p.groupList())
	case sel.Plane != nil:
		spans, err = p.inPlane(sel)
	case sel.Box != nil:
		spans, err = p.inBox(sel)
		spans = p.untied(spans)
	case len(sel.LoopPoints()) > 0:
		spans = p.loopsNear(sel.LoopPoints())
	case sel.HoleDiameter != nil:
		spans, err = p.roundHoles(sel)
	case sel.Edges != "":
		spans, err = p.loops(sel)
	default:
		spans, err = p.numbered(sel)
	}
	return spans, nil, err
}

// Surface returns the triangles, ascending, that an area load, a pressure or a region acts on. For a box they are
// those with some area in it, and clip is the box to cut the surface to.
func (p *Picker) Surface(sel configs.Selector) (triangles []int, clip *[2]r3.Vec, err error) {
	switch {
	case sel.Box != nil:
		return p.surfaceInBox(sel, box(*sel.Box))
	case sel.Area != nil:
		return p.surfaceInBox(sel, box(*sel.Area))
	case sel.FaceNear != nil:
		triangles, err = p.facesNear(sel, sel.FaceNear)
		return triangles, nil, err
	case sel.Group != "":
		g, err := p.group(sel)
		if err != nil || len(g.Triangles) > 0 {
			return slices.Sorted(slices.Values(g.Triangles)), nil, err
		}
	}
	return nil, nil, errNeedsSurface(sel).
		Remedy("Select by face_near, by area or by a group of surface, or use a line or point load. %s", p.groupList())
}

// facesNear returns the triangles, ascending, of the face that is nearest to each point.
func (p *Picker) facesNear(sel configs.Selector, points []configs.Vec) ([]int, error) {
	const farthest = 0.25 // of the diagonal: from further off, which face is nearest is chance
	var nearest []int
	for _, q := range points {
		hit := p.index().Nearest(xyz.Vec(q))
		if hit.Distance > farthest*p.mesh.Diagonal() {
			return nil, empty(sel, "the point %.7g is %.4g from the part", q, hit.Distance).
				Remedy("Give a point on the face, in the mesh's own coordinates and units. The nearest is %s.", place(hit.Point, p.mesh)).
				At(xyz.Array(hit.Point))
		}
		nearest = append(nearest, hit.Triangle)
	}
	return p.faces().containing(nearest), nil
}

func errNeedsSurface(sel configs.Selector) *fault.Error {
	return fault.New("wrong_selector", "%v picks edges or points, but surface is needed here", sel)
}

func empty(sel configs.Selector, format string, args ...any) *fault.Error {
	return fault.New("empty_selection", "%v picks nothing: %s", sel, fmt.Sprintf(format, args...))
}

// numbered answers edge numbers and edge_near.
func (p *Picker) numbered(sel configs.Selector) (spans []mesh.Span, err error) {
	edges, numbers := p.edges(), slices.Clone(sel.EdgeNumbers)
	for _, q := range sel.EdgeNear {
		numbers = append(numbers, p.edgeNear(xyz.Vec(q))+1)
	}
	for _, k := range ascending(numbers) {
		if k < 1 || k > len(edges) {
			return nil, empty(sel, "there is no edge %d; the mesh has edges 1 to %d", k, len(edges)).
				Remedy("See the numbers in the report, or with `tcbshell inspect`.")
		}
		spans = append(spans, spansOf(edges[k-1])...)
	}
	return spans, nil
}

// spansOf returns one whole span for each segment of a numbered edge.
func spansOf(e mesh.FreeEdge) []mesh.Span {
	n := len(e.Vertices)
	spans := make([]mesh.Span, n)
	for i, v := range e.Vertices {
		spans[i] = mesh.Span{A: v, B: e.Vertices[(i+1)%n], To: 1}
	}
	if !e.Closed {
		return spans[:n-1]
	}
	return spans
}

// edgeVector returns the vector along the whole mesh edge that a span is on.
func (p *Picker) edgeVector(s mesh.Span) r3.Vec {
	return r3.Sub(p.mesh.Vertices[s.B], p.mesh.Vertices[s.A])
}

func (p *Picker) length(spans ...mesh.Span) (sum float64) {
	for _, s := range spans {
		sum += (s.To - s.From) * r3.Norm(p.edgeVector(s))
	}
	return sum
}

// list joins words with commas, and abridges a long list.
func list(words []string) string {
	const most = 20
	if len(words) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(words[:most], ", "), len(words)-most)
	}
	return strings.Join(words, ", ")
}
