package primitive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/surface"
)

const (
	// slack is how far a vertex may lie from the surface, in resolutions: once for the vertex, and once for the fit.
	slack = 2
	// A bend may be off by bendSlack of its width, up to mostBendSlack resolutions. The mid-surface of a solid is
	// measured, and is less exact than its file.
	bendSlack, mostBendSlack = 1e-2, 75
	// tangentAngle is the most by which a bend may meet a flat face.
	tangentAngle = 4 * geom.Degree
	// fewestVertices is more than the seven parameters of a torus. A cylinder has five, and a bend must be tangent too.
	fewestVertices, fewestInBend = 10, 6
	// fittedVertices is the most to which an axis is fitted. All are then checked.
	fittedVertices = 150
)

// piece is a connected set of faces, none of them on a flat face of the part, with no sharp edge between them.
type piece struct {
	*surface.Surface
	facets    []*surface.Facet
	faces     []int
	vertices  []int // ascending
	toFlats   []int // its half-edges along which it joins flat faces smoothly
	centre    r3.Vec
	radius    float64 // about the centre
	tolerance float64
}

// Find returns the sweep on which each face of the surface lies, or nil, and the edges along which those sweeps join
// flat faces smoothly. The creases must have been flagged.
func Find(s *surface.Surface) (sweeps []*Sweep, borders []int) {
	facets, joined := s.Facets(), geom.NewUnionFind(s.Faces())
	for h, g := range s.Radial {
		if g > h && !s.Is(h, surface.Sharp) && !facets[h/3].IsWideFlat() && !facets[g/3].IsWideFlat() {
			joined.Union(h/3, g/3)
		}
	}
	labels, count := joined.Labels()
	pieces := slices.DeleteFunc(geom.Bucket(count, func(add func(int, int)) {
		for f, label := range labels {
			add(label, f)
		}
	}), func(faces []int) bool {
		return facets[faces[0]].IsFlat() && isOneFacet(facets, faces)
	})
	sweeps = make([]*Sweep, s.Faces())
	found := make([][]int, len(pieces))
	par.With(len(pieces), func(seenBy *[]int, i int) {
		if *seenBy == nil {
			*seenBy = slices.Repeat([]int{-1}, len(s.Points))
		}
		p := newPiece(s, facets, pieces[i], *seenBy)
		if w := p.recognise(); w != nil {
			w.Bend, found[i] = len(p.toFlats) > 0, p.toFlats
			for _, f := range p.faces {
				sweeps[f] = w
			}
		}
	})
	return sweeps, slices.Concat(found...)
}

// MayFind reports whether a surface whose vertices scatter by so much could still have a recognisable bend.
func MayFind(s *surface.Surface, noise float64) bool { return noise < mostBendSlack*s.Resolution() }

func isOneFacet(facets []*surface.Facet, faces []int) bool {
	return !slices.ContainsFunc(faces, func(f int) bool { return facets[f] != facets[faces[0]] })
}

// newPiece returns the piece of some faces. SeenBy holds, for each vertex, the first face of the last piece that had it.
func newPiece(s *surface.Surface, facets []*surface.Facet, faces, seenBy []int) *piece {
	p, area := &piece{Surface: s, facets: facets, faces: faces, tolerance: slack * s.Resolution()}, 0.0
	for _, f := range faces {
		area += s.FaceArea(f)
		for h := 3 * f; h < 3*f+3; h++ {
			if v := s.Tail[h]; seenBy[v] != faces[0] {
				seenBy[v], p.vertices = faces[0], append(p.vertices, v)
			}
			if !s.Is(h, surface.Sharp) && facets[s.Radial[h]/3].IsWideFlat() {
				p.toFlats = append(p.toFlats, h)
			}
		}
	}
	slices.Sort(p.vertices)
	box := geom.Bounds(geom.Gather(s.Points, p.vertices)...)
	p.centre, p.radius = box.Center(), geom.Distance(box.Min, box.Max)/2
	if len(p.toFlats) > 0 {
		width := 2 * area / s.TotalLength(p.toFlats)
		p.tolerance = max(p.tolerance, min(bendSlack*width, mostBendSlack*s.Resolution()))
	}
	return p
}

// recognise returns the simplest sweep that holds the piece, or nil. Straight lines come before circles, so that two
// rings of vertices are a cylinder or a cone, and not a zone of a sphere.
func (p *piece) recognise() *Sweep {
	if isOneFacet(p.facets, p.faces) {
		return p.tangentCylinder()
	}
	translation, rotation, cone := p.guessMotions()
	some := make([]r3.Vec, min(len(p.vertices), fittedVertices))
	for i := range some {
		// Steps of the golden ratio cannot coincide with a pattern in the numbering of the vertices.
		_, share := math.Modf(float64(i) * math.Phi)
		if some[i] = p.Points[p.vertices[i]]; len(some) < len(p.vertices) {
			some[i] = p.Points[p.vertices[int(share*float64(len(p.vertices)))]]
		}
	}
	drawn := func(guess motion, shape func([]r2.Vec) arc) *Sweep {
		if len(some) < fewestVertices && (guess.revolves || len(p.toFlats) == 0 || len(some) < fewestInBend) {
			return nil
		}
		return p.chooseArc(fitAxis(guess, some, p.radius, shape))
	}
	for _, try := range []func() *Sweep{
		func() *Sweep { return drawn(translation, fitCircle) }, // a cylinder
		func() *Sweep { return drawn(cone, fitLine) },
		func() *Sweep { return p.followEdges(translation) },
		func() *Sweep { return drawn(rotation, fitCircle) }, // a sphere or a torus
		func() *Sweep { return p.followEdges(rotation) },
	} {
		if w := try(); w != nil {
			return w
		}
	}
	return nil
}

// tangentCylinder returns the sweep of a bend that is a single long facet, or nil. It is the cylinder that leaves a flat
// face along their common edge, and passes through the far side of the facet.
func (p *piece) tangentCylinder() *Sweep {
	if len(p.toFlats) == 0 || 2*p.radius < shortBend*p.facets[p.faces[0]].Width() {
		return nil
	}
	h := p.toFlats[0]
	m := newMotion(p.TailPoint(h), p.Vector(h), false)
	var beyond []r2.Vec
	for _, v := range p.vertices {
		if q := m.section(p.Points[v]); r2.Norm(q) > p.tolerance {
			beyond = append(beyond, q)
		}
	}
	// A sliver of a flat face, which rounding has tilted, has no far side or hardly turns.
	if len(beyond) < 2 || math.Abs(p.Dihedral(h)) < tangentAngle ||
		slices.ContainsFunc(beyond, func(q r2.Vec) bool { return planar.Distance(q, beyond[0]) > p.tolerance }) {
		return nil
	}
	far := beyond[0]
	tangent := left(r2.Unit(m.section(r3.Add(m.origin, geom.Unit(p.facets[p.Radial[h]/3].Cross)))))
	return p.chooseArc(m, arc{tangent: tangent, curvature: 2 * r2.Cross(tangent, far) / r2.Norm2(far)})
}

// chooseArc is choose for a whole line or circle, run either way.
func (p *piece) chooseArc(m motion, a arc) *Sweep {
	return p.choose(m, wholeArc(a), wholeArc(arc{middle: a.middle, tangent: r2.Scale(-1, a.tangent), curvature: -a.curvature}))
}

// choose returns the sweep of whichever profile holds the piece and faces its way, or nil.
func (p *piece) choose(m motion, forwards, backwards profile) *Sweep {
	for _, profile := range [2]profile{forwards, backwards} {
		if w := (&Sweep{motion: m, profile: profile}); p.liesOn(w) {
			return w
		}
	}
	return nil
}

// liesOn reports whether the vertices lie on the sweep, the faces are chords of it, and it is tangent to the flat faces.
func (p *piece) liesOn(w *Sweep) bool {
	const facing = 0.8 // the least cosine between a face's normal and the surface's
	off := func(v int) bool { distance, _ := w.Evaluate(p.Points[v]); return !(math.Abs(distance) <= p.tolerance) }
	astray := func(f int) bool {
		_, normal := w.Evaluate(p.FaceCentroid(f))
		return !(r3.Dot(normal, p.FaceNormal(f)) > facing) && !p.IsCap(f)
	}
	kinked := func(h int) bool {
		_, normal := w.Evaluate(p.TailPoint(h))
		return !(geom.Angle(normal, p.facets[p.Radial[h]/3].Cross) < tangentAngle)
	}
	return !slices.ContainsFunc(p.vertices, off) && !slices.ContainsFunc(p.faces, astray) && !slices.ContainsFunc(p.toFlats, kinked)
}

// followEdges returns the sweep of a mesh that was made by the motion: each face has one edge along the motion, and its
// other two join neighbouring points of the profile. It returns nil for any other mesh.
func (p *piece) followEdges(m motion) *Sweep {
	number := func(h int) int { i, _ := slices.BinarySearch(p.vertices, p.Tail[h]); return i }
	orbits := geom.NewUnionFind(len(p.vertices))
	var steps [][2]int
	for _, f := range p.faces {
		along := 0
		for h := 3 * f; h < 3*f+3; h++ {
			if ends := [2]int{number(h), number(geom.Next(h))}; planar.Distance(m.section(p.TailPoint(h)), m.section(p.HeadPoint(h))) < p.tolerance {
				orbits.Union(ends[0], ends[1])
				along++
			} else {
				steps = append(steps, ends)
			}
		}
		if along == 0 {
			return nil
		}
	}
	orbit, count := orbits.Labels()
	points, members := make([]r2.Vec, count), make([]float64, count)
	for i, v := range p.vertices {
		members[orbit[i]]++
		points[orbit[i]] = planar.Lerp(points[orbit[i]], m.section(p.Points[v]), 1/members[orbit[i]])
	}
	steps = geom.Map(steps, func(e [2]int) [2]int { return geom.EdgeKey(orbit[e[0]], orbit[e[1]]) })
	slices.SortFunc(steps, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	paths := geom.Paths(slices.Compact(steps), func(_, _, _ int) bool { return false })
	if len(paths) != 1 || len(paths[0].Vertices) != count || count < 3 {
		return nil
	}
	points = geom.Gather(points, paths[0].Vertices)
	forwards := profileThrough(points, paths[0].Closed, p.Resolution())
	slices.Reverse(points)
	return p.choose(m, forwards, profileThrough(points, paths[0].Closed, p.Resolution()))
}
