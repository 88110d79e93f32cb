package tcb

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
)

// Basis is the functions B_I on a set of knots.
type Basis struct {
	Mesh      *planar.Mesh
	Degree    int
	Functions []Function
	Elements  []Element // of each knot triangle

	splines map[multiset]*sharedSimplex
	uses    [][]use // of each simplex spline
}

// sharedSimplex is a simplex spline of one degree less than the basis, in a frame whose origin is its first knot.
type sharedSimplex struct {
	simplex
	origin, centre r2.Vec
	knots          []r2.Vec
	hull           [][2]uint8 // the edges of its support, anticlockwise, as pairs of knots
	slack          float64    // the area by which rounding may put a point beyond a line
}

// use says that a function contains factor times a simplex spline.
type use struct {
	function int32
	factor   affine
}

// NewBasis returns the basis of the given degree. If coarser is not nil, its simplex splines are used again, so
// that only those near new knots are built.
func NewBasis(set *knots.Set, degree int, coarser *Basis) (*Basis, error) {
	functions, err := link(set, degree)
	if err != nil {
		return nil, err
	}
	b := &Basis{Mesh: set.Mesh, Degree: degree, Functions: functions}
	var known map[multiset]*sharedSimplex
	if coarser != nil && slices.Equal(coarser.Mesh.Points, set.Points[:min(len(set.Points), len(coarser.Mesh.Points))]) {
		known = coarser.splines
	}
	b.compile(known)
	return b, nil
}

// Restore returns the basis of functions that were stored.
func Restore(mesh *planar.Mesh, degree int, functions []Function) *Basis {
	b := &Basis{Mesh: mesh, Degree: degree, Functions: functions}
	b.compile(nil)
	return b
}

// compile makes the elements.
func (b *Basis) compile(known map[multiset]*sharedSimplex) {
	keys := b.findSplines()
	splines, covers := make([]*sharedSimplex, len(keys)), make([][]int32, len(keys))
	around := b.Mesh.Around()
	par.For(len(keys), func(i int) {
		if splines[i] = known[keys[i]]; splines[i] == nil {
			splines[i] = newSharedSimplex(b.Mesh, keys[i].refs())
		}
		if splines[i].degree > 0 {
			covers[i] = splines[i].cover(b.Mesh, around[keys[i][0].Knot()])
		}
	})
	b.splines = make(map[multiset]*sharedSimplex, len(keys))
	for i, key := range keys {
		b.splines[key] = splines[i]
	}
	active := geom.Bucket(len(b.Mesh.Triangles), func(add func(int, int32)) {
		for i, cover := range covers {
			for _, t := range cover {
				add(int(t), int32(i))
			}
		}
	})
	b.Elements = make([]Element, len(active))
	par.With(len(active), func(n *numbering, t int) {
		terms := 0
		for _, i := range active[t] {
			terms += len(b.uses[i])
		}
		e := Element{Triangle: b.Mesh.Triangle(t), degree: b.Degree, splines: make([]placedSimplex, len(active[t])), terms: make([]term, 0, terms)}
		for k, i := range active[t] {
			s := splines[i]
			e.splines[k] = placedSimplex{s, r2.Sub(planar.Near(e.Triangle[0], s.centre, b.Mesh.Period), s.origin)}
			for _, u := range b.uses[i] {
				e.terms = append(e.terms, term{int32(k), u.function, u.factor.from(e.splines[k].offset)})
			}
		}
		e.renumber(n, len(b.Functions))
		b.Elements[t] = e
	})
}

// findSplines returns the knots of each simplex spline that some function uses, and fills in the uses.
func (b *Basis) findSplines() []multiset {
	var keys []multiset
	numbers := make(map[multiset]int, 2*len(b.Functions))
	var loop [][2]Ref
	for i, f := range b.Functions {
		loop = loop[:0]
		for _, t := range f.Configs {
			loop = addEdge(addEdge(addEdge(loop, [2]Ref{t[0], t[1]}), [2]Ref{t[1], t[2]}), [2]Ref{t[2], t[0]})
		}
		inner := newMultiset(f.Knots...)
		for _, e := range loop {
			key, shift := inner.with(e[0], e[1]).canonical()
			number, found := numbers[key]
			if !found {
				number, numbers[key] = len(keys), len(keys)
				keys, b.uses = append(keys, key), append(b.uses, make([]use, 0, 3))
			}
			origin := key[0].in(b.Mesh)
			factor := areaOver(r2.Sub((e[0]-shift).in(b.Mesh), origin), r2.Sub((e[1]-shift).in(b.Mesh), origin), 1)
			b.uses[number] = append(b.uses[number], use{int32(i), factor})
		}
	}
	return keys
}

func newSharedSimplex(mesh *planar.Mesh, refs []Ref) *sharedSimplex {
	s := &sharedSimplex{origin: refs[0].in(mesh), knots: make([]r2.Vec, len(refs))}
	for i, r := range refs {
		s.knots[i] = r2.Sub(r.in(mesh), s.origin)
	}
	box := planar.Bounds(s.knots...)
	s.simplex, s.centre, s.slack = newSimplex(s.knots), r2.Add(s.origin, box.Center()), flat/100*r2.Norm2(box.Size())
	var store [12][2]uint8
	hull := store[:0]
	for i, a := range s.knots {
		for j, b := range s.knots {
			if a != b && s.beyond(b, a, s.knots) {
				hull = append(hull, [2]uint8{uint8(i), uint8(j)})
			}
		}
	}
	s.hull = slices.Clone(hull)
	return s
}

// beyond reports whether no point is to the left of the line ab.
func (s *sharedSimplex) beyond(a, b r2.Vec, points []r2.Vec) bool {
	d, limit := r2.Sub(b, a), 2*s.slack
	for _, p := range points {
		if d.X*(p.Y-a.Y)-d.Y*(p.X-a.X) > limit {
			return false
		}
	}
	return true
}

// overlaps reports whether the support overlaps a triangle in its own frame. One that only touches it does not count.
func (s *sharedSimplex) overlaps(t *planar.Triangle) bool {
	for _, e := range s.hull {
		if s.beyond(s.knots[e[0]], s.knots[e[1]], t[:]) {
			return false
		}
	}
	return !s.beyond(t[0], t[1], s.knots) && !s.beyond(t[1], t[2], s.knots) && !s.beyond(t[2], t[0], s.knots)
}

// cover returns the knot triangles that the spline's support overlaps, flooding from those at its first knot.
func (s *sharedSimplex) cover(mesh *planar.Mesh, start []int32) []int32 {
	var seenStore, coveredStore [48]int32
	seen, covered := append(seenStore[:0], start...), coveredStore[:0]
	for i := 0; i < len(seen); i++ {
		v := &mesh.Triangles[seen[i]]
		t := planar.Triangle{mesh.Points[v[0]], mesh.Points[v[1]], mesh.Points[v[2]]}
		if mesh.Period != 0 {
			t = mesh.TriangleNear(int(seen[i]), s.centre)
		}
		for j := range t {
			t[j] = r2.Sub(t[j], s.origin)
		}
		if !s.overlaps(&t) {
			continue
		}
		covered = append(covered, seen[i])
		for _, across := range mesh.Across[seen[i]] {
			if across >= 0 && !slices.Contains(seen, across) {
				seen = append(seen, across)
			}
		}
	}
	return slices.Clone(covered)
}

// Greville returns the mean of a function's knots, in the copy of the plane that its refs name.
func (b *Basis) Greville(function int) r2.Vec {
	var sum r2.Vec
	for _, r := range b.Functions[function].Knots {
		sum = r2.Add(sum, r.in(b.Mesh))
	}
	return r2.Scale(1/float64(b.Degree), sum)
}

// Integral returns the integral of a function over the plane.
func (b *Basis) Integral(function int) float64 {
	area := 0.0
	for _, t := range b.Functions[function].Configs {
		area += planar.Area(t[0].in(b.Mesh), t[1].in(b.Mesh), t[2].in(b.Mesh))
	}
	return area * 2 / float64((b.Degree+1)*(b.Degree+2))
}

// Net returns the lines of the control net: the pairs of functions that share a simplex spline.
func (b *Basis) Net() [][2]int {
	var lines [][2]int
	for _, uses := range b.uses {
		for i, u := range uses {
			for _, earlier := range uses[:i] {
				lines = append(lines, [2]int{int(earlier.function), int(u.function)})
			}
		}
	}
	slices.SortFunc(lines, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(lines)
}
