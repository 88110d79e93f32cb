package formats

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

const (
	// maxCorners bounds the time that one polygon can take to split.
	maxCorners = 10_000
	// maxGroups bounds the memory for names; some exporters give each face its own.
	maxGroups = 1_000_000
	// groupsPerTriangle bounds the groups' memory, as a multiple of the limit on triangles.
	groupsPerTriangle = 8
	// verticesPerTriangle bounds the vertices likewise: three for a soup, and one to spare.
	verticesPerTriangle = 4
)

// builder collects what a reader finds, within the limits. Its first error sticks.
type builder struct {
	mesh.Mesh
	err error

	maxTriangles int
	members      int
	groupNamed   map[string]int
	fans         []fan
}

// fan is a polygon, held as count triangles from first on until every vertex is known.
type fan struct{ first, count int }

func newBuilder(maxTriangles int) *builder {
	return &builder{maxTriangles: maxTriangles, groupNamed: map[string]int{}}
}

func (b *builder) warn(format string, args ...any) {
	b.Warnings = append(b.Warnings, fmt.Sprintf(format, args...))
}

// within reports whether a count is at most perTriangle times the limit on triangles; if not, that is the error.
func (b *builder) within(count, perTriangle int, what string) bool {
	if b.err == nil && (count+perTriangle-1)/perTriangle > b.maxTriangles {
		b.err = fault.New("limit_exceeded", "the mesh has more than the limit of %d %s", perTriangle*b.maxTriangles, what).
			Remedy("Export a coarser mesh, or raise limits.triangles.")
	}
	return b.err == nil
}

// vertex adds a vertex and returns its number.
func (b *builder) vertex(p r3.Vec) int {
	if b.within(len(b.Vertices)+1, verticesPerTriangle, "vertices") {
		b.Vertices = append(roomy(b.Vertices), p)
	}
	return len(b.Vertices) - 1
}

// roomy doubles the capacity of a full slice. Left to append, a long one would be copied five times over.
func roomy[T any](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return slices.Grow(s, len(s))
}

// group returns the number of the group of that name, making it if need be.
func (b *builder) group(name string) int {
	g, ok := b.groupNamed[name]
	if !ok && b.err == nil && len(b.Groups) == maxGroups {
		b.err = fault.New("limit_exceeded", "the mesh has more than the limit of %d groups", maxGroups).
			Remedy("Export it without groups.")
	}
	if !ok && b.err == nil {
		g, b.groupNamed[name] = len(b.Groups), len(b.Groups)
		b.Groups = append(b.Groups, mesh.Group{Name: name})
	}
	return g
}

// polygon adds a face of three or more corners to the mesh and to the groups.
func (b *builder) polygon(corners, groups []int) {
	f := fan{first: len(b.Triangles), count: len(corners) - 2}
	if b.err == nil && len(corners) > maxCorners {
		b.err = fault.New("limit_exceeded", "a face has %d corners, more than the limit of %d", len(corners), maxCorners).
			Remedy("Export the mesh as triangles.")
	}
	if !b.within(f.first+f.count, 1, "triangles") {
		return
	}
	for i := range f.count {
		b.Triangles = append(roomy(b.Triangles), [3]int{corners[0], corners[i+1], corners[i+2]})
	}
	if f.count > 1 {
		b.fans = append(b.fans, f)
	}
	b.join(f.first, groups)
}

// join adds the triangles from first on to the groups.
func (b *builder) join(first int, groups []int) {
	b.enrol(len(b.Triangles)-first, groups, func(g *mesh.Group, i int) { g.Triangles = append(g.Triangles, first+i) })
}

// curve adds the edges along a path to the groups.
func (b *builder) curve(path, groups []int) {
	b.enrol(len(path)-1, groups, func(g *mesh.Group, i int) { g.Edges = append(g.Edges, [2]int{path[i], path[i+1]}) })
}

func (b *builder) points(vertices, groups []int) {
	b.enrol(len(vertices), groups, func(g *mesh.Group, i int) { g.Points = append(g.Points, vertices[i]) })
}

func (b *builder) enrol(n int, groups []int, add func(g *mesh.Group, i int)) {
	b.members += max(n, 0) * len(groups)
	if !b.within(b.members, groupsPerTriangle, "members of groups") {
		return
	}
	for _, g := range groups {
		for i := range n {
			add(&b.Groups[g], i)
		}
	}
}

// finish splits the polygons and cleans the mesh. The reader has checked that every vertex exists.
func (b *builder) finish() (*mesh.Mesh, error) {
	if b.err != nil {
		return nil, b.err
	}
	if len(b.Triangles) == 0 {
		return nil, fault.New("no_surface", "the file has no triangles").
			Remedy("Select the part's surfaces or its body, and export it again.")
	}
	var splitter polygonSplitter
	tangled := 0
	for _, f := range b.fans {
		if !splitter.split(b.Vertices, b.Triangles[f.first:f.first+f.count]) {
			tangled++
		}
	}
	if tangled > 0 {
		b.warn("Faces whose outline crosses itself could not be split into triangles reliably: %d.", tangled)
	}
	return mesh.Clean(&b.Mesh)
}
