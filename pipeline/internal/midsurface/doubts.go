package midsurface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

// To first order, a change of stiffness alters a part's compliance by the strain energy in the place that is changed.
// So each simplification is stated as an area of wall whose energy is in doubt, and the analysis weighs it by the
// energy that it finds there. Nothing is in doubt on a faithful mid-surface; the error of shell theory is counted apart.

// Doubt is a place where the part is not as stiff as the shell.
type Doubt struct {
	At r3.Vec // on the mid-surface
	// The part is stiffer, or softer, by as much as these areas of the wall there. Where it may be either, both are set.
	Stiffer, Softer float64
}

// Uncertainty is how far, relative to their size, the answers may be off because the walls are simpler than the part,
// if the energy is spread evenly. It serves to choose a model before any is solved.
type Uncertainty struct{ Displacement, Frequency float64 }

// These are calibrated on the parts that docs/shapes.md names.
const (
	// taperDoubt is the doubt of a stitched wall all over, for each unit of its relative range of thickness.
	taperDoubt = 0.06
	// looseDoubt is that of an idealised wall, whose outline and thickness have not been checked against the solid.
	looseDoubt = 0.005
	// seamDoubt is the share of its gap and of one thickness that is in doubt along a seam.
	seamDoubt = 0.75
)

// doubt returns how much a piece of leftover material stiffens its wall. The index is that of its own body.
//
// The piece is part of a column that stands on the wall. Bent with the wall, the column would add the stiffness of its
// height. But it follows the wall only to a height of about half the feature's length (Saint-Venant's principle), and
// even a rigid feature draws no more than the energy of its footprint times one more than its aspect ratio, as an
// elliptic inclusion does (J. D. Eshelby, The determination of the elastic field of an ellipsoidal inclusion, and related
// problems, Proceedings of the Royal Society A 241, 1957).
func (s *piece) doubt(index solidIndex) Doubt {
	const beside = 0.1 // thicknesses: further aside than this from its foot, the piece lies beyond an edge
	reach := func(d r3.Vec) float64 {
		if hit, ok := index.Ray(s.at, d); ok {
			return hit.Distance
		}
		return 0
	}
	chord := func(d r3.Vec) float64 { return reach(d) + reach(r3.Scale(-1, d)) }
	t, offset := s.wall.wallAt(s.foot.Triangle, s.foot.Point)
	arm, up := r3.Sub(s.at, r3.Add(s.foot.Point, offset)), geom.Unit(s.wall.AreaVector(s.foot.Triangle))
	if r3.Dot(arm, up) < 0 {
		up = r3.Scale(-1, up)
	}
	level, along := r3.Dot(arm, up)/t, s.body.runsAlong(index.Nearest(s.at).Triangle, up)
	height, a, b := max(0, level+reach(up)/t-0.5), chord(along)/t, chord(r3.Cross(up, along))/t // all in thicknesses
	length, width, own := max(a, b), min(a, b), 0.0
	if geom.Norm(geom.Reject(arm, up)) > beside*t {
		own = 1 // It is more wall, which stretches too.
	}
	gain := func(height float64) float64 { return own + height*(3+height*(6+4*height)) } // ∫ 12z² dz from ½ to ½ + height
	followed := gain(min(height, length/2))
	if !(followed > 0 && width > 0) {
		return Doubt{At: s.foot.Point}
	}
	drawn := followed / (1 + followed/(1+length/width))
	return Doubt{At: s.foot.Point, Stiffer: s.volume / t * (own + 12*level*level) * drawn / gain(height)}
}

// runsAlong returns the direction, at right angles to up, in which the feature with triangle i on its skin runs.
func (s solid) runsAlong(i int, up r3.Vec) r3.Vec {
	if along := r3.Cross(geom.Unit(s.AreaVector(i)), up); geom.Norm(along) > 0.5 {
		return geom.Unit(along)
	}
	a, b, c := s.Points(i)
	longest := slices.MaxFunc([]r3.Vec{r3.Sub(b, a), r3.Sub(c, b), r3.Sub(a, c)}, func(u, v r3.Vec) int { return int(math.Copysign(1, r3.Norm2(u)-r3.Norm2(v))) })
	return geom.Unit(geom.Reject(longest, up))
}

// doubtThickness compares the thickness of idealised walls with the solid's. What stands well above them is leftover.
func (mid *surface) doubtThickness(tf *thicknessField, slabs []slab) {
	const probes, most = 3000, 4
	for _, s := range slabs {
		area := tf.faces[s.face].area
		n := int(probes*area/mid.Area()) + 1
		for _, p := range tf.probeFace(s.face, n) {
			foot := mid.index.Nearest(geom.AddScaled(p.Point, -s.thickness/2, p.normal))
			t, _ := mid.wallAt(foot.Triangle, foot.Point)
			if !(p.depth > 0 && p.depth < (1+wallSlack)/2*t) {
				continue
			}
			// A groove along the stress takes away stiffness, and one across it adds compliance. This is their geometric mean.
			root := math.Pow(p.depth/t, 1.5)
			if change := max(root-1/root, -most) * area / float64(n); math.Abs(root-1) > exactness {
				mid.doubts = append(mid.doubts, Doubt{foot.Point, max(change, 0), max(-change, 0)})
			}
		}
	}
}

// gatherDoubts lists the doubts of all that was idealised, and estimates their effect.
func (w *Result) gatherDoubts(bodies []body) {
	var masses, volume, stiffer, softer float64
	for _, b := range bodies {
		masses, volume = masses+volumeOf(b.lumps), volume+b.volume
		if w.Doubts = append(w.Doubts, b.doubts...); b.mid == nil {
			continue
		}
		share := looseDoubt
		if !b.mid.loose {
			share = taperDoubt * b.mid.variation
		}
		w.Doubts, w.EvenDoubt = append(w.Doubts, b.mid.doubts...), max(w.EvenDoubt, share)
	}
	for _, seam := range w.Ties.Seams {
		for _, s := range seam {
			area := seamDoubt * geom.Distance(s.From, s.To) * max(geom.Norm(s.Gap), s.Span, s.Thickness)
			w.Doubts = append(w.Doubts, Doubt{geom.Midpoint(s.From, s.To), area, area})
		}
	}
	for _, d := range w.Doubts {
		stiffer, softer = stiffer+d.Stiffer, softer+d.Softer
	}
	// A part that is much mass and little wall is loaded through its features, so their share counts too.
	stiffness := w.EvenDoubt + max(stiffer, softer)/w.Mesh.Area() + masses/volume
	w.Uncertainty = Uncertainty{stiffness, stiffness / 2}
}
