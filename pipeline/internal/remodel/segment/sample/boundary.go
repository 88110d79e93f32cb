package sample

import (
	"context"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/interpolant"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/surface"
)

// A spline through samples h apart, on a surface that turns by θ from each to the next, deviates from it by about h·θ³
// in the last rows before a boundary, where it has samples on one side only. In a thin shell that causes false bending
// stress, so those rows are sampled more densely wherever the interpolant is more accurate than the spline would be.
const (
	// boundaryError is the h·θ³ to get below, relative to the part's size, though by dividing h no more than
	// boundaryDivision times.
	boundaryError    = 1e-6
	boundaryDivision = 3
	// boundaryGrading brings the size back to h over three rows or so.
	boundaryGrading = 0.2
	// worthwhileShare is the fraction of h above which the gain is not worth touching the mesh for.
	worthwhileShare = 0.7
	// maxBoundaryTurn is the θ beyond which the interpolant is no more accurate than the spline.
	maxBoundaryTurn = 2 * EdgeTurn
)

// Boundaries refines a surface along its cuts, each of them once.
type Boundaries struct {
	Noise float64                   // the standard deviation of the vertices about a smooth surface
	Known func(*surface.Patch) bool // whether the surface of a patch is known without samples
	done  map[int]bool              // the vertices of the cuts that have been refined
}

// Refine divides the faces along the cuts that it has not refined before: along smooth joints, where the interpolant
// was fitted to both sides, and along other cuts where it is exact.
func (r *Boundaries) Refine(ctx context.Context, s *surface.Surface, p *surface.Partition, edit func() *interpolant.Mesh) (refined bool) {
	var z *sizeField
	for _, patch := range slices.DeleteFunc(slices.Clone(p.Patches), r.Known) {
		for _, h := range slices.Concat(patch.Loops...) {
			size, ok := boundarySize(s, h, r.Noise)
			if !ok || r.done[s.Tail[h]] || s.Is(h, surface.Sharp) && !edit().OnQuadric(h) {
				continue
			}
			if z == nil {
				inf := math.Inf(1)
				z = &sizeField{face: slices.Repeat([]float64{inf}, edit().Input.Faces()), plane: make([]float64, edit().Input.Faces()), vertex: slices.Repeat([]float64{inf}, len(s.Points)), least: inf, grading: boundaryGrading}
			}
			z.vertex[s.Tail[h]] = min(z.vertex[s.Tail[h]], size)
		}
	}
	if z == nil {
		return false
	}
	m := edit()
	refine(m, ctx, z)
	if r.done == nil {
		r.done = map[int]bool{}
	}
	for h, v := range m.Tail {
		if m.Is(h, surface.Cut) {
			r.done[v] = true
		}
	}
	return true
}

// boundarySize returns the length that edges should have at the tail of the cut h, if that is well below what they have.
func boundarySize(s *surface.Surface, h int, noise float64) (size float64, ok bool) {
	var length, turn, count float64
	for g := range s.FanUntil(h, surface.Cut) {
		length, count = length+s.Length(g)+s.Length(geom.Prev(g)), count+2
		for _, e := range [2]int{g, geom.Next(g)} {
			if !s.Is(e, surface.Sharp) {
				turn = max(turn, math.Abs(s.Dihedral(e))-s.NoiseAngle(e, noise))
			}
		}
	}
	length /= count
	share := max(1.0/boundaryDivision, math.Pow(boundaryError*s.Size/(length*turn*turn*turn), 0.25))
	// Halving leaves edges between one half of the limit and all of it.
	size = max(math.Sqrt2*share*length, leastSize*math.Sqrt(s.Area))
	return size, size < math.Sqrt2*worthwhileShare*length && turn < maxBoundaryTurn
}
