package crease

import (
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/localfit"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/surface"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Creases are told from facets by the angle between the faces at an edge, by the angles at the edges beside it, and by
// the depth: how far from the mesh a surface would lie that rounded the edge off, relative to the part's size.
const (
	// mildAngle is the least angle that can start a crease among other bends, and faintAngle the least that can start
	// one by itself, or carry one on.
	mildAngle  = 9 * geom.Degree
	faintAngle = 3 * geom.Degree
	// planeAngle is the least angle of a crease between two faces that are plainly planes.
	planeAngle = 1 * geom.Degree
	// An edge bent by clearAngle is a crease unless it belongs to the narrow facets of a fillet. So an octagonal tube
	// has creases, and a decagonal one has none.
	clearAngle = 38 * geom.Degree
	// An edge bent by certainAngle is never between facets: a hem of four facets turns by only 45° at each.
	certainAngle = 50 * geom.Degree

	// shallowDepth is the depth that a spline can round off unnoticed, since it is the usual tolerance of the fit.
	shallowDepth = 1e-3
	// grossDepth is more than the chord error that any exporter leaves: a ring of ten facets has 2.4 %.
	grossDepth = 0.03

	// maxDeviation is the most that a fading crease may turn from one edge to the next.
	maxDeviation = 35 * geom.Degree
)

// detector marks the creases of a surface.
type detector struct {
	*surface.Surface
	noise       float64
	creaseAngle float64          // the user's crease angle, or 0
	facets      []*surface.Facet // of each face
}

// Mark flags the creases of a surface: the edges bent by more than creaseAngle radians or, if that is 0, those that it
// detects. noise is the standard deviation of the vertices. It returns the kinks: the sharp edges that it left
// unflagged because they form no usable curve.
func Mark(s *surface.Surface, creaseAngle, noise float64) (kinks []int) {
	d := detector{Surface: s, noise: noise, creaseAngle: creaseAngle}
	var bent []int
	if creaseAngle == 0 {
		par.Both(func() { d.facets = s.Facets() }, func() { bent = s.BentEdges(planeAngle) })
	} else {
		bent = s.BentEdges(creaseAngle)
	}
	seeds := make([]bool, len(s.Tail))
	par.For(len(bent), func(i int) { seeds[bent[i]] = d.isSeed(bent[i]) })
	bent = slices.DeleteFunc(bent, func(h int) bool { return !seeds[h] })
	for _, h := range bent {
		s.Mark(h, surface.Crease)
	}
	if len(bent) > 0 {
		d.extend()
		d.prune()
	}
	if creaseAngle == 0 && noise == 0 {
		d.markSlightFolds()
	}
	for _, h := range bent {
		if !s.Is(h, surface.Crease) && math.Abs(s.Dihedral(h)) > max(creaseAngle, certainAngle) && !s.IsCap(h/3) && !s.IsCap(s.Radial[h]/3) {
			kinks = append(kinks, h)
		}
	}
	return kinks
}

// depth returns the rise of an arc that turns by an angle over a width, relative to the part.
func depth(s *surface.Surface, turn, width float64) float64 {
	return math.Abs(turn) * width / 8 / s.Size
}

// edgeDepth is the depth of the edge h rounded off within the narrower of its faces.
func edgeDepth(s *surface.Surface, h int) float64 {
	return depth(s, s.Dihedral(h), min(s.Height(h), s.Height(s.Radial[h])))
}

// isSeed reports whether an edge is a crease on the evidence of itself and of its profile.
func (d detector) isSeed(h int) bool {
	turn, depth := math.Abs(d.Dihedral(h)), edgeDepth(d.Surface, h)
	switch {
	case turn < d.NoiseAngle(h, d.noise):
		return false
	case d.creaseAngle > 0, turn > certainAngle, d.joinsPlanes(h):
		return true
	case turn < mildAngle:
		return turn > faintAngle && newProfile(d.Surface, h).isIsolated()
	case depth > grossDepth, turn > clearAngle && depth > shallowDepth:
		return true
	}
	return !newProfile(d.Surface, h).isFacet()
}

// joinsPlanes reports whether h is between two flat faces of the part, too wide for their angle to be rounded off.
// They show that they are flat by vertices of their own, or by there being no other bend beside this one.
func (d detector) joinsPlanes(h int) bool {
	a, b := d.facets[h/3], d.facets[d.Radial[h]/3]
	if a.Warped || b.Warped || min(a.Faces, b.Faces) < 2 || depth(d.Surface, d.Dihedral(h), min(a.Width(), b.Width())) < shallowDepth/2 {
		return false
	}
	p := newProfile(d.Surface, h)
	return (a.HasInnerVertex || math.Abs(p.beside(0)) < surface.FlatSlope) && (b.HasInnerVertex || math.Abs(p.beside(1)) < surface.FlatSlope)
}

// extend follows each crease that ends inside a patch for as long as it can still be made out.
func (d detector) extend() {
	meeting := d.Meeting()
	for _, h := range d.Cuts() {
		if !d.Is(h, surface.Crease) {
			continue
		}
		for _, g := range [2]int{h, d.Radial[h]} {
			for meeting[d.Head(g)] == 1 {
				if g = d.continuation(g); g < 0 {
					break
				}
				d.Mark(g, surface.Crease)
				meeting[d.Tail[g]]++
				meeting[d.Head(g)]++
			}
		}
	}
}

// continuation returns the half-edge that carries the crease h on from its head, or -1.
func (d detector) continuation(h int) int {
	const leastContrast = 2 // the contrast that tells a faint crease from the facets beside it
	best, most := -1, 0.0
	sign := math.Copysign(1, d.Dihedral(h))
	for g := range d.FanUntil(geom.Next(h), surface.Cut) {
		if d.Is(g, surface.Cut) || geom.Angle(d.Vector(h), d.Vector(g)) > maxDeviation {
			continue
		}
		turn := sign * d.Dihedral(g)
		if turn > max(most, faintAngle, d.NoiseAngle(g, d.noise)/2) && newProfile(d.Surface, g).contrast() > leastContrast {
			best, most = g, turn
		}
	}
	return best
}

// Edges returns the creases that are detected in a mesh, as pairs of vertices.
func Edges(m *mesh.Mesh) (edges [][2]int) {
	s := surface.New(m)
	Mark(s, 0, localfit.Noise(s))
	for h, g := range s.Radial {
		if h < g && s.Is(h, surface.Crease) {
			edges = append(edges, [2]int{s.Tail[h], s.Head(h)})
		}
	}
	return edges
}

// creaseChains returns the chains that are creases.
func creaseChains(s *surface.Surface) []surface.Chain {
	return slices.DeleteFunc(s.Chains(), func(c surface.Chain) bool { return !s.Is(c.Edges[0], surface.Crease) })
}
