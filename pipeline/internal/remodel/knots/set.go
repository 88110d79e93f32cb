// Package knots places the knots of a TCB-spline in its polygonal domain, and inserts more where they are wanted.
//
// [Initial] spreads the first knots as a centroidal Voronoi tessellation (lloyd.go). [Set.Refine] inserts knots
// by Delaunay refinement (refine.go), where an error or a target asks for them (targets.go).
//
// Knots must be in general position: with four in a line, a cubic would not be C1. So each new knot is perturbed by
// a small pseudo-random amount that depends only on its number.
package knots

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

// Set is knots with their Delaunay mesh. It is never changed once made.
type Set struct {
	*planar.Mesh
	Loops  [][]int // the knots around the polygon, with the inside on their left
	Corner []bool  // of each knot
}

const (
	placingSteps = 6    // Lloyd steps for the first knots
	jitter       = 0.05 // how far a relaxed knot is perturbed, over the distance to its nearest neighbour
)

// Place returns evenly spread knots: near a centroidal Voronoi tessellation with the given spacing.
func Place(domain planar.Domain, spacing float64) (*Set, error) {
	s := &Set{Mesh: &planar.Mesh{Period: domain.Period}}
	add := func(p r2.Vec, corner bool) int {
		s.Points, s.Corner = append(s.Points, planar.Wrap(p, s.Period)), append(s.Corner, corner)
		return len(s.Points) - 1
	}
	for l, loop := range domain.Loops {
		var ids []int
		for i := range loop.Points {
			a, b := domain.Side(l, i)
			n := max(1, math.Round(planar.Distance(a, b)/spacing))
			for k := 0.0; k < n; k++ {
				// Evenly spaced, the knots at a tube's two ends could be cocircular, and each period be triangulated differently.
				along := (k + min(k, 1)*jitter*random(len(s.Points), 0).X) / n
				ids = append(ids, add(planar.Lerp(a, b, along), k == 0 && len(loop.Points) > 1))
			}
		}
		s.Loops = append(s.Loops, ids)
	}
	outline := domain.Boundary()
	for _, p := range seeds(outline.Bounds(), domain.Period, spacing) {
		if outline.Contains(p) && outline.Clearance(p, spacing/2) > 0.4*spacing {
			add(p, false)
		}
	}
	var err error
	if s.Mesh, err = planar.NewMesh(s.Points, s.Loops, s.Period); err != nil {
		return nil, err
	}
	d := s.edit()
	err = d.relax(0, placingSteps)
	return d.done(), err
}

// seeds returns a strongly perturbed triangular lattice over the box, or over one period.
func seeds(box r2.Box, period, spacing float64) []r2.Vec {
	if period != 0 {
		box.Min.X, box.Max.X = 0, period
	}
	size := box.Size()
	// The odd fraction keeps round proportions away from the point where rounding would decide a count.
	columns, rows := math.Floor(size.X/spacing+0.513), math.Floor(size.Y/(spacing*math.Sqrt(3)/2)+0.513)
	var points []r2.Vec
	for row := 1.0; row < rows; row++ {
		for column := range int(columns) {
			offset := random(len(points), 0)
			points = append(points, r2.Vec{
				X: box.Min.X + size.X*(float64(column)+math.Mod(row, 2)/2+0.2*offset.X)/columns,
				Y: box.Min.Y + size.Y*(row+0.15*offset.Y)/rows,
			})
		}
	}
	return points
}

// random returns a point of the square [-1, 1]² that depends only on the arguments.
func random(knot, salt int) r2.Vec {
	var source rand.PCG
	source.Seed(uint64(knot)*0x9e3779b97f4a7c15, uint64(salt)+1)
	draw := func() float64 { return float64(source.Uint64()>>11)*0x1p-52 - 1 }
	return r2.Vec{X: draw(), Y: draw()}
}

// draft is a set that is being changed.
type draft struct {
	*planar.Editor
	loops  [][]int
	corner []bool
}

func (s *Set) edit() *draft { return &draft{s.Edit(), slices.Clone(s.Loops), slices.Clone(s.Corner)} }

func (d *draft) done() *Set { return &Set{d.Done(), d.loops, d.corner} }

// add inserts a knot that lies inside triangle t.
func (d *draft) add(t int, p r2.Vec) {
	d.Insert(t, p)
	d.corner = append(d.corner, false)
}

// separateCorners adds knots until no inner edge joins two corners. A corner counts as a repeated knot, so such
// an edge would hold four knots in a line.
func (d *draft) separateCorners() error {
	for range maxPasses {
		first := len(d.Points)
		for t := range len(d.Triangles) {
			for i := range 3 {
				if v := d.Triangles[t]; d.corner[v[i]] && d.corner[v[(i+1)%3]] && int(d.Across[t][i]) > t {
					d.add(d.separator(t, i))
				}
			}
		}
		if len(d.Points) == first {
			return nil
		}
	}
	return errors.New("knots: corners stay joined")
}

// separator returns a point that will remove the edge from corner i of triangle t, and is well off that edge's line,
// and the triangle that holds it.
func (d *draft) separator(t, i int) (int, r2.Vec) {
	large, other := d.Triangle(t), int(d.Across[t][i])
	small := d.TriangleNear(other, large[0])
	middle := planar.Lerp(large[i], large[(i+1)%3], 0.5+0.1*random(len(d.Points), 0).X)
	if small.Area() > large.Area() {
		t, large, small = other, small, large
	}
	p := large.Centroid()
	for range 10 {
		if planar.InCircle(small[0], small[1], small[2], p) {
			break
		}
		p = planar.Lerp(p, middle, 0.3)
	}
	return t, p
}
