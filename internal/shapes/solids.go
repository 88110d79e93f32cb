package shapes

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Thicken returns the skin of a wall. Front and back are meshes of its mid-surface, which may be the same one; each
// moves half the thickness its own way along the unit normal, and rims join their outlines.
func Thicken(front, back *mesh.Mesh, thickness float64, normal func(r3.Vec) r3.Vec) *mesh.Mesh {
	solid, first := &mesh.Mesh{Triangles: slices.Clone(front.Triangles)}, len(front.Vertices)
	for side, skin := range [2]*mesh.Mesh{front, back} {
		for _, p := range skin.Vertices {
			solid.Vertices = append(solid.Vertices, r3.Add(p, r3.Scale(thickness*(0.5-float64(side)), normal(p))))
		}
	}
	for _, t := range back.Triangles {
		solid.Triangles = append(solid.Triangles, [3]int{first + t[0], first + t[2], first + t[1]})
	}
	gap := func(f, b int) float64 { return r3.Norm(r3.Sub(front.Vertices[f], back.Vertices[b])) }
	backLoops := mesh.NewTopology(back).Loops
	for _, loop := range mesh.NewTopology(front).Loops {
		upper := append(slices.Clone(loop.Vertices), loop.Vertices[0])
		var lower []int // the back's loop, from and to its vertex nearest the start of this one
		for _, other := range backLoops {
			for k, v := range other.Vertices {
				if lower == nil || gap(upper[0], v) < gap(upper[0], lower[0]) {
					lower = slices.Concat(other.Vertices[k:], other.Vertices[:k+1])
				}
			}
		}
		for len(upper) > 1 || len(lower) > 1 {
			if len(lower) == 1 || len(upper) > 1 && !passes(front.Positions(upper[:2]), back.Positions(lower[:2])) {
				solid.Triangles = append(solid.Triangles, [3]int{upper[1], upper[0], first + lower[0]})
				upper = upper[1:]
			} else {
				solid.Triangles = append(solid.Triangles, [3]int{first + lower[0], first + lower[1], upper[0]})
				lower = lower[1:]
			}
		}
	}
	return solid
}

// passes reports whether edge a ends further along an outline than edge b.
func passes(a, b []r3.Vec) bool {
	return r3.Dot(r3.Sub(a[1], b[1]), r3.Add(r3.Unit(r3.Sub(a[1], a[0])), r3.Unit(r3.Sub(b[1], b[0])))) > 0
}

// Blocks returns the skin of the union of some boxes, less some others.
func Blocks(boxes []r3.Box, cutouts ...r3.Box) *mesh.Mesh {
	var levels [3][]float64
	for _, b := range slices.Concat(boxes, cutouts) {
		for axis, ends := range [3][2]float64{{b.Min.X, b.Max.X}, {b.Min.Y, b.Max.Y}, {b.Min.Z, b.Max.Z}} {
			levels[axis] = slices.Compact(slices.Sorted(slices.Values(append(levels[axis], ends[:]...))))
		}
	}
	node := func(at [3]int) r3.Vec { return r3.Vec{X: levels[0][at[0]], Y: levels[1][at[1]], Z: levels[2][at[2]]} }
	full := func(at [3]int) bool {
		for axis, k := range at {
			if k < 0 || k >= len(levels[axis])-1 {
				return false
			}
		}
		centre := r3.Scale(0.5, r3.Add(node(at), node([3]int{at[0] + 1, at[1] + 1, at[2] + 1})))
		in := func(b r3.Box) bool { return b.Contains(centre) }
		return slices.ContainsFunc(boxes, in) && !slices.ContainsFunc(cutouts, in)
	}
	skin, number := &mesh.Mesh{}, map[[3]int]int{}
	vertex := func(at [3]int, axes ...int) int {
		for _, axis := range axes {
			at[axis%3]++
		}
		if _, ok := number[at]; !ok {
			number[at], skin.Vertices = len(skin.Vertices), append(skin.Vertices, node(at))
		}
		return number[at]
	}
	nx, ny := len(levels[0]), len(levels[1])
	for k := range 3 * nx * ny * len(levels[2]) {
		axis, at := k%3, [3]int{k / 3 % nx, k / 3 / nx % ny, k / 3 / nx / ny}
		before := at
		before[axis]--
		if full(at) != full(before) {
			a, b, c, d := vertex(at), vertex(at, axis+1), vertex(at, axis+1, axis+2), vertex(at, axis+2)
			if full(at) {
				b, d = d, b
			}
			skin.Triangles = append(skin.Triangles, [3]int{a, b, c}, [3]int{a, c, d})
		}
	}
	return skin
}
