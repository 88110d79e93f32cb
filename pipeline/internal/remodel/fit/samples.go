package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/domain"
)

// sampleSet is the data that one patch is fitted to. Its first samples are the mesh's vertices.
type sampleSet struct {
	*domain.Mesh
	settings configs.Fit
	origin   r3.Vec
	samples  []sample
	filled   []bool           // of each triangle: it has auxiliary samples
	outline  *planar.Boundary // of the domain's polygon
}

// newSampleSet returns the samples of a patch and their parameters, for knots of the given spacing.
func newSampleSet(m *domain.Mesh, origin r3.Vec, settings configs.Fit, spacing float64) (*sampleSet, []r2.Vec) {
	s := &sampleSet{
		Mesh: m, settings: settings, origin: origin, outline: m.Polygon.Boundary(),
		samples: make([]sample, len(m.Points)), filled: make([]bool, len(m.Triangles)),
	}
	for t, corners := range m.Triangles {
		normal := geom.TriangleCross(m.Points[corners[0]], m.Points[corners[1]], m.Points[corners[2]])
		area := math.Abs(m.Facet(m.UV, t).Area()) / 3
		for _, v := range corners {
			s.samples[v].normal = r3.Add(s.samples[v].normal, normal)
			s.samples[v].area += area
		}
	}
	for v, x := range m.Points {
		s.samples[v].x, s.samples[v].normal = x, r3.Unit(s.samples[v].normal)
		if !m.Input[v] {
			s.samples[v].kind = interpolated
		}
	}
	for _, loop := range m.Loops {
		for _, v := range loop {
			if s.samples[v].onBorder = true; m.Parametric == nil { // otherwise the parameters never move
				s.samples[v].clearance = s.outline.Clearance(m.UV[v], spacing) / 3
			}
		}
	}
	if m.Plane {
		return s, m.UV
	}
	if m.Parametric != nil {
		for v, uv := range m.UV {
			const step = 1e-6
			s.samples[v].normal = r3.Unit(geom.TriangleCross(m.Parametric(uv), m.Parametric(r2.Add(uv, r2.Vec{X: step})), m.Parametric(r2.Add(uv, r2.Vec{Y: step}))))
		}
		return s, m.UV
	}
	return s, s.addAuxiliary(m.UV, s.isSharp)
}

// sample is a data point of the least squares.
type sample struct {
	x, normal r3.Vec
	area      float64 // its share of the plane
	kind      sampleKind
	onBorder  bool
	clearance float64 // on the border: how near to the polygon it may come
}

type sampleKind uint8

const (
	vertex       sampleKind = iota // of the input
	interpolated                   // added on its curved interpolant
	auxiliary                      // on a flat facet, at a sharp bend or an inverted cell: it steadies the surface, but need not be met
)

// Factors on a sample's weight, which is otherwise its area.
const (
	interpolatedWeight = 0.1 // of a point of the interpolant, beside a vertex of the input
	borderWeight       = 4   // an edge has data on one side only, and would otherwise be where the fit is worst
	cornerWeight       = 1e3 // patches that missed their common corner would make a notch there, and a false stress peak
)

// weight returns a sample's weight in the least squares.
func (s *sampleSet) weight(v int32) float64 {
	sample := &s.samples[v]
	w := sample.area
	switch {
	case sample.onBorder && s.Corner[v] && s.Trimmed:
		return cornerWeight * w
	case sample.onBorder:
		return borderWeight * w
	case sample.kind == interpolated:
		return interpolatedWeight * w
	}
	return w
}

// isSharp reports whether a facet is at a bend that the mesh does not resolve: about 45° or more between facets.
func (s *sampleSet) isSharp(t int) bool {
	const sharp = 0.92 // the cosine between the facet's normal and that of one of its vertices
	a, b, c := &s.samples[s.Triangles[t][0]], &s.samples[s.Triangles[t][1]], &s.samples[s.Triangles[t][2]]
	normal := r3.Unit(geom.TriangleCross(a.x, b.x, c.x))
	return min(r3.Dot(normal, a.normal), r3.Dot(normal, b.normal), r3.Dot(normal, c.normal)) < sharp
}

// addAuxiliary covers the wanted facets with samples, and returns uv with their parameters added. Where the knots
// are as close as the vertices, a spline that had only those could overshoot between them and invert.
func (s *sampleSet) addAuxiliary(uv []r2.Vec, wanted func(facet int) bool) []r2.Vec {
	uv = slices.Clip(uv)
	for t, v := range s.Triangles {
		if s.filled[t] || !wanted(t) {
			continue
		}
		s.filled[t] = true
		a, facet := s.samples[v[0]].x, s.Facet(uv, t)
		along, across := r3.Sub(s.samples[v[1]].x, a), r3.Sub(s.samples[v[2]].x, a)
		normal := r3.Unit(r3.Cross(along, across))
		for _, p := range planar.Rule12 {
			x := r3.Add(a, r3.Add(r3.Scale(p[0], along), r3.Scale(p[1], across)))
			s.samples = append(s.samples, sample{x: x, normal: normal, area: p[2] * math.Abs(facet.Area()), kind: auxiliary})
			uv = append(uv, planar.Wrap(facet.At(p[0], p[1]), s.Polygon.Period))
		}
	}
	return uv
}
