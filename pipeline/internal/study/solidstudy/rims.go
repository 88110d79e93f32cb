package solidstudy

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/legendre"
)

// strip is a short length of the rim of a thin wall, from one skin to the other.
type strip struct {
	points            []stripPoint
	tangent           r3.Vec
	length, thickness float64
}

// stripPoint is a quadrature point on a strip.
type stripPoint struct {
	volume.Site
	weight float64 // those of a strip sum to 1
	// bending is the force here, over the weight, that a unit moment about the rim's tangent gives.
	bending r3.Vec
}

// rimPath is a rim, given by segments across the wall, with the length along its middle up to each.
type rimPath struct {
	sections [][2]r3.Vec
	along    []float64
}

func newRimPath(sections [][2]r3.Vec) *rimPath {
	p := &rimPath{sections, make([]float64, len(sections))}
	for k := 1; k < len(sections); k++ {
		p.along[k] = p.along[k-1] + geom.Distance(p.middle(k-1), p.middle(k))
	}
	return p
}

func (p *rimPath) middle(k int) r3.Vec { return geom.Midpoint(p.sections[k][0], p.sections[k][1]) }

func (p *rimPath) length() float64 { return p.along[len(p.along)-1] }

// at returns the segment across the wall at a length along the rim.
func (p *rimPath) at(length float64) (front, back, tangent r3.Vec) {
	k, _ := slices.BinarySearch(p.along, length)
	k = min(max(k, 1), len(p.sections)-1)
	t, a, b := (length-p.along[k-1])/max(p.along[k]-p.along[k-1], math.SmallestNonzeroFloat64), p.sections[k-1], p.sections[k]
	return geom.Lerp(a[0], b[0], t), geom.Lerp(a[1], b[1], t), geom.Unit(r3.Sub(p.middle(k), p.middle(k-1)))
}

func rimLength(rims [][][2]r3.Vec) (length float64) {
	for _, rim := range rims {
		length += newRimPath(rim).length()
	}
	return length
}

// strips covers rims with about one and a half strips to a cell. More would lock a rim that is held by their means,
// and fewer would let it move between them.
func strips(s *volume.Space, rims [][][2]r3.Vec) (all []strip) {
	const perCell, fewest = 1.5, 4
	for _, rim := range rims {
		path := newRimPath(rim)
		for from, total := 0.0, path.length(); from < total*(1-1e-9); {
			front, back, _ := path.at(from)
			step := min(s.Locate(geom.Midpoint(front, back)).Cell().Spacing()/perCell, total/fewest)
			step = (total - from) / math.Ceil((total-from)/step-1e-3)
			all, from = append(all, path.strip(s, from, step)), from+step
		}
	}
	return all
}

// strip returns a length of the rim. Its points lie evenly about the middle of the wall, so that holding their mean
// leaves the wall free to turn. They are closer than the cells, which would otherwise feel each as a point force.
func (p *rimPath) strip(s *volume.Space, from, length float64) strip {
	front, back, tangent := p.at(from + length/2)
	strip := strip{tangent: tangent, length: length, thickness: geom.Distance(front, back)}
	spacing := math.Inf(1)
	for _, height := range []float64{0.05, 0.5, 0.95} {
		spacing = min(spacing, s.Locate(geom.Lerp(back, front, height)).Cell().Spacing())
	}
	for along, alongWeight := range compositeRule(length / spacing) {
		front, back, tangent := p.at(from + along*length)
		outwards := geom.Unit(r3.Cross(tangent, r3.Sub(front, back)))
		for height, weight := range compositeRule(strip.thickness / spacing) {
			bending := r3.Scale(12*(height-0.5)/geom.Distance(front, back), outwards)
			strip.points = append(strip.points, stripPoint{s.Locate(geom.Lerp(back, front, height)), alongWeight * weight, bending})
		}
	}
	return strip
}

// compositeRule yields the points and the weights of a rule on [0, 1] that has three Gauss points to each of so many cells.
func compositeRule(cells float64) iter.Seq2[float64, float64] {
	const mostPieces = 8
	pieces := min(math.Ceil(cells), mostPieces)
	points, weights := legendre.Rule(3)
	return func(yield func(float64, float64) bool) {
		for piece := 0.0; piece < pieces; piece++ {
			for q, x := range points {
				if !yield((piece+x)/pieces, weights[q]/pieces) {
					return
				}
			}
		}
	}
}

// forces returns forces on the strip that sum to the given one, and to a moment about the rim's tangent.
func (s *strip) forces(force r3.Vec, moment float64) []volume.Force {
	return geom.Map(s.points, func(p stripPoint) volume.Force {
		return volume.Force{Site: p.Site, Vector: r3.Scale(p.weight, geom.AddScaled(force, moment, p.bending))}
	})
}
