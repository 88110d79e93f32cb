package planar

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

// Mesh is a triangulated region. If Period is not 0 it repeats along x, its points lie in [0, Period], and an
// edge joins the nearest copies of its ends.
type Mesh struct {
	Period    float64
	Points    []r2.Vec
	Triangles [][3]int
	Across    [][3]int32 // the triangle beyond the edge from corner i to corner i+1, or -1
}

// NewMesh returns the constrained Delaunay mesh of the region to the left of the loops. Each triangle begins at
// its lowest point and they are sorted, so a triangle that survives the adding of points keeps the order of its corners.
func NewMesh(points []r2.Vec, loops [][]int, period float64) (*Mesh, error) {
	triangles, err := triangulatePeriodic(points, loops, period)
	if err != nil {
		return nil, err
	}
	m := ordered(points, triangles, period)
	open := 0
	for _, across := range m.Across {
		for _, t := range across {
			if t < 0 {
				open++
			}
		}
	}
	if open != len(slices.Concat(loops...)) {
		return nil, ErrCrossing
	}
	return m, nil
}

// ordered returns the mesh of the triangles, which it turns to begin at their lowest points, and sorts.
func ordered(points []r2.Vec, triangles [][3]int, period float64) *Mesh {
	for i, t := range triangles {
		for t[0] > t[1] || t[0] > t[2] {
			t = [3]int{t[1], t[2], t[0]}
		}
		triangles[i] = t
	}
	return Connect(points, sorted(triangles, len(points)), period)
}

// sorted returns the triangles in order of their first corner and then their second, by a radix sort.
func sorted(triangles [][3]int, points int) [][3]int {
	for _, corner := range [2]int{1, 0} {
		triangles = slices.Concat(geom.Bucket(points, func(add func(int, [3]int)) {
			for _, t := range triangles {
				add(t[corner], t)
			}
		})...)
	}
	return triangles
}

// Connect returns the mesh of the given triangles.
func Connect(points []r2.Vec, triangles [][3]int, period float64) *Mesh {
	m := &Mesh{Period: period, Points: points, Triangles: triangles, Across: make([][3]int32, len(triangles))}
	he := geom.NewHalfEdgeMesh(len(points), triangles)
	for h, twin := range he.Radial {
		m.Across[h/3][h%3] = -1
		if he.Tail[twin] != he.Tail[h] {
			m.Across[h/3][h%3] = int32(twin / 3)
		}
	}
	return m
}

// Around lists the triangles at each point.
func (m *Mesh) Around() [][]int32 {
	return geom.Bucket(len(m.Points), func(add func(int, int32)) {
		for corner := range 3 * len(m.Triangles) {
			add(m.Triangles[corner/3][corner%3], int32(corner/3))
		}
	})
}

// Triangle returns triangle t where its first corner is.
func (m *Mesh) Triangle(t int) Triangle { return m.TriangleNear(t, m.Points[m.Triangles[t][0]]) }

// TriangleNear returns the copy of triangle t whose first corner is nearest to p.
func (m *Mesh) TriangleNear(t int, p r2.Vec) Triangle {
	v := m.Triangles[t]
	a := Near(m.Points[v[0]], p, m.Period)
	return Triangle{a, Near(m.Points[v[1]], a, m.Period), Near(m.Points[v[2]], a, m.Period)}
}

// Locator finds the triangle that holds a point.
type Locator struct {
	triangles []Triangle
	across    [][3]int32 // as in a Mesh, among these triangles
	period    float64
	tree      *geom.BVH
}

// Locator indexes all triangles of the mesh.
func (m *Mesh) Locator() *Locator { return m.LocatorOf(geom.Iota(len(m.Triangles))) }

// LocatorOf indexes some triangles of the mesh, at least one, and numbers them by their places in that list.
func (m *Mesh) LocatorOf(some []int) *Locator {
	l := &Locator{triangles: geom.Map(some, m.Triangle), across: geom.Gather(m.Across, some), period: m.Period}
	numbers := make([]int32, 1+len(m.Triangles)) // both the index and the value are 1 more than the triangle's number
	for i, t := range some {
		numbers[1+t] = 1 + int32(i)
	}
	for i := range l.across {
		for k, t := range l.across[i] {
			l.across[i][k] = numbers[1+t] - 1
		}
	}
	l.tree = geom.NewBVH(geom.Map(l.triangles, func(t Triangle) r3.Box { return liftBox(t.Bounds()) }))
	return l
}

// Locate returns the triangle that holds p, or else the nearest, and the copy of p that lies there.
// It first walks a short way towards p from the triangle guess.
func (l *Locator) Locate(p r2.Vec, guess int) (int, r2.Vec) {
	const longestWalk = 8
	for step := 0; step < longestWalk && guess >= 0; step++ {
		t := &l.triangles[guess]
		q := Near(p, t[0], l.period)
		beyond, least := -1, 0.0
		for k, area := range [3]float64{Area(q, t[0], t[1]), Area(q, t[1], t[2]), Area(q, t[2], t[0])} {
			if area < least {
				beyond, least = k, area
			}
		}
		if beyond < 0 {
			return guess, q
		}
		guess = int(l.across[guess][beyond])
	}
	p = Wrap(p, l.period)
	var store [32]int32
	for _, t := range l.tree.Overlapping(r3.Box{Min: lift(p), Max: lift(p)}, store[:0]) {
		if l.triangles[t].Contains(p) {
			return int(t), p
		}
	}
	best, least2, at := 0, math.Inf(1), p
	for _, shift := range [3]float64{0, -l.period, l.period} {
		q := r2.Vec{X: p.X + shift, Y: p.Y}
		distance2 := func(t int) float64 { return r2.Norm2(r2.Sub(q, l.triangles[t].Nearest(q))) }
		if t, d2 := l.tree.Nearest(lift(q), least2, distance2); t >= 0 {
			best, least2, at = t, d2, q
		}
		if l.period == 0 || least2 == 0 {
			break
		}
	}
	return best, at
}
