package solid

import (
	"cmp"
	"slices"
)

// repair is one way to be rid of a collapsed cell: it merges point u into v, or flips the edge between them.
type repair struct {
	u, v   int
	flip   bool
	gain   int // how many fewer collapsed cells there are afterwards
	length float64
}

// untangle removes the cells that the move to the mid-surface flattened or turned over: those outside a fold that
// were within half a thickness of it, and slivers. Points are dropped but never moved, so all stay on the surface.
func (s *sheet) untangle() {
	// It ends, because a merge lessens the points, and a flip the collapsed cells, which no repair adds to.
	for changed := true; changed; {
		changed = false
		for id := 0; id < len(s.cells); id++ {
			if s.cells[id].dead || s.collapsed(s.cells[id]) == 0 {
				continue
			}
			repairs := s.repairs(s.cells[id])
			if len(repairs) == 0 {
				continue
			}
			best := slices.MinFunc(repairs, func(p, q repair) int {
				return cmp.Or(cmp.Compare(q.gain, p.gain), cmp.Compare(p.length, q.length))
			})
			if best.flip {
				s.flip(best.u, best.v)
			} else {
				s.merge(best.u, best.v)
			}
			changed = true
		}
	}
}

// collapsed counts the cells that are flat or turned over.
func (s *sheet) collapsed(cells ...cell) int {
	n := 0
	for _, c := range cells {
		if height(s.points, c) <= c.least {
			n++
		}
	}
	return n
}

func (s *sheet) repairs(c cell) []repair {
	var repairs []repair
	for k := range 3 {
		a, b := c.v[k], c.v[(k+1)%3]
		length := distance(s.points[a], s.points[b])
		for _, e := range [2][2]int{{a, b}, {b, a}} {
			if gain, ok := s.mergeGain(e[0], e[1]); ok && gain >= 0 {
				repairs = append(repairs, repair{u: e[0], v: e[1], gain: gain, length: length})
			}
		}
		if on, after, ok := s.flipped(a, b); ok {
			if gain := s.collapsed(s.cells[on[0]], s.cells[on[1]]) - s.collapsed(after[:]...); gain > 0 {
				repairs = append(repairs, repair{u: a, v: b, flip: true, gain: gain, length: length})
			}
		}
	}
	return repairs
}

// mergeGain reports whether u can be merged into v with no change to the outlines or the topology.
func (s *sheet) mergeGain(u, v int) (gain int, ok bool) {
	_, onOutline := s.lines[pair(u, v)]
	touching := distance(s.points[u], s.points[v]) <= seamGap*s.scale[u] && s.role[u] <= s.role[v]
	if s.role[u] != inner && (!onOutline || s.role[u] == atCorner && !touching) {
		return 0, false
	}
	common := 0
	for _, w := range s.ring(u) {
		if w != v && len(s.cellsOn(w, v)) > 0 {
			common++
		}
	}
	for _, id := range s.at[u] {
		c := s.cells[id]
		gain += s.collapsed(c)
		if c.has(v) {
			common--
		} else {
			gain -= s.collapsed(c.with(u, v))
		}
	}
	return gain, common == 0
}

// flipped returns the two cells on the edge ab and those on their other diagonal, if the edge can be flipped.
func (s *sheet) flipped(a, b int) (on []int, after [2]cell, ok bool) {
	on = s.cellsOn(a, b)
	if _, onOutline := s.lines[pair(a, b)]; onOutline || len(on) != 2 {
		return nil, after, false
	}
	for side, lost := range [2]int{a, b} {
		c, other := s.cells[on[side]], s.cells[on[1-side]]
		k, from := c.slot(lost), other.slot(other.apex(a, b))
		c.v[k], c.normal[k], c.thickness[k] = other.v[from], other.normal[from], other.thickness[from]
		after[side] = c
	}
	return on, after, len(s.cellsOn(s.cells[on[0]].apex(a, b), s.cells[on[1]].apex(a, b))) == 0
}

func (s *sheet) flip(a, b int) {
	on, after, _ := s.flipped(a, b)
	for side := range 2 {
		s.take(on[side])
		s.add(after[side])
	}
}
