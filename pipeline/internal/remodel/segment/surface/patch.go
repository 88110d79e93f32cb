package surface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

// Patch is a connected piece of the surface between cuts. Its vertices are fans of corners, so it is a manifold even
// where its boundary touches itself.
type Patch struct {
	Faces      []int
	Vertices   []int    // the surface's number for each vertex
	Triangles  [][3]int // of vertices, one for each face
	Loops      [][]int  // its boundary loops, as half-edges
	Area       float64
	perimeter  float64
	SelfBorder float64 // the length of boundary that has this patch on another side too
}

// Partition is a surface as patches. Any change to a patch's faces puts that patch out of date.
type Partition struct {
	Patches []*Patch
	PatchOf []int // of each face
	Vertex  []int // of each corner, in its patch
}

// Partition divides the surface into patches at its cuts.
func (s *Surface) Partition() *Partition {
	p := &Partition{Vertex: slices.Repeat([]int{-1}, len(s.Tail))}
	var count int
	p.PatchOf, count = s.Components(Cut)
	for range count {
		p.Patches = append(p.Patches, &Patch{})
	}
	for f, i := range p.PatchOf {
		p.Patches[i].Faces = append(p.Patches[i].Faces, f)
	}
	for _, patch := range p.Patches {
		p.numberVertices(s, patch)
	}
	for _, loop := range s.Loops(func(h int) bool { return s.Is(h, Cut) }) {
		patch := p.Patches[p.PatchOf[loop[0]/3]]
		patch.Loops = append(patch.Loops, loop)
		for _, h := range loop {
			patch.perimeter += s.Length(h)
			if p.OtherSide(s, h) >= 0 {
				patch.SelfBorder += s.Length(h)
			}
		}
	}
	return p
}

func (p *Partition) numberVertices(s *Surface, patch *Patch) {
	patch.Triangles = make([][3]int, len(patch.Faces))
	for i, f := range patch.Faces {
		for h := 3 * f; h < 3*f+3; h++ {
			if p.Vertex[h] < 0 {
				for g := range s.FanUntil(h, Cut) {
					p.Vertex[g] = len(patch.Vertices)
				}
				patch.Vertices = append(patch.Vertices, s.Tail[h])
			}
		}
		patch.Triangles[i] = [3]int(p.Vertex[3*f:])
		patch.Area += s.FaceArea(f)
	}
}

// OtherSide returns another half-edge of h's edge in the same patch, or -1.
func (p *Partition) OtherSide(s *Surface, h int) int {
	for g := range s.Sides(h) {
		// Faces added since the partition was made belong to the patches that were being cut, not to h's.
		if g != h && g/3 < len(p.PatchOf) && p.PatchOf[g/3] == p.PatchOf[h/3] {
			return g
		}
	}
	return -1
}

// VertexLoops returns the boundary loops of a patch as its own vertices, with the patch on their left.
func (p *Partition) VertexLoops(patch *Patch) [][]int {
	return geom.Map(patch.Loops, func(loop []int) []int { return geom.Gather(p.Vertex, loop) })
}

// Positions returns the position of each of the patch's vertices.
func (patch *Patch) Positions(s *Surface) []r3.Vec { return geom.Gather(s.Points, patch.Vertices) }

// Genus returns the number of handles, by Euler's V − E + F = 2 − 2·genus − loops, with 2E = 3F + the edges on the
// boundary.
func (patch *Patch) Genus() int {
	edges := 3*len(patch.Faces) + len(slices.Concat(patch.Loops...))
	return (2 - len(patch.Loops) - len(patch.Vertices) + edges/2 - len(patch.Faces)) / 2
}

// IsPlanar reports whether the patch is topologically a disk with holes and does not border itself, so that it can be
// mapped to the plane.
func (patch *Patch) IsPlanar() bool {
	return len(patch.Loops) > 0 && patch.SelfBorder == 0 && patch.Genus() == 0
}

// Width is that of a long strip with the patch's area and perimeter. It is infinite for a closed patch.
func (patch *Patch) Width() float64 {

	return 2 * patch.Area / patch.perimeter
}

// Equal reports whether two patches have the same vertices and triangles.
func (patch *Patch) Equal(other *Patch) bool {
	return slices.Equal(patch.Vertices, other.Vertices) && slices.Equal(patch.Triangles, other.Triangles)
}

// IsFlat reports whether the patch lies in one plane, to within the rounding of its coordinates.
func (p *Patch) IsFlat(s *Surface) bool {
	var normal r3.Vec
	for _, f := range p.Faces {
		normal = r3.Add(normal, s.FaceCross(f))
	}
	normal = geom.Unit(normal)
	off := func(v int) bool {
		return !(math.Abs(r3.Dot(normal, r3.Sub(s.Points[v], s.Points[p.Vertices[0]]))) <= 2*s.Resolution())
	}
	return normal != r3.Vec{} && !slices.ContainsFunc(p.Vertices, off)
}
