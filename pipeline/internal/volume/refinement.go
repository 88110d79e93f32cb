package volume

import "slices"

// Refinement says which cells of an octree are replaced by their children. The others that it reaches are leaves.
type Refinement struct {
	*Octree
	refined []bool // by the cell's id
	leaves  int
}

// Unrefined returns the refinement whose leaves are the first level's cells.
func (t *Octree) Unrefined() *Refinement { return &Refinement{Octree: t, leaves: len(t.roots)} }

// Clone returns a copy that can be refined further by itself.
func (r *Refinement) Clone() *Refinement {
	return &Refinement{r.Octree, slices.Clone(r.refined), r.leaves}
}

// LeafCells returns the number of cells that are leaves.
func (r *Refinement) LeafCells() int { return r.leaves }

func (r *Refinement) isRefined(c *Cell) bool { return c.id < len(r.refined) && r.refined[c.id] }

// Refine refines a cell, and as many round it as the finer functions on that cell need for their supports.
func (r *Refinement) Refine(c *Cell) {
	const reach = 2 // A quadratic B-spline spans three intervals.
	r.divide(c)
	var first, last [3]int32
	for axis, i := range c.index {
		coarse, fine := r.knots(c.level, axis), r.knots(c.level+1, axis)
		first[axis], last[axis] = fine.Parent[max(coarse.Child[i]-reach, 0)], fine.Parent[min(coarse.Child[i+1]+reach, fine.Intervals())-1]
	}
	for i := first[0]; i <= last[0]; i++ {
		for j := first[1]; j <= last[1]; j++ {
			for k := first[2]; k <= last[2]; k++ {
				if near := r.cell(c.level, [3]int32{i, j, k}); near != nil {
					r.replace(near)
				}
			}
		}
	}
}

// RefineWhile refines a cell if it is wanted, and in the same way its children.
func (r *Refinement) RefineWhile(c *Cell, wanted func(*Cell) bool) {
	if wanted(c) {
		r.Refine(c)
		for _, child := range c.children {
			r.RefineWhile(child, wanted)
		}
	}
}

// replace puts a cell's children in its place, and those of its ancestors in theirs.
func (r *Refinement) replace(c *Cell) {
	if r.isRefined(c) {
		return
	}
	if c.level > 0 {
		r.replace(r.levels[c.level-1][r.parentIndex(c.level, c.index)])
	}
	r.divide(c)
	r.refined = append(r.refined, make([]bool, max(c.id+1-len(r.refined), 0))...)
	r.refined[c.id], r.leaves = true, r.leaves+len(c.children)-1
}

// RefineFacets refines until no leaf that a triangle passes through has a side longer than spacing gives for it.
// The function also gets the cell, for a spacing that depends on the place. It stops at mostLeaves.
func (r *Refinement) RefineFacets(mostLeaves int, spacing func(triangle int, c *Cell) float64) {
	for cells := r.roots; len(cells) > 0; cells = r.children(cells) {
		for _, c := range cells {
			if r.leaves < mostLeaves && c.hasFacet(func(triangle int) bool { return c.Spacing() > spacing(triangle, c) }) {
				r.Refine(c)
			}
		}
	}
}

// children returns the children of those cells that are refined.
func (r *Refinement) children(cells []*Cell) (all []*Cell) {
	for _, c := range cells {
		if r.isRefined(c) {
			all = append(all, c.children...)
		}
	}
	return all
}

func (c *Cell) hasFacet(holds func(triangle int) bool) bool {
	for _, p := range c.pieces {
		for _, f := range p.Fragments {
			for _, polygon := range f.Polygons {
				if holds(int(polygon.Triangle)) {
					return true
				}
			}
		}
	}
	return false
}

// inCoarserLeaf reports whether a box of a level, which need not have been cut, lies within a leaf of a lower level.
func (r *Refinement) inCoarserLeaf(level int, index [3]int32) bool {
	for ; level > 0; level-- {
		index = r.parentIndex(level, index)
		if c := r.levels[level-1][index]; c != nil && !r.isRefined(c) {
			return true
		}
	}
	return false
}
