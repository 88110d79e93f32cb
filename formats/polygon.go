package formats

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// straightSine is the sine of the turn below which a polygon's corner counts as straight: the rounding of float32.
const straightSine = 1e-6

// polygonSplitter splits polygons by cutting off ears, as seen along their mean normal. It keeps its memory.
type polygonSplitter struct {
	vertices []r3.Vec
	normal   r3.Vec // of unit length
	ring     []int  // the corners that are left
	dents    []int  // those that are not convex: only they can lie in an ear
}

// split replaces a fan of triangles by as many that lie inside its outline. If the outline crosses itself it
// reports false, and what could not be split stays a fan.
func (s *polygonSplitter) split(vertices []r3.Vec, triangles [][3]int) bool {
	s.vertices, s.ring = vertices, append(s.ring[:0], triangles[0][0], triangles[0][1])
	var area r3.Vec
	for _, t := range triangles {
		s.ring = append(s.ring, t[2])
		area = r3.Add(area, r3.Cross(s.side(t[0], t[1]), s.side(t[0], t[2])))
	}
	if area == (r3.Vec{}) {
		return true
	}
	s.normal = r3.Unit(area)
	s.dents = s.dents[:0]
	for i, v := range s.ring {
		if !s.isConvex(s.corner(i)) {
			s.dents = append(s.dents, v)
		}
	}
	for i := s.firstEar(); len(s.ring) > 3; i++ {
		var found bool
		if i, found = s.earNear(i); !found {
			break
		}
		triangles[0], triangles = s.corner(i), triangles[1:]
		s.ring = slices.Delete(s.ring, i, i+1)
	}
	sound := true
	for k := range triangles {
		t := [3]int{s.ring[0], s.ring[k+1], s.ring[k+2]}
		triangles[k], sound = t, sound && !s.isConvex([3]int{t[2], t[1], t[0]})
	}
	return sound
}

// firstEar returns where to start: for a quadrilateral, so as to cut along the shorter diagonal, which follows a
// curved surface best. Equal diagonals differ by rounding, which must not decide.
func (s *polygonSplitter) firstEar() int {
	const clearlyShorter = 0.999
	if r := s.ring; len(r) == 4 && r3.Norm2(s.side(r[1], r[3])) < clearlyShorter*r3.Norm2(s.side(r[0], r[2])) {
		return 0
	}
	return 1
}

// earNear looks for an ear at i, then ever further to either side. A winding strip has ears only at its ends, and
// the next is beside the last.
func (s *polygonSplitter) earNear(i int) (int, bool) {
	n := len(s.ring)
	for k := range n {
		offset := k / 2
		if k%2 == 1 {
			offset = n - 1 - offset
		}
		if at := (i + offset) % n; s.isEar(s.corner(at)) {
			return at, true
		}
	}
	return 0, false
}

func (s *polygonSplitter) side(a, b int) r3.Vec { return r3.Sub(s.vertices[b], s.vertices[a]) }

// corner returns corner i of the ring between its two neighbours.
func (s *polygonSplitter) corner(i int) [3]int {
	n := len(s.ring)
	return [3]int{s.ring[(i+n-1)%n], s.ring[i], s.ring[(i+1)%n]}
}

func (s *polygonSplitter) isConvex(t [3]int) bool {
	a, b := s.side(t[0], t[1]), s.side(t[1], t[2])
	turn := r3.Dot(r3.Cross(a, b), s.normal)
	return turn > 0 && turn*turn > straightSine*straightSine*r3.Norm2(a)*r3.Norm2(b)
}

// isEar reports whether t can be cut off. A repeated corner always can: its triangle collapses and is dropped.
func (s *polygonSplitter) isEar(t [3]int) bool {
	if s.vertices[t[0]] == s.vertices[t[1]] {
		return true
	}
	return s.isConvex(t) && !slices.ContainsFunc(s.dents, func(v int) bool { return s.covers(t, v) })
}

// covers reports whether v is inside t or on its sides. Its corners do not count, since a polygon with a hole
// passes twice through the ends of the bridge that leads to it.
func (s *polygonSplitter) covers(t [3]int, v int) bool {
	for k := range 3 {
		if s.vertices[v] == s.vertices[t[k]] || s.isConvex([3]int{t[(k+1)%3], t[k], v}) {
			return false
		}
	}
	return true
}
