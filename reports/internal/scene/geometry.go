package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Vec is a point or a direction.
type Vec = result.Vec

// R3 converts v for gonum's vector arithmetic.
func R3(v Vec) r3.Vec { return r3.Vec{X: v[0], Y: v[1], Z: v[2]} }

func fromR3(v r3.Vec) Vec { return Vec{v.X, v.Y, v.Z} }

func length(v Vec) float64 { return math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2]) }

func distance(a, b Vec) float64 { return length(Vec{a[0] - b[0], a[1] - b[1], a[2] - b[2]}) }

// Bounds returns the centre and the diagonal of the box around the points.
func Bounds(points []Vec) (centre Vec, diagonal float64) {
	if len(points) == 0 {
		return Vec{}, 0
	}
	lo, hi := points[0], points[0]
	for _, p := range points {
		for k, x := range p {
			lo[k], hi[k] = min(lo[k], x), max(hi[k], x)
		}
	}
	return Vec{(lo[0] + hi[0]) / 2, (lo[1] + hi[1]) / 2, (lo[2] + hi[2]) / 2}, distance(lo, hi)
}

// areaVector is normal to a triangle and as long as its area.
func areaVector(points []Vec, t [3]int) r3.Vec {
	a := R3(points[t[0]])
	return r3.Scale(0.5, r3.Cross(r3.Sub(R3(points[t[1]]), a), r3.Sub(R3(points[t[2]]), a)))
}

// outline returns the edges that belong to just one triangle.
func outline(points int, triangles [][3]int) [][2]int {
	// The edges are sorted by their lower end by counting, which leaves only a handful to compare for each point.
	start := make([]int32, points+2)
	for _, t := range triangles {
		for k := range t {
			start[min(t[k], t[(k+1)%3])+2]++
		}
	}
	for i := 1; i < len(start); i++ {
		start[i] += start[i-1]
	}
	upper := make([]int32, 3*len(triangles))
	for _, t := range triangles {
		for k := range t {
			a, b := min(t[k], t[(k+1)%3]), max(t[k], t[(k+1)%3])
			upper[start[a+1]] = int32(b)
			start[a+1]++
		}
	}
	var edges [][2]int
	for a := range points {
		ends := upper[start[a]:start[a+1]]
		slices.Sort(ends)
		for i, b := range ends {
			if (i == 0 || ends[i-1] != b) && (i+1 == len(ends) || ends[i+1] != b) {
				edges = append(edges, [2]int{a, int(b)})
			}
		}
	}
	return edges
}

// spread returns the indices of points that are at least gap apart, taken greedily in order.
func spread(points []Vec, gap float64) []int {
	var kept []int
	for i, p := range points {
		if !slices.ContainsFunc(kept, func(k int) bool { return distance(points[k], p) < gap }) {
			kept = append(kept, i)
		}
	}
	return kept
}

// subset returns the values at the indices; nil indices stand for all.
func subset[T any](values []T, indices []int) []T {
	if indices == nil || len(values) == 0 {
		return values
	}
	picked := make([]T, len(indices))
	for i, k := range indices {
		picked[i] = values[k]
	}
	return picked
}
