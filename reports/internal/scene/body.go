package scene

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Body is a surface of triangles, coarse enough to put in a page.
type Body struct {
	Points    []Vec
	Normals   []Vec // nil for a faceted mesh
	Triangles [][3]int
	Outline   [][2]int // free edges and the borders of patches

	kept []int // the original number of each point; nil if all were kept
}

func surfaceBody(s *result.Surface) Body {
	b := Body{Points: s.Points, Triangles: s.Triangles, Outline: outline(len(s.Points), s.Triangles)}
	b = b.simplified(pointPatches(s), surfacePoints)
	b.Normals = subset(s.Normals, b.kept)
	return b
}

func meshBody(m *mesh.Mesh) Body {
	points := make([]Vec, len(m.Vertices))
	for i, v := range m.Vertices {
		points[i] = fromR3(v)
	}
	b := Body{Points: points, Triangles: m.Triangles, Outline: outline(len(points), m.Triangles)}
	return b.simplified(make([]int, len(points)), meshPoints)
}

// pointPatches returns the patch of each point.
func pointPatches(s *result.Surface) []int {
	patches := make([]int, len(s.Points))
	for t, patch := range s.Patch {
		for _, v := range s.Triangles[t] {
			patches[v] = patch
		}
	}
	return patches
}

// simplified returns b with at most about limit points, by merging those that share a cell of a cubic grid into one of them.
// Points of different patches never merge, and outline points only with each other, so edges and folds stay where they are.
func (b Body) simplified(patches []int, limit int) Body {
	if len(b.Points) <= limit {
		return b
	}
	class := make([]int32, len(b.Points))
	for i, patch := range patches {
		class[i] = int32(2 * patch)
	}
	for _, e := range b.Outline {
		class[e[0]] |= 1
		class[e[1]] |= 1
	}
	area := 0.0
	for _, t := range b.Triangles {
		area += r3.Norm(areaVector(b.Points, t))
	}
	// A surface at a slant crosses about 1.5 cells for each cell face of its area.
	const cellsPerFace, growth, attempts = 1.5, 1.3, 8
	centre, diagonal := Bounds(b.Points)
	cell := max(math.Sqrt(cellsPerFace*area/float64(limit)), diagonal/float64(limit))
	kept, merged := cluster(b.Points, class, centre, cell)
	for i := 0; i < attempts && len(kept) > limit; i++ {
		cell *= growth
		kept, merged = cluster(b.Points, class, centre, cell)
	}
	coarse := Body{Points: subset(b.Points, kept), kept: kept}
	for _, t := range b.Triangles {
		if p, q, r := merged[t[0]], merged[t[1]], merged[t[2]]; p != q && q != r && r != p {
			coarse.Triangles = append(coarse.Triangles, [3]int{p, q, r})
		}
	}
	for _, e := range b.Outline {
		if p, q := merged[e[0]], merged[e[1]]; p != q {
			coarse.Outline = append(coarse.Outline, [2]int{p, q})
		}
	}
	return coarse
}

// cluster keeps, of each class in each cell, the point nearest the cell's middle. merged[i] is the place in kept of what stands for point i.
func cluster(points []Vec, class []int32, origin Vec, cell float64) (kept, merged []int) {
	places := map[[4]int32]int{}
	var offsets []float64
	merged = make([]int, len(points))
	for i, p := range points {
		key, offset := [4]int32{3: class[i]}, 0.0
		for k := range p {
			x := (p[k] - origin[k]) / cell
			nearest := math.Round(x)
			key[k], offset = int32(nearest), offset+(x-nearest)*(x-nearest)
		}
		place, seen := places[key]
		switch {
		case !seen:
			place = len(kept)
			places[key], kept, offsets = place, append(kept, i), append(offsets, offset)
		case offset < offsets[place]:
			kept[place], offsets[place] = i, offset
		}
		merged[i] = place
	}
	return kept, merged
}
