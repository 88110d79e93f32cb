package volume

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/cut"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/grid"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Material is isotropic and elastic.
type Material struct {
	Young, Poisson, Density float64
}

// Lame returns Lamé's constants λ and μ.
func (m *Material) Lame() (lambda, mu float64) {
	mu = m.Young / (2 * (1 + m.Poisson))
	return 2 * mu * m.Poisson / (1 - 2*m.Poisson), mu
}

// Contact is a place where two bodies are bonded: a convex polygon, a segment or a point on a triangle of each.
type Contact struct {
	Triangles [2]int
	Points    []r3.Vec
}

// Zone is material in which the stress is smooth.
type Zone struct {
	Material int
	Mark     string // tells apart zones of one material, such as those of different temperatures
}

// Part is the solid to be analysed.
type Part struct {
	Mesh     *mesh.Mesh // each body is closed and wound outwards
	Body     []int      // of each triangle; negative for one that is left out
	Contacts []Contact  // if there are none, bodies that overlap are not bonded either

	Materials []Material
	// ZoneAt returns the zone of a point of a body, and may be nil. Each fragment of a cell takes that of its centre.
	ZoneAt func(body int, x r3.Vec) Zone
	// Planes are where the zone changes, by their coordinates on each of the mesh's axes.
	Planes [3][]float64
	// Clamps are the edges of held faces, facing into the material. Like folds, they get knots of their own.
	Clamps []grid.Edge
	// GradesFolds makes refined cells slender at folds. That pays where the error gathers at a few of them.
	GradesFolds bool
}

// Octree is a part cut into the cells of a grid. A cell is cut into its children when they are first needed.
// It is not safe for concurrent use.
type Octree struct {
	*grid.Grid
	Part      *Part
	Triangles []int       // those that are not left out
	Reentrant []grid.Edge // the concave edges

	index         *geom.TriangleIndex // whose items are places in Triangles
	normals       []r3.Vec            // of each triangle, of unit length
	radii         []float64           // of the concave curvature at each triangle; infinite where there is none
	roots         []*Cell
	levels        []map[[3]int32]*Cell
	cells, pieces int // made so far
}

// Cell is a box of the grid that holds material.
type Cell struct {
	id, level int
	index     [3]int32
	box       cut.Box
	pieces    []*piece
	children  []*Cell // nil until it has been cut
}

// piece is one connected part of the material in a cell.
type piece struct {
	cut.Piece
	id        int
	cell      *Cell
	parent    *piece
	integrals []integral // of each fragment; nil until the piece is first a leaf
}

// NewOctree lays a grid over the part, and cuts the part into the cells of its first level.
func NewOctree(part *Part) *Octree {
	t := &Octree{Part: part, levels: []map[[3]int32]*Cell{{}}}
	var corners [][3]int
	for k, body := range part.Body {
		if body >= 0 {
			t.Triangles, corners = append(t.Triangles, k), append(corners, part.Mesh.Triangles[k])
		}
	}
	t.index, t.Reentrant = geom.NewTriangleIndex(part.Mesh.Vertices, corners), grid.ReentrantEdges(part.Mesh, t.Triangles)
	t.Grid = grid.New(part.Mesh, t.Triangles, slices.Concat(t.Reentrant, part.Clamps), part.Planes)
	for k := range part.Body {
		t.normals = append(t.normals, geom.Unit(part.Mesh.AreaVector(k)))
	}
	for axis := range t.Along {
		t.Along[axis].GradesFolds = part.GradesFolds
	}
	t.radii = concaveRadii(part.Mesh, t.Reentrant)
	whole := cut.Piece{Fragments: cut.NewFragments(t.Points, part.Mesh.Triangles, part.Body)}
	for _, c := range part.Contacts {
		a, b := c.Triangles[0], c.Triangles[1]
		bond := cut.Bond{Bodies: [2]int32{int32(part.Body[a]), int32(part.Body[b])}, Triangles: [2]int32{int32(a), int32(b)}}
		for _, x := range c.Points {
			bond.Vertices = append(bond.Vertices, cut.Vertex{At: t.Into(x)})
		}
		whole.Bonds = append(whole.Bonds, bond)
	}
	var end [3]int32
	for axis := range end {
		end[axis] = t.knots(0, axis).Intervals()
	}
	t.distribute(&whole, nil, 0, [3]int32{}, end, &t.roots)
	return t
}

// concaveRadii returns each triangle's width over the angle at its gentle re-entrant edges.
func concaveRadii(m *mesh.Mesh, edges []grid.Edge) []float64 {
	radii := slices.Repeat([]float64{math.Inf(1)}, len(m.Triangles))
	for _, e := range edges {
		for _, t := range e.Triangles {
			if e.Angle < math.Pi/3 {
				radii[t] = min(radii[t], e.Width(m, t)/e.Angle)
			}
		}
	}
	return radii
}

func (t *Octree) knots(level, axis int) *grid.Knots { return &t.Along[axis].Levels[level] }

// distribute halves material that lies in a block of a level's cells until it has reached each, and lists the new cells.
func (t *Octree) distribute(material *cut.Piece, parent *piece, level int, first, end [3]int32, cells *[]*Cell) {
	if len(material.Fragments) == 0 {
		return
	}
	axis := 0
	for k := range first {
		if end[k]-first[k] > end[axis]-first[axis] {
			axis = k
		}
	}
	if end[axis]-first[axis] > 1 {
		lowEnd, highFirst := end, first
		lowEnd[axis] = (first[axis] + end[axis]) / 2
		highFirst[axis] = lowEnd[axis]
		halves := material.Split(axis, t.knots(level, axis).At[lowEnd[axis]])
		t.distribute(&halves[0], parent, level, first, lowEnd, cells)
		t.distribute(&halves[1], parent, level, highFirst, end, cells)
		return
	}
	c := t.levels[level][first]
	if c == nil {
		c = &Cell{id: t.cells, level: level, index: first}
		for k, i := range first {
			c.box[0][k], c.box[1][k] = t.knots(level, k).At[i], t.knots(level, k).At[i+1]
		}
		t.levels[level][first], *cells, t.cells = c, append(*cells, c), t.cells+1
	}
	for _, connected := range material.Connected(&c.box, len(t.Part.Contacts) > 0) {
		c.pieces, t.pieces = append(c.pieces, &piece{Piece: connected, id: t.pieces, cell: c, parent: parent}), t.pieces+1
	}
}

// divide cuts a cell into its children, unless that has been done.
func (t *Octree) divide(c *Cell) {
	if c.children != nil {
		return
	}
	if t.Deepen(c.level + 1); len(t.levels) == c.level+1 {
		t.levels = append(t.levels, map[[3]int32]*Cell{})
	}
	var first, end [3]int32
	for axis, i := range c.index {
		first[axis], end[axis] = t.knots(c.level, axis).Child[i], t.knots(c.level, axis).Child[i+1]
	}
	for _, p := range c.pieces {
		t.distribute(&p.Piece, p, c.level+1, first, end, &c.children)
	}
}

// indexAt returns the index of the box of a level that holds a point.
func (t *Octree) indexAt(level int, at cut.Point) (index [3]int32) {
	for axis := range index {
		index[axis] = t.knots(level, axis).Find(at[axis])
	}
	return index
}

// parentIndex returns the index of the box, a level up, that holds the one given.
func (t *Octree) parentIndex(level int, index [3]int32) [3]int32 {
	for axis, i := range index {
		index[axis] = t.knots(level, axis).Parent[i]
	}
	return index
}

// cell returns the cell with an index on a level, cutting its ancestors if need be. It is nil if the box is empty.
func (t *Octree) cell(level int, index [3]int32) *Cell {
	if c := t.levels[level][index]; c != nil || level == 0 {
		return c
	}
	if parent := t.cell(level-1, t.parentIndex(level, index)); parent != nil {
		t.divide(parent)
	}
	return t.levels[level][index]
}

// Spacing returns the length of the cell's longest side.
func (c *Cell) Spacing() float64 {
	size := c.box.Size()
	return slices.Max(size[:])
}

func (c *Cell) volume() float64 {
	size := c.box.Size()
	return size[0] * size[1] * size[2]
}

// Nearest returns the point of the part's surface that is nearest to x.
func (t *Octree) Nearest(x r3.Vec) geom.Hit {
	hit := t.index.Nearest(x)
	hit.Triangle = t.Triangles[hit.Triangle]
	return hit
}

// Exit returns where a ray from a point leaves the material. It reports false if the point is not in the material.
func (t *Octree) Exit(x, direction r3.Vec) (geom.Hit, bool) {
	hit, found := t.index.Ray(x, direction)
	if !found {
		return geom.Hit{Distance: math.Inf(1)}, false
	}
	hit.Triangle = t.Triangles[hit.Triangle]
	return hit, r3.Dot(t.Part.Mesh.AreaVector(hit.Triangle), direction) > 0
}
