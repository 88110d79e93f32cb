package surface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

const (
	// flatAngle is the most that rounded coordinates are taken to bend an edge between two faces of one plane.
	flatAngle = 2e-3
	// FlatSlope is the largest slope that counts as zero. It allows for files of four or five digits, where faces are
	// large.
	FlatSlope = 3e-4
	// flatRatio is how much wider than all its neighbours a facet must be, to be a flat face and not part of a curve.
	flatRatio = 2.5
)

// Coplanar reports whether h lies between two faces of one plane.
func (s *Surface) Coplanar(h int) bool {
	if s.Is(h, Sharp) {
		return false
	}
	// Most edges of a curved surface can be told without their angle.
	if a, b := s.FaceCross(h/3), s.FaceCross(s.Radial[h]/3); r3.Norm2(r3.Cross(a, b)) > 4*flatAngle*flatAngle*r3.Norm2(a)*r3.Norm2(b) {
		return false
	}
	turn := math.Abs(s.Dihedral(h))
	return turn < FlatSlope || turn < flatAngle && turn*min(s.Height(h), s.Height(s.Radial[h])) < s.Resolution()
}

// Facet is a connected set of faces in one plane.
type Facet struct {
	Cross           r3.Vec // the sum of FaceCross over its faces
	Area            float64
	perimeter       float64
	Faces           int
	HasInnerVertex  bool    // it has a vertex of its own, which no facet of a curved surface has
	widestNeighbour float64 // the width of the widest facet that joins it smoothly
	Warped          bool    // its faces are not in one plane after all, though each is with the next
}

// Width returns that of a long strip with the facet's area and perimeter.
func (f *Facet) Width() float64 { return 2 * f.Area / f.perimeter }

// IsFlat reports whether the facet is a flat face of the part, which must stay flat whatever curves beside it.
func (f *Facet) IsFlat() bool {
	return !f.Warped && f.Faces > 1 && (f.HasInnerVertex || f.Width() > flatRatio*f.widestNeighbour)
}

// IsWideFlat reports whether the facet is flat, and also much wider than those beside it. The two rows of faces at the
// inflection of a wave lie in one plane too, but are not.
func (f *Facet) IsWideFlat() bool { return f.IsFlat() && f.Width() > flatRatio*f.widestNeighbour }

// Facets returns the facet of each face.
func (s *Surface) Facets() []*Facet {
	joined := geom.NewUnionFind(s.Faces())
	coplanar := make([]bool, len(s.Radial))
	par.For(s.Faces(), func(f int) {
		for h := 3 * f; h < 3*f+3; h++ {
			coplanar[h] = s.Radial[h] > h && s.Coplanar(h)
		}
	})
	for h, g := range s.Radial {
		if coplanar[h] {
			joined.Union(h/3, g/3)
		}
	}
	number, count := joined.Labels()
	all, of := make([]Facet, count), make([]*Facet, s.Faces())
	for f := range of {
		of[f] = &all[number[f]]
		of[f].Cross = r3.Add(of[f].Cross, s.FaceCross(f))
		of[f].Area += s.FaceArea(f)
		of[f].Faces++
	}
	outer := make([]bool, len(s.Points))
	for h, g := range s.Radial {
		if s.Is(h, Sharp) || of[h/3] != of[g/3] {
			of[h/3].perimeter += s.Length(h)
			outer[s.Tail[h]] = true
		}
	}
	anchor := slices.Repeat([]int{-1}, count) // a vertex of each facet
	for h, g := range s.Radial {
		f, i := of[h/3], number[h/3]
		f.HasInnerVertex = f.HasInnerVertex || !outer[s.Tail[h]]
		if !s.Is(h, Sharp) && f != of[g/3] {
			f.widestNeighbour = max(f.widestNeighbour, of[g/3].Width())
		}
		if anchor[i] < 0 {
			anchor[i] = s.Tail[h]
		}
		// Two vertices are each off by up to the resolution, and the plane's own tilt adds as much again.
		if f.Faces > 1 && !f.Warped {
			slack := max(4*s.Resolution(), FlatSlope*f.Width())
			f.Warped = math.Abs(r3.Dot(geom.Unit(f.Cross), r3.Sub(s.TailPoint(h), s.Points[anchor[i]]))) > slack
		}
	}
	return of
}
