// Package grid lays a rectilinear grid over a solid, and refines it level by level.
//
// The grid is aligned with the part's main faces, and its planes need not be evenly spaced. That matters at folds. A
// smooth function that spans both legs of a fold locks the corner, and cubes must shrink to the wall's thickness, all
// along the fold, before they release it. Two close planes beside the inner face release it at any cell size.
package grid

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Grid is a hierarchy of tensor-product knots in a frame.
type Grid struct {
	Frame
	Along  [3]Axis
	Points [][3]float64 // the mesh's vertices, in the frame

	Volume, Area float64
	Wall         float64 // the mean thickness: twice the volume over the area
}

// New returns the first level of a grid round some triangles of a mesh, which bound a solid with the given re-entrant
// edges. If there are planes, given by their coordinate on each of the mesh's own axes, the grid keeps those axes
// and has two close knots on each plane, so that the strain can jump there.
func New(m *mesh.Mesh, triangles []int, edges []Edge, planes [3][]float64) *Grid {
	g := &Grid{Frame: Frame{m.Vertices[m.Triangles[triangles[0]][0]], meshAxes}}
	if len(planes[0])+len(planes[1])+len(planes[2]) == 0 {
		g.Axes = alignedAxes(m, triangles)
	}
	for _, x := range m.Vertices {
		g.Points = append(g.Points, g.Into(x))
	}
	corners := make([][3]int, len(triangles))
	var lo, hi [3]float64
	for k, t := range triangles {
		corners[k] = m.Triangles[t]
		g.Volume += r3.Dot(m.AreaVector(t), r3.Sub(m.Vertices[corners[k][0]], g.Origin)) / 3
		g.Area += geom.Norm(m.AreaVector(t))
		for _, v := range corners[k] {
			for axis, x := range g.Points[v] {
				lo[axis], hi[axis] = min(lo[axis], x), max(hi[axis], x)
			}
		}
	}
	g.Wall = 2 * g.Volume / g.Area
	for axis := range g.Along {
		const margin = 1e-3 // of the wall
		from, to := lo[axis]-margin*g.Wall, hi[axis]+margin*g.Wall
		a := &g.Along[axis]
		a.spacing, a.wall, a.section = g.firstSpacing()*g.stretch(edges, axis, lo, hi), g.Wall, newProfile(g.Points, corners, axis, from, to, g.Wall)
		fixed := []float64{from, to}
		for _, x := range planes[axis] {
			x += margin*g.Wall/10 - r3.Dot(g.Origin, g.Axes[axis])
			if more := insertApart(fixed, x, 10*margin*g.Wall); len(more) > len(fixed) {
				fixed = insertApart(more, x+margin*g.Wall, 0)
			}
		}
		a.addLevel(a.fill(g.addFoldKnots(fixed, edges, axis)))
	}
	return g
}

// firstSpacing returns the spacing of the first level. Shear locking in a wall of span L and thickness t falls as
// h⁴ / (t·L)², so the cells needed grow in proportion to L / t.
func (g *Grid) firstSpacing() float64 {
	const perSlenderness, fewest, most = 2.5, 200, 3000
	cells := min(max(perSlenderness*math.Sqrt(g.Area/2)/g.Wall, fewest), most)
	return max(math.Sqrt(g.Area/2/cells), math.Cbrt(g.Volume/cells))
}

// stretch returns how many times as long as wide the cells are along an axis. An extruded section or a tube bends as a
// beam, in waves that are long beside its section, so it is given long cells. It is known by its re-entrant edges,
// which nearly all run along its length.
func (g *Grid) stretch(edges []Edge, axis int, lo, hi [3]float64) float64 {
	const mostAcross, mostStretch = 0.1, 3
	var along, across float64
	for _, e := range edges {
		a, b := g.Points[e.Vertices[0]], g.Points[e.Vertices[1]]
		u, v := (axis+1)%3, (axis+2)%3
		along, across = along+e.Angle*math.Abs(a[axis]-b[axis]), across+e.Angle*math.Hypot(a[u]-b[u], a[v]-b[v])
	}
	if !(across < mostAcross*along) {
		return 1
	}
	section := max(hi[(axis+1)%3]-lo[(axis+1)%3], hi[(axis+2)%3]-lo[(axis+2)%3])
	return min(max((hi[axis]-lo[axis])/section/2, 1), mostStretch)
}

// Deepen makes sure that the grid has the given level.
func (g *Grid) Deepen(level int) {
	for axis := range g.Along {
		for len(g.Along[axis].Levels) <= level {
			g.Along[axis].deepen()
		}
	}
}

// insertApart adds x to ascending knots, unless it lies outside them or within a gap of one.
func insertApart(knots []float64, x, gap float64) []float64 {
	if i, _ := slices.BinarySearch(knots, x); i > 0 && i < len(knots) && min(x-knots[i-1], knots[i]-x) > gap {
		return slices.Insert(knots, i, x)
	}
	return knots
}

// The sizes of a fold's knots, in mean thicknesses.
const (
	foldWidth     = 3    // within which re-entrant edges count as one fold
	foldClearance = 0.03 // between the inner face and the first knot
	foldGap       = 0.3  // the least between any two knots
)

// fold is a run of re-entrant edges that lie in planes across an axis, and face one way along it.
type fold struct {
	from, to float64 // from the inner face outwards
	side     float64 // 1 if it faces up the axis, and −1 if down
	length   float64 // of a right-angled fold with as much turning
}

// addFoldKnots adds two knots in front of each of the longest folds.
func (g *Grid) addFoldKnots(knots []float64, edges []Edge, axis int) []float64 {
	spacing := g.Along[axis].spacing
	if spacing < 1.5*g.Wall {
		return knots
	}
	folds := append(g.folds(edges, axis, 1), g.folds(edges, axis, -1)...)
	slices.SortStableFunc(folds, func(a, b fold) int {
		return cmp.Compare(math.Round(100*b.length/spacing), math.Round(100*a.length/spacing))
	})
	// A knot costs a row of cells right across the part, which a fold shorter than a cell does not repay.
	const leastLength, extraKnots = 1, 10
	room := len(knots) + extraKnots + int((knots[len(knots)-1]-knots[0])/spacing)
	for _, f := range folds {
		if f.length < leastLength*spacing || len(knots) >= room {
			break
		}
		face := f.from + f.side*foldClearance*g.Wall
		knots, g.Along[axis].folds = insertApart(knots, face, foldGap*g.Wall), append(g.Along[axis].folds, face)
		knots = insertApart(knots, f.from+f.side*max(f.side*(f.to-f.from), g.Wall), foldGap*g.Wall)
	}
	return knots
}

// folds groups the edges that lie across an axis and face one way along it, the longest group first.
func (g *Grid) folds(edges []Edge, axis int, side float64) (folds []fold) {
	const across, facing = 0.03, 0.05 // sines of angles
	var singles []fold
	for _, e := range edges {
		a, b := g.Points[e.Vertices[0]], g.Points[e.Vertices[1]]
		length := math.Hypot(math.Hypot(a[0]-b[0], a[1]-b[1]), a[2]-b[2])
		if math.Abs(a[axis]-b[axis]) < across*length && side*r3.Dot(e.Normal, g.Axes[axis]) > facing {
			singles = append(singles, fold{from: max(side*a[axis], side*b[axis]), length: length * e.Angle / (math.Pi / 2)})
		}
	}
	slices.SortFunc(singles, func(a, b fold) int { return cmp.Compare(a.from, b.from) })
	const mostFolds = 64
	for len(singles) > 0 && len(folds) < mostFolds {
		first, end, length := heaviestWindow(singles, foldWidth*g.Wall)
		// The outer twentieths are left out, as they may be the edges of a hole nearby.
		from, to := quantile(singles[first:end], 0.05*length), quantile(singles[first:end], 0.95*length)
		folds, singles = append(folds, fold{side * from, side * to, side, length}), slices.Delete(singles, first, end)
	}
	return folds
}

// heaviestWindow returns the run of sorted edges, no wider than width, that has most length.
func heaviestWindow(singles []fold, width float64) (first, end int, length float64) {
	sum, start := 0.0, 0
	for k, s := range singles {
		for sum += s.length; s.from-singles[start].from > width; start++ {
			sum -= singles[start].length
		}
		if sum > (1+tie)*length {
			first, end, length = start, k+1, sum
		}
	}
	return first, end, length
}

// quantile returns the position at which the lengths of sorted edges first add up to the given one.
func quantile(singles []fold, length float64) float64 {
	for _, s := range singles {
		if length -= s.length; length <= 0 {
			return s.from
		}
	}
	return singles[len(singles)-1].from
}
