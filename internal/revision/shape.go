package revision

import (
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/base64"
	"encoding/binary"
	"io"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// node is a point of a grid, counted in cells from the origin.
type node = [3]int

// shape describes a surface by its area as seen along x, y and z, weighted by each trilinear hat function of a grid.
// The integrals are exact, so they do not depend on how the faces are cut into triangles, and they change smoothly
// with the surface. The grids of all parts nest, so two shapes can be compared on the coarser one.
type shape struct {
	level int                 // a cell is 2^level mm wide
	areas map[node][3]float64 // over the area of a cell's side
}

const (
	mostCells = 16   // along the part's longest side, and there are at least half as many
	quantum   = 1e-4 // of a packed area
	// A node has changed if an area differs by more than this much, plus this share of the area that may be curved.
	// That finds a hole resized by a few percent. It overlooks the facets of a tube of 96 sides, but not those of one of 48.
	leastChange, leastShare = 5 * quantum, 0.02
)

// project returns the shape of a mesh whose unit is so many millimetres.
func project(m *mesh.Mesh, unit float64) *shape {
	lo, hi := m.Bounds()
	_, level := math.Frexp(unit * max(hi.X-lo.X, hi.Y-lo.Y, hi.Z-lo.Z) / mostCells)
	const chunk = 2048 // triangles
	scale, parts := math.Ldexp(unit, -level), make([]cellSums, (len(m.Triangles)+chunk-1)/chunk)
	par.For(len(parts), func(k int) {
		parts[k] = cellSums{}
		for _, corners := range m.Triangles[k*chunk : min((k+1)*chunk, len(m.Triangles))] {
			var triangle [3]result.Vec
			for i, v := range corners {
				p := m.Vertices[v]
				triangle[i] = result.Vec{scale * p.X, scale * p.Y, scale * p.Z}
			}
			parts[k].add(triangle[:])
		}
	})
	s, cells := &shape{level, map[node][3]float64{}}, cellSums{}
	for _, part := range parts {
		for cell, corners := range part {
			sums := cells.at(cell)
			for corner := range sums {
				floats.Add(sums[corner][:], corners[corner][:])
			}
		}
	}
	for _, cell := range sorted(cells) {
		for corner, areas := range cells[cell] {
			s.add(node{cell[0] + corner&1, cell[1] + corner>>1&1, cell[2] + corner>>2}, 1, areas)
		}
	}
	return s
}

func sorted[T any](nodes map[node]T) []node {
	return slices.SortedFunc(maps.Keys(nodes), func(a, b node) int { return slices.Compare(a[:], b[:]) })
}

func (s *shape) add(n node, weight float64, areas [3]float64) {
	sum := s.areas[n]
	floats.AddScaled(sum[:], weight, areas[:])
	s.areas[n] = sum
}

// cellSums holds the weighted areas at each cell's corners.
type cellSums map[node]*[8][3]float64

func (c cellSums) at(cell node) *[8][3]float64 {
	sums := c[cell]
	if sums == nil {
		sums = new([8][3]float64)
		c[cell] = sums
	}
	return sums
}

// add cuts a convex polygon along the grid's planes, and integrates over each piece.
func (c cellSums) add(polygon []result.Vec) {
	var cell node
	for k := range cell {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, p := range polygon {
			lo, hi = min(lo, p[k]), max(hi, p[k])
		}
		if plane := math.Floor(lo) + 1; lo < plane && plane < hi {
			c.add(clip(polygon, k, plane, -1))
			c.add(clip(polygon, k, plane, 1))
			return
		}
		cell[k] = int(math.Floor(lo))
	}
	sums := c.at(cell)
	for i := 2; i < len(polygon); i++ {
		integrate(sums, cell, polygon[0], polygon[i-1], polygon[i])
	}
}

// clip returns the part of a polygon on one side, 1 or −1, of a plane normal to axis k.
func clip(polygon []result.Vec, k int, plane, side float64) []result.Vec {
	kept := make([]result.Vec, 0, len(polygon)+1)
	for i, p := range polygon {
		q := polygon[(i+1)%len(polygon)]
		a, b := side*(p[k]-plane), side*(q[k]-plane)
		if a >= 0 {
			kept = append(kept, p)
		}
		if a < 0 && b > 0 || a > 0 && b < 0 {
			// The cut is kept between the ends, lest rounding carry it over a plane that has been cut along.
			var cut result.Vec
			for j := range cut {
				cut[j] = min(max(p[j]+a/(a-b)*(q[j]-p[j]), min(p[j], q[j])), max(p[j], q[j]))
			}
			cut[k] = plane
			kept = append(kept, cut)
		}
	}
	return kept
}

// cubicRule has the coordinates and the weight of each point of a rule that is exact for cubics on a triangle
// (Strang and Fix, An Analysis of the Finite Element Method, 1973).
var cubicRule = [4][3]float64{{1.0 / 3, 1.0 / 3, -27.0 / 48}, {0.2, 0.2, 25.0 / 48}, {0.6, 0.2, 25.0 / 48}, {0.2, 0.6, 25.0 / 48}}

func integrate(sums *[8][3]float64, cell node, a, b, c result.Vec) {
	for k := range a {
		a[k], b[k], c[k] = a[k]-float64(cell[k]), b[k]-a[k], c[k]-a[k]
	}
	var weights [8]float64
	for _, point := range cubicRule {
		var hats [3][2]float64
		for k := range hats {
			x := a[k] + point[0]*b[k] + point[1]*c[k]
			hats[k] = [2]float64{1 - x, x}
		}
		for corner := range weights {
			weights[corner] += point[2] * hats[0][corner&1] * hats[1][corner>>1&1] * hats[2][corner>>2]
		}
	}
	for k := range a {
		seen := math.Abs(b[(k+1)%3]*c[(k+2)%3]-b[(k+2)%3]*c[(k+1)%3]) / 2
		for corner, weight := range weights {
			sums[corner][k] += weight * seen
		}
	}
}

// coarser returns the shape on cells of twice the width, by the two-scale relation of hat functions: a node gives
// half to the coarse node on either side of it, and these are one if its index is even.
func (s *shape) coarser() *shape {
	const eighth, areaRatio = 1.0 / 8, 1.0 / 4
	c := &shape{s.level + 1, map[node][3]float64{}}
	for _, n := range sorted(s.areas) {
		for corner := range 8 {
			c.add(node{(n[0] + corner&1) >> 1, (n[1] + corner>>1&1) >> 1, (n[2] + corner>>2) >> 1}, eighth*areaRatio, s.areas[n])
		}
	}
	return c
}

// differences returns each connected group of nodes that have changed, the largest change first and in units of so
// many millimetres, and the share of all nodes that have.
func differences(a, b *shape, unit float64) (places []result.ShapeChange, share float64) {
	for a.level < b.level {
		a = a.coarser()
	}
	for b.level < a.level {
		b = b.coarser()
	}
	all, changes := maps.Clone(a.areas), map[node]float64{}
	maps.Copy(all, b.areas)
	for n := range all {
		// A face that is flat and square to the axes is seen along only one of them, and has no facets to allow for.
		curved := a.areas[n]
		slices.Sort(curved[:])
		for k, before := range a.areas[n] {
			if after := b.areas[n][k]; math.Abs(after-before) > leastChange+leastShare*min(before, curved[1]) {
				changes[n] += math.Abs(after - before)
			}
		}
	}
	share, sizes := float64(len(changes))/float64(len(all)), map[result.ShapeChange]float64{}
	for _, seed := range sorted(changes) {
		if changes[seed] > 0 {
			place, size := takeGroup(changes, seed, math.Ldexp(1/unit, a.level))
			places, sizes[place] = append(places, place), size
		}
	}
	slices.SortStableFunc(places, func(p, q result.ShapeChange) int { return cmp.Compare(sizes[q], sizes[p]) })
	return places, share
}

// takeGroup removes the changes that are connected to one, and returns their ball and their sum.
func takeGroup(changes map[node]float64, seed node, cell float64) (place result.ShapeChange, size float64) {
	var points []result.Vec
	for stack := []node{seed}; len(stack) > 0; {
		n := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; changes[n] == 0 {
			continue
		}
		p := result.Vec{cell * float64(n[0]), cell * float64(n[1]), cell * float64(n[2])}
		floats.AddScaled(place.At[:], changes[n], p[:])
		points, size = append(points, p), size+changes[n]
		delete(changes, n)
		for i := range 27 {
			stack = append(stack, node{n[0] + i%3 - 1, n[1] + i/3%3 - 1, n[2] + i/9 - 1})
		}
	}
	floats.Scale(1/size, place.At[:])
	for _, p := range points {
		place.Radius = max(place.Radius, distance(p, place.At), cell/2)
	}
	return place, size
}

// pack returns, deflated and in base 64, signed varints: the level, and for each node the step to it from the last
// and its three areas in quanta.
func (s *shape) pack() string {
	data, last := binary.AppendVarint(nil, int64(s.level)), node{}
	for _, n := range sorted(s.areas) {
		areas := s.areas[n]
		if floats.Max(areas[:]) < quantum/2 {
			continue
		}
		for k := range n {
			data = binary.AppendVarint(data, int64(n[k]-last[k]))
		}
		for _, area := range areas {
			data = binary.AppendVarint(data, int64(math.Round(area/quantum)))
		}
		last = n
	}
	var packed bytes.Buffer
	// None of these can fail: the level of compression is valid, and a buffer takes all that it is given.
	w, _ := flate.NewWriter(&packed, flate.DefaultCompression)
	_, _ = w.Write(data)
	_ = w.Close()
	return base64.StdEncoding.EncodeToString(packed.Bytes())
}

// unpack returns nil for text that pack did not write.
func unpack(text string) *shape {
	const mostBytes, mostLevel = 1 << 18, 100
	packed, errText := base64.StdEncoding.DecodeString(text)
	data, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), mostBytes))
	var numbers []int
	for len(data) > 0 {
		x, n := binary.Varint(data)
		if n <= 0 {
			return nil
		}
		numbers, data = append(numbers, int(x)), data[n:]
	}
	if errText != nil || err != nil || len(numbers)%6 != 1 || numbers[0] < -mostLevel || numbers[0] > mostLevel {
		return nil
	}
	s, n := &shape{numbers[0], map[node][3]float64{}}, node{}
	for row := range slices.Chunk(numbers[1:], 6) {
		n = node{n[0] + row[0], n[1] + row[1], n[2] + row[2]}
		s.add(n, quantum, [3]float64{float64(row[3]), float64(row[4]), float64(row[5])})
	}
	return s
}
