package shell

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
)

// constrainSupports holds the curves, points and areas of the supports.
func (s *Structure) constrainSupports() {
	// With one interval a curved line would be held at two places only, and swing about them.
	const leastIntervals = 2
	for _, curve := range s.Case.Curves {
		s.Held = append(s.Held, s.Model.Along(curve.Spans))
	}
	s.constraints.addEach(len(s.Case.Curves), func(c int, set *constraints) {
		curve, lines := &s.Case.Curves[c], s.Held[c]
		for l := range lines {
			line, first := &lines[l], len(set.points)
			for i, a := range s.sides(line) {
				set.points = append(set.points, grounded(&a))
				set.points[first+i].length = line.Points[i].Weight
			}
			for _, h := range mortars(line, func(i int) float64 { return line.Points[i].Spacing }, first, leastIntervals) {
				for _, k := range curve.Supports {
					set.add(h, &s.Layups[line.Patch].Wall, &s.Case.Supports[k], k)
				}
			}
			for _, end := range s.ends(line) {
				h := set.addPoint(grounded(&end.side), end.spacing)
				for _, k := range curve.Supports {
					set.add(h, &s.Layups[line.Patch].Wall, pinned(s.Case.Supports[k]), k)
				}
			}
		}
	})
	for k := range s.Case.Supports {
		for _, x := range s.Case.Supports[k].Points {
			s.constrainPoint(k, s.Model.Nearest(s.Local(x)))
		}
		if area := s.Case.Supports[k].Area; area != nil && s.Case.Supports[k].Holds() {
			s.constrainArea(k, s.Model.Cover(area, nil))
		}
	}
}

// constrainArea holds the mean displacement of each piece of an area. Its border is held as a curve.
func (s *Structure) constrainArea(support int, pieces []spline.Piece) {
	const mostPoints = 12 // A piece may have thousands of points, and any mean over it will do.
	var w space.Scratch
	for _, piece := range pieces {
		cell := s.CellOf(piece.Patch, piece.Cell)
		h, total := mortar{spacing: s.Cells[cell].Size}, 0.0
		for q := 0; q < len(piece.Points); q += 1 + (len(piece.Points)-1)/mostPoints {
			a := s.sideAt(&w, cell, piece.Points[q], r2.Vec{X: 1})
			h.points, h.weights, total = append(h.points, len(s.constraints.points)), append(h.weights, piece.Weights[q]), total+piece.Weights[q]
			s.constraints.points = append(s.constraints.points, grounded(&a))
		}
		if total > 0 {
			floats.Scale(1/total, h.weights)
			s.constraints.add(h, s.CellWall(cell), pinned(s.Case.Supports[support]), support)
		}
	}
}

// constrainPoint holds one point. A point has no edge to turn about, so a held rotation holds both slopes.
func (s *Structure) constrainPoint(support int, site spline.Site) {
	cell, uv := s.Locate(site)
	hold := s.Case.Supports[support]
	for _, tangent := range []r2.Vec{{X: 1}, {Y: 1}} {
		a := s.sideAt(new(space.Scratch), cell, uv, tangent)
		s.constraints.add(s.constraints.addPoint(grounded(&a), s.Cells[cell].Size), s.CellWall(cell), &hold, support)
		if !hold.Rotation {
			return
		}
		hold.Axes = nil
	}
}

// end is an end of a line. Twisting moments leave a concentrated force there, Kirchhoff's corner force, which
// a mortar could only smear. So each end is also held as a point, though not against rotation.
type end struct {
	side
	spacing float64
}

func (s *Structure) ends(line *spline.Line) (ends []end) {
	if line.Closed || len(line.Points) == 0 {
		return nil
	}
	for k, near := range []spline.LinePoint{line.Points[0], line.Points[len(line.Points)-1]} {
		cell, uv := s.Locate(spline.Site{Patch: line.Patch, UV: line.Ends[k]})
		space.Borrow(func(w *space.Scratch) { ends = append(ends, end{s.sideAt(w, cell, uv, near.Tangent), near.Spacing}) })
	}
	return ends
}

func pinned(hold loadcase.Support) *loadcase.Support {
	hold.Rotation = false
	return &hold
}

// constrainJoints couples every side of each joint to its first, in displacement and in angle.
func (s *Structure) constrainJoints() {
	rigid := loadcase.Support{Axes: unitVectors[:], Rotation: true}
	s.constraints.addEach(len(s.Model.Joints), func(n int, set *constraints) {
		j := &s.Model.Joints[n]
		var wall Wall
		for _, line := range j.Sides {
			wall.Membrane = max(wall.Membrane, s.Layups[line.Patch].Membrane)
			wall.Bending = max(wall.Bending, s.Layups[line.Patch].Bending)
		}
		master := &j.Sides[0]
		a, masterEnds := s.sides(master), s.ends(master)
		for k := 1; k < len(j.Sides); k++ {
			slave, first := &j.Sides[k], len(set.points)
			for i, b := range s.sides(slave) {
				set.points = append(set.points, joined(&a[i], &b))
			}
			// The side with the closer knots can follow the other, so it sets the spacing.
			closer := func(i int) float64 { return min(master.Points[i].Spacing, slave.Points[i].Spacing) }
			for _, h := range mortars(master, closer, first, 1) {
				set.add(h, &wall, &rigid, joint)
			}
			for i, end := range s.ends(slave) {
				set.add(set.addPoint(joined(&masterEnds[i].side, &end.side), end.spacing), &wall, pinned(rigid), joint)
			}
		}
	})
}
