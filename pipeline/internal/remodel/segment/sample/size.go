package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/interpolant"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/primitive"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/surface"
)

// Edge lengths are set as fractions of the square root of an area: the patch's, or the whole surface's.
const (
	// EvenSize is the longest edge of a patch.
	EvenSize = 1.0 / 20
	// A small patch of a large part may be as coarse as smallPatchSize, where that is within partSize of the whole.
	smallPatchSize = 1.0 / 6
	partSize       = 1.0 / 60
	// planeSize is the longest edge inside a plane, which is not fitted and needs vertices only to say where things are.
	planeSize = 1.0 / 8
	// leastSize, of the whole, is the finest that narrowness or curvature asks for. It bounds the number of points.
	leastSize = 1.0 / 400
	// narrowSize is the finest that a whole patch is made for being narrow.
	narrowSize = 1.0 / 150

	// EdgeTurn is how far the surface, or a cut, may turn along one edge.
	EdgeTurn = 15 * geom.Degree
	// elongation is how many times longer than the facets are wide an edge may be where the surface curves tightly,
	// and how many times longer than the next an edge of a cut may be.
	elongation = 3
	// grading is how fast the size may grow with distance.
	grading = 0.5
	// sizeTolerance is the factor by which some edge must be too long before a mesh is touched at all.
	sizeTolerance = 1.6
)

// Known says which surfaces the fit will know without samples.
type Known struct {
	Planes bool
	Sweeps []*primitive.Sweep // of each input face, or nil
}

// sizeField is the length that edges should not exceed.
type sizeField struct {
	face    []float64 // anywhere on each input face
	plane   []float64 // on each input face of a plane: for the edges that have no flags; 0 on other faces
	vertex  []float64
	least   float64
	grading float64
}

func newSizeField(s *surface.Surface, p *surface.Partition, noise float64, known Known) *sizeField {
	whole := math.Sqrt(s.Area)
	z := &sizeField{face: make([]float64, s.Faces()), plane: make([]float64, s.Faces()), vertex: slices.Repeat([]float64{math.Inf(1)}, len(s.Points)), least: leastSize * whole, grading: grading}
	for _, patch := range p.Patches {
		own := math.Sqrt(patch.Area)
		size := max(EvenSize*own, min(smallPatchSize*own, partSize*whole))
		inside := 0.0
		switch sweep := known.Sweeps[patch.Faces[0]]; {
		case sweep.Extruded() && sweep.Bend:
			size = EvenSize * whole // it is fitted to its chart, and needs samples only to say where things are
		case known.Planes && patch.IsFlat(s):
			inside = max(size, planeSize*own)
		default:
			size = max(min(size, patch.Width()/2), narrowSize*own)
		}
		for _, f := range patch.Faces {
			z.face[f], z.plane[f] = size, inside
		}
	}
	z.followCurvature(s, noise, known.Sweeps)
	for h, v := range s.Tail {
		z.vertex[v] = min(z.vertex[v], z.face[h/3])
	}
	if noise == 0 {
		z.followBoundaries(s, p)
	}
	return z
}

// followCurvature shortens the edges where the surface bends. A bend that already has small facets is only evened out.
func (z *sizeField) followCurvature(s *surface.Surface, noise float64, sweeps []*primitive.Sweep) {
	// A tight bend in very narrow slivers turns by little at each, yet needs samples along it as close as its knots.
	const negligible = 0.3 * geom.Degree
	floor := partSize * math.Sqrt(s.Area)
	for _, h := range s.BentEdges(negligible) {
		g := s.Radial[h]
		turn := math.Abs(s.Dihedral(h)) - s.NoiseAngle(h, max(noise, s.Resolution()))
		if s.Is(h, surface.Sharp) || turn < negligible || sweeps[h/3].Extruded() || sweeps[g/3].Extruded() {
			continue
		}
		width := (s.Height(h) + s.Height(g)) / 2
		size := max(EdgeTurn/turn*width, min(floor, elongation*width), z.least)
		z.face[h/3], z.face[g/3] = min(z.face[h/3], size), min(z.face[g/3], size)
	}
}

// followBoundaries shortens the edges of cuts where they curve or meet much shorter ones.
func (z *sizeField) followBoundaries(s *surface.Surface, p *surface.Partition) {
	for _, patch := range p.Patches {
		for _, loop := range patch.Loops {
			for i, h := range loop {
				before, after := s.Vector(loop[(i+len(loop)-1)%len(loop)]), s.Vector(h)
				v, shorter := s.Tail[h], min(geom.Norm(before), geom.Norm(after))
				size := elongation * shorter
				if !s.Corner[v] {
					size = min(size, EdgeTurn/geom.Angle(before, after)*(geom.Norm(before)+geom.Norm(after))/2)
				}
				z.vertex[v] = min(z.vertex[v], max(size, z.least))
			}
		}
	}
}

// excess returns how many times too long the edge h is. Its face lies over the given one of the input.
func (z *sizeField) excess(s *surface.Surface, h, source int) float64 {
	if z.plane[source] > 0 && s.Flags[h] == 0 {
		return s.Length(h) / z.plane[source]
	}
	a, b := z.vertex[s.Tail[h]], z.vertex[s.Head(h)]
	return s.Length(h) / min((a+b)/2, (1+z.grading)*min(a, b))
}

// satisfied reports whether the surface is fine and even enough to be left alone.
func (z *sizeField) satisfied(s *surface.Surface) bool {
	for h, g := range s.Radial {
		if g >= h && z.excess(s, h, h/3) > sizeTolerance {
			return false
		}
	}
	return true
}

// add sets the size at a new vertex, from the input beneath it and from the vertices opposite.
func (z *sizeField) add(m *interpolant.Mesh, v int, link []int) {
	// Across a narrow place the edges of a cut may be this many times as long as the gap.
	const gapRatio = 2
	p, size := m.Points[v], math.Inf(1)
	for i, h := range link {
		if i == 0 || m.Fixed[v] {
			size = min(size, z.face[m.Input.Locate(m.Source[h/3], p)])
		}
		for _, w := range [2]int{m.Tail[h], m.Head(h)} {
			size = min(size, z.vertex[w]+z.grading*geom.Distance(p, m.Points[w]))
		}
		if spoke := r3.Sub(m.TailPoint(h), p); m.Fixed[v] && z.plane[m.Source[h/3]] == 0 && m.Is(h, surface.Cut) && !m.Is(geom.Prev(h), surface.Cut) && !m.Is(geom.Next(h), surface.Cut) {
			size = min(size, max(z.least, gapRatio*geom.Norm(spoke)))
		}
	}
	z.vertex = append(z.vertex, size)
}
