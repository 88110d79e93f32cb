package sparse

import (
	"slices"

	"github.com/tcbshell/tcbshell/internal/par"
)

// maxPanel is the most nodes in a panel. Wider supernodes are cut up, which keeps the operands of an update in the
// cache and lets several threads work on one separator.
const maxPanel = 48

// A Symbolic is a symbolic factorisation: the structure of the factor of every matrix with one Pattern. It never
// changes, and any number of factors may share it.
//
// The factor is stored as U = Lᵀ, in panels. A panel is a dense block of consecutive rows: a supernode, or a slice of a
// wide one. A node's place is its position in the order of elimination, and nodes are known here by their places.
type Symbolic struct {
	pattern *Pattern
	order   []int32 // the node at each place
	place   []int32 // the place of each node
	first   []int32 // panel p is the rows from place first[p] up to first[p+1]
	columns graph   // for each panel, ascending: its own places, then the later ones coupled to them
	offset  []int   // how many blocks are stored before each panel
	parent  []int32 // the panel that holds the first of those later places, or none

	children graph
	inParent []int32    // parallel to columns.adjacent: the index of each later place among the parent's columns
	updates  [][]update // what each panel receives, by ascending source
	entries  [][]entry  // the matrix's blocks in each panel
	tasks    []task
	work     float64 // multiplications and additions, for blocks of one
}

// An update says that the columns [from, to) of an earlier panel are rows of this one.
type update struct{ source, from, to int32 }

// An entry says where in its panel a block of the matrix goes.
type entry struct {
	slot, column    int32
	row, transposed uint8 // transposed is 0 or 1
}

// Analyse finds a fill-reducing order of the nodes, and the structure of the factor in that order.
func Analyse(p *Pattern) *Symbolic {
	supernodes := bestElimination(&p.graph).supernodes(&p.graph)
	s := &Symbolic{pattern: p, order: supernodes.adjacent, place: inverse(supernodes.adjacent), first: []int32{0}}
	s.findPanels(supernodes)
	par.Both(s.findEntries, func() {
		s.findUpdates()
		s.planTasks()
	})
	return s
}

func (s *Symbolic) panels() int { return len(s.first) - 1 }

func (s *Symbolic) width(p int32) int32 { return s.first[p+1] - s.first[p] }

// findPanels finds the columns of each supernode, which are those of its own entries and of its children, and cuts
// it into panels.
func (s *Symbolic) findPanels(supernodes graph) {
	place := s.place
	seenBy := filled[int32](nil, len(place), none)
	s.columns.start, s.offset = []int32{0}, []int{0}
	var columns, waiting []int32 // waiting: the last panels of the supernodes whose parent is still to come
	for k := range int32(supernodes.size()) {
		begin, end := supernodes.start[k], supernodes.start[k+1]
		columns = columns[:0]
		for i := begin; i < end; i++ {
			columns = append(columns, i)
		}
		add := func(i int32) {
			if i >= end && seenBy[i] != k {
				seenBy[i] = k
				columns = append(columns, i)
			}
		}
		for len(waiting) > 0 && s.later(waiting[len(waiting)-1])[0] < end {
			for _, i := range s.later(waiting[len(waiting)-1]) {
				add(i)
			}
			waiting = waiting[:len(waiting)-1]
		}
		for _, node := range supernodes.neighbours(k) {
			for _, neighbour := range s.pattern.neighbours(node) {
				add(place[neighbour])
			}
		}
		slices.Sort(columns[end-begin:])
		s.addPanels(columns, end-begin)
		if len(columns) > int(end-begin) {
			waiting = append(waiting, int32(s.panels()-1))
		}
	}
}

// addPanels appends a supernode as the fewest panels, of about equal width.
func (s *Symbolic) addPanels(columns []int32, width int32) {
	const unit = 8 // nodes: a whole number of the kernels' tiles, whatever the block size
	for width > 0 {
		pieces := (width + maxPanel - 1) / maxPanel
		rows := min(width, (width+pieces*unit-1)/(pieces*unit)*unit)
		s.first = append(s.first, columns[0]+rows)
		s.columns.adjacent = append(s.columns.adjacent, columns...)
		s.columns.start = append(s.columns.start, int32(len(s.columns.adjacent)))
		s.offset = append(s.offset, s.offset[len(s.offset)-1]+int(rows)*len(columns))
		columns, width = columns[rows:], width-rows
	}
}

// later returns the columns of panel p beyond its own places.
func (s *Symbolic) later(p int32) []int32 { return s.columns.neighbours(p)[s.width(p):] }

// findUpdates links each panel to those that it updates. The first of them is its parent.
func (s *Symbolic) findUpdates() {
	n := s.panels()
	owner := make([]int32, len(s.order))
	for p := range int32(n) {
		for i := s.first[p]; i < s.first[p+1]; i++ {
			owner[i] = p
		}
	}
	s.parent, s.inParent = filled[int32](nil, n, none), make([]int32, len(s.columns.adjacent))
	var all []update
	var targets []int32
	for p := range int32(n) {
		columns := s.columns.neighbours(p)
		for from := s.width(p); int(from) < len(columns); {
			target, to := owner[columns[from]], from+1
			for int(to) < len(columns) && columns[to] < s.first[target+1] {
				to++
			}
			all, targets = append(all, update{p, from, to}), append(targets, target)
			from = to
		}
		if later := s.later(p); len(later) > 0 {
			s.parent[p] = owner[later[0]]
			locate(later, s.columns.neighbours(s.parent[p]), s.inParent[s.columns.start[p]+s.width(p):])
		}
	}
	s.children = grouped(s.parent, n)
	byTarget := grouped(targets, n)
	sorted := make([]update, len(all))
	for k, u := range byTarget.adjacent {
		sorted[k] = all[u]
	}
	s.updates = make([][]update, n)
	for p := range s.updates {
		s.updates[p] = sorted[byTarget.start[p]:byTarget.start[p+1]]
	}
}

// findEntries sends each block of the matrix to the row of whichever of its two nodes is eliminated first.
func (s *Symbolic) findEntries() {
	s.entries = make([][]entry, s.panels())
	type scratch struct {
		column  []int32
		entries []entry
	}
	par.With(s.panels(), func(w *scratch, p int) {
		column, entries := resized(w.column, len(s.order)), w.entries[:0]
		for k, place := range s.columns.neighbours(int32(p)) {
			column[place] = int32(k)
		}
		for i := s.first[p]; i < s.first[p+1]; i++ {
			node, row := s.order[i], uint8(column[i])
			neighbours, slots, diagonal := s.pattern.row(node)
			entries = append(entries, entry{int32(diagonal), column[i], row, 1})
			for k, neighbour := range neighbours {
				if j := s.place[neighbour]; j > i {
					e := entry{slot: slots[k], column: column[j], row: row}
					if neighbour > node {
						e.transposed = 1
					}
					entries = append(entries, e)
				}
			}
		}
		w.column, w.entries, s.entries[p] = column, entries, slices.Clone(entries)
	})
}

// locate sets at[k] to the index of part[k] in whole. Both are ascending.
func locate(part, whole, at []int32) {
	var i int32
	for k, v := range part {
		for whole[i] != v {
			i++
		}
		at[k] = i
	}
}

// Bytes returns about how much memory a Factor with this block size takes.
func (s *Symbolic) Bytes(block int) int64 {
	const bytesPerValue = 8
	b := int64(block)
	return bytesPerValue * b * (b*int64(s.offset[s.panels()]) + 2*int64(len(s.order)) + int64(len(s.columns.adjacent)))
}

// Entries returns the number of values in the triangle of a factor, counting the zeros that pad its panels.
func (s *Symbolic) Entries(block int) int64 {
	var sum int64
	for p := range int32(s.panels()) {
		rows, cols := int64(s.width(p))*int64(block), int64(len(s.columns.neighbours(p))*block)
		sum += rows*cols - rows*(rows-1)/2
	}
	return sum
}

// Flops returns about how many multiplications and additions one factorisation takes.
func (s *Symbolic) Flops(block int) float64 { return s.work * float64(block*block*block) }
