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
	Outline   [][2]int // free edges, sharp edges, and the borders of patches or faces

	kept, keptTriangles []int // the original number of each point and triangle; nil if all were kept
}

// IsSolid reports whether a surface is the skin of the solid model, and not a shell.
func IsSolid(s *result.Surface) bool { return len(s.Thickness) == 0 }

func surfaceBody(s *result.Surface, limit int) *Body {
	b := &Body{Points: s.Points, Triangles: s.Triangles}
	if IsSolid(s) {
		b.addOutline(b.sharp)
		return b.simplified(b.facings(), limit)
	}
	b.addOutline(func(int, int) bool { return false })
	b = b.simplified(pointPatches(s), limit)
	b.Normals = subset(s.Normals, b.kept)
	return b
}

// meshBody outlines the faces, which are given for each triangle or not at all.
func meshBody(m *mesh.Mesh, faces []int) *Body {
	b := &Body{Points: vertices(m), Triangles: m.Triangles}
	b.addOutline(func(s, t int) bool { return len(faces) > 0 && faces[s] != faces[t] || b.sharp(s, t) })
	return b.simplified(b.facings(), meshPoints)
}

// addOutline finds the edges that do not lie between two triangles, or lie between two that are apart.
func (b *Body) addOutline(apart func(s, t int) bool) {
	eachEdge(len(b.Points), b.Triangles, func(edge [2]int, sides []int) {
		if len(sides) != 2 || apart(sides[0], sides[1]) {
			b.Outline = append(b.Outline, edge)
		}
	})
}

// sharp reports whether two triangles meet at more than 40°, which a coarsely faceted hole does not.
func (b *Body) sharp(s, t int) bool {
	const cosine = 0.766
	u, v := areaVector(b.Points, b.Triangles[s]), areaVector(b.Points, b.Triangles[t])
	return r3.Dot(u, v) < cosine*math.Sqrt(r3.Norm2(u)*r3.Norm2(v))
}

// facings sorts the points into 27 classes by the way in which they face, so that the two sides of a wall never merge.
func (b *Body) facings() []int {
	const aslant = 0.38 // the sine of 22.5°
	normals := make([]r3.Vec, len(b.Points))
	for _, t := range b.Triangles {
		for _, v := range t {
			normals[v] = r3.Add(normals[v], areaVector(b.Points, t))
		}
	}
	classes := make([]int, len(normals))
	for i, normal := range normals {
		for _, x := range fromR3(r3.Unit(normal)) {
			if classes[i] *= 3; x > aslant {
				classes[i] += 2
			} else if x > -aslant {
				classes[i]++
			}
		}
	}
	return classes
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
// Points of different groups never merge, and outline points only with each other, so edges and folds stay where they are.
func (b *Body) simplified(groups []int, limit int) *Body {
	if len(b.Points) <= limit {
		return b
	}
	class := make([]int32, len(b.Points))
	for i, group := range groups {
		class[i] = int32(2 * group)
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
	coarse := &Body{Points: subset(b.Points, kept), kept: kept, keptTriangles: []int{}}
	for i, t := range b.Triangles {
		if p, q, r := merged[t[0]], merged[t[1]], merged[t[2]]; p != q && q != r && r != p {
			coarse.Triangles, coarse.keptTriangles = append(coarse.Triangles, [3]int{p, q, r}), append(coarse.keptTriangles, i)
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
