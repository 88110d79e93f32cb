package tcb

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
)

// Space is a C1, independent and stable set of functions on part of a polygon. Each is one B_I, its leader, plus
// shares of others. Shares are chosen so that polynomials are still reproduced.
type Space struct {
	Basis    *Basis
	Leaders  []int     // of each function of the space, ascending
	Elements []Element // of each knot triangle in use

	shares     [][]share     // of each B_I: the functions of the space that it is added to
	duplicates map[int][]int // of a leader: the B_I that are proportional to it
}

// share is the weight with which a B_I is added to one function of the space.
type share struct {
	function int32
	weight   float64
}

// NewSpace returns the space on the given knot triangles. used is the share of each B_I's integral that lies in
// the part of them that is in use; nil means all. A B_I with a share of 0 is merged into its neighbours.
func NewSpace(b *Basis, set *knots.Set, triangles []int, used []float64) *Space {
	s := &Space{Basis: b, shares: make([][]share, len(b.Functions))}
	store := make([]share, len(s.shares))
	for i := range s.shares {
		store[i] = share{int32(i), 1}
		s.shares[i] = store[i : i+1 : i+1]
	}
	s.mergeDuplicates()
	s.substitute(b.cornerConstraints(set))
	if used != nil {
		s.substitute(s.extensions(triangles, used))
	}
	s.number(triangles)
	s.Elements = make([]Element, len(triangles))
	par.With(len(triangles), func(n *numbering, i int) { s.Elements[i] = s.merge(&b.Elements[triangles[i]], n) })
	return s
}

// substitute replaces each share of a function that has a rule by shares of the functions that the rule names.
func (s *Space) substitute(rules map[int32][]share) {
	for i, shares := range s.shares {
		if !slices.ContainsFunc(shares, func(sh share) bool { return rules[sh.function] != nil }) {
			continue
		}
		s.shares[i] = nil
		for _, sh := range shares {
			rule := rules[sh.function]
			if rule == nil {
				rule = []share{{sh.function, 1}}
			}
			for _, to := range rule {
				s.shares[i] = append(s.shares[i], share{to.function, sh.weight * to.weight})
			}
		}
	}
}

// mergeDuplicates finds the functions that are single simplex splines on the same knots as another. Being
// proportional they would make every matrix singular, so the later is added to the earlier.
func (s *Space) mergeDuplicates() {
	s.duplicates = map[int][]int{}
	first := map[multiset]int{}
	for i, f := range s.Basis.Functions {
		if len(f.Configs) != 1 {
			continue
		}
		key, _ := newMultiset(f.Knots...).with(f.Configs[0][:]...).canonical()
		if duplicate, found := first[key]; found {
			s.shares[i][0].function, s.duplicates[duplicate] = int32(duplicate), append(s.duplicates[duplicate], i)
		} else {
			first[key] = i
		}
	}
}

// number drops the functions that are zero in all the triangles, and numbers those that are left from 0.
func (s *Space) number(triangles []int) {
	active, leads := make([]bool, len(s.shares)), make([]bool, len(s.shares))
	for _, t := range triangles {
		for _, f := range s.Basis.Elements[t].Funcs {
			active[f] = true
			for _, sh := range s.shares[f] {
				leads[sh.function] = true
			}
		}
	}
	numbers := make([]int32, len(s.shares))
	for f := range leads {
		if leads[f] {
			numbers[f], s.Leaders = int32(len(s.Leaders)), append(s.Leaders, f)
		}
	}
	for f, shares := range s.shares {
		if !active[f] {
			s.shares[f] = nil
			continue
		}
		for i, sh := range shares {
			shares[i].function = numbers[sh.function]
		}
	}
}

// merge returns an element of the basis as one of the space.
func (s *Space) merge(raw *Element, n *numbering) Element {
	e := *raw
	e.Funcs = make([]int32, 0, len(raw.Funcs))
	for _, f := range raw.Funcs {
		if shares := s.shares[f]; len(shares) == 1 && s.Leaders[shares[0].function] == int(f) {
			e.Funcs = append(e.Funcs, shares[0].function)
		}
	}
	if len(e.Funcs) == len(raw.Funcs) {
		return e
	}
	count := 0
	for _, t := range raw.terms {
		count += len(s.shares[raw.Funcs[t.column]])
	}
	e.terms = make([]term, 0, count)
	for _, t := range raw.terms {
		for _, sh := range s.shares[raw.Funcs[t.column]] {
			e.terms = append(e.terms, term{t.spline, sh.function, t.factor.times(sh.weight)})
		}
	}
	e.renumber(n, len(s.Leaders))
	return e
}

// Greville returns the coefficients with which the functions sum to the parameters themselves, in a plane that does
// not repeat.
func (s *Space) Greville() []r2.Vec {
	return geom.Map(s.Leaders, func(leader int) r2.Vec {
		point := s.Basis.Greville(leader)
		if duplicates := s.duplicates[leader]; duplicates != nil {
			weight := s.Basis.Integral(leader)
			for _, duplicate := range duplicates {
				w := s.Basis.Integral(duplicate)
				point, weight = planar.Lerp(point, s.Basis.Greville(duplicate), w/(weight+w)), weight+w
			}
		}
		return point
	})
}

// Expand returns the control point of one B_I, given those of the space, and whether that B_I is in use.
func (s *Space) Expand(control []r3.Vec, function int) (r3.Vec, bool) {
	var point r3.Vec
	for _, sh := range s.shares[function] {
		point = r3.Add(point, r3.Scale(sh.weight, control[sh.function]))
	}
	return point, s.shares[function] != nil
}

// OnBoundary reports which functions of the space are not zero on the polygon: those with a share of a B_I whose
// knots lie on one side.
func (s *Space) OnBoundary(set *knots.Set) []bool {
	l, on := linker{set, sidesOf(set)}, make([]bool, len(s.Leaders))
	for f, shares := range s.shares {
		for _, sh := range shares {
			on[sh.function] = on[sh.function] || l.onOneSide(s.Basis.Functions[f].Knots...)
		}
	}
	return on
}

// Corner is a corner c of the polygon with the knots u and w beside it.
type Corner struct {
	Function int             // {c…c}
	Triangle planar.Triangle // c, u, w: anticlockwise if the corner is convex
	knot     Ref
}

// Corners returns the polygon's corners.
func (b *Basis) Corners(set *knots.Set) []Corner {
	var corners []Corner
	for _, loop := range set.Loops {
		for i, v := range loop {
			if !set.Corner[v] {
				continue
			}
			c := Corner{knot: NewRef(v, 0)}
			for k, knot := range [3]int{v, loop[(i+1)%len(loop)], loop[(i+len(loop)-1)%len(loop)]} {
				c.Triangle[k] = planar.Near(set.Points[knot], set.Points[v], set.Period)
			}
			c.Function = int(b.atCorner(c.knot, c.knot))
			corners = append(corners, c)
		}
	}
	return corners
}

// atCorner returns the function {c…y}, which the construction guarantees to exist if y is c or joined to it.
func (b *Basis) atCorner(c, y Ref) int32 {
	inner, _ := newMultiset(slices.Repeat([]Ref{c}, b.Degree-1)...).with(y).canonical()
	i, _ := slices.BinarySearchFunc(b.Functions, inner.refs(), func(f Function, refs []Ref) int { return slices.Compare(f.Knots, refs) })
	return int32(i)
}

// cornerConstraints finds the functions that are only C0 at a corner c. They are {c…c} and {c…y} for each knot y
// joined to c in the configurations of {c…c}, and a sum of them is C1 if its coefficients are an affine function of y.
// So two of the knots are chosen, u and w; any other y is αc + βu + γw, and its function is added with those weights
// to {c…c}, {c…u} and {c…w}. Taking the pair that spans the most area keeps the weights small where the corner is
// nearly straight or is the tip of a slit.
func (b *Basis) cornerConstraints(set *knots.Set) map[int32][]share {
	rules := map[int32][]share{}
	for _, corner := range b.Corners(set) {
		c := corner.knot
		var joined []Ref
		for _, t := range b.Functions[corner.Function].Configs {
			if slices.Contains(t[:], c) {
				joined = append(joined, t[:]...)
			}
		}
		slices.Sort(joined)
		joined = slices.Compact(joined)
		frame, triangle := b.widest(set, c, joined)
		for _, y := range joined {
			if slices.Contains(frame[:], y) {
				continue
			}
			rule := make([]share, 3)
			for k, weight := range triangle.Barycentric(y.in(b.Mesh)) {
				rule[k] = share{b.atCorner(c, frame[k]), weight}
			}
			rules[b.atCorner(c, y)] = rule
		}
	}
	return rules
}

// widest returns the largest triangle that c makes with two of the knots. For quadratics it must include any
// other corner among them, since the function on two corners belongs to both.
func (b *Basis) widest(set *knots.Set, c Ref, refs []Ref) (frame [3]Ref, triangle planar.Triangle) {
	for _, u := range refs {
		for _, w := range refs {
			omitted := func(y Ref) bool { return b.Degree == 2 && set.Corner[y.Knot()] && y != c && y != u && y != w }
			t := planar.Triangle{c.in(b.Mesh), u.in(b.Mesh), w.in(b.Mesh)}
			if t.Area() > triangle.Area() && !slices.ContainsFunc(refs, omitted) {
				frame, triangle = [3]Ref{c, u, w}, t
			}
		}
	}
	return frame, triangle
}
