package shell

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// eccentricity is how the added mass at a point stands off the surface, per area.
type eccentricity struct {
	first  r3.Vec  // the mass times its arm
	second float64 // and times the square of that
}

// visitMass calls visit with each quadrature point i, of cell c, that a mass is spread over, and its share per area.
// It is spread smoothly, in proportion to the wall's thickness, and over at least a knot spacing: at a single point its
// weight would cause a stress without bound.
func (s *Structure) visitMass(m loadcase.Mass, visit func(c, i int, share float64)) {
	centre := s.Local(m.At)
	cell, _ := s.Locate(s.Model.Nearest(centre))
	radius := max(m.Radius, s.Cells[cell].Size, s.Cells[cell].Radius)
	radius += max(0, geom.Distance(centre, s.Cells[cell].Centre)-s.Cells[cell].Radius)
	each := func(do func(c, i int, share float64)) {
		for c := range s.Cells {
			if cell := &s.Cells[c]; geom.Distance(centre, cell.Centre) < radius+cell.Radius {
				for i := cell.First; i < cell.End; i++ {
					height := max(0, 1-r3.Norm2(r3.Sub(s.Places[i], centre))/(radius*radius))
					do(c, i, height*height*s.walls[i].Thickness)
				}
			}
		}
	}
	total := 0.0
	each(func(_, i int, share float64) { total += share * s.Points[i].Area })
	if total > 0 {
		each(func(c, i int, share float64) { visit(c, i, share/total) })
	}
}

// spreadMasses adds the case's masses to the density at the quadrature points.
func (s *Structure) spreadMasses() {
	const least = 0.1 // of a wall's density, which a negative mass must leave if a region makes the wall lighter
	added := make([]float64, len(s.Points))
	for _, m := range s.Case.Masses {
		s.visitMass(m, func(_, i int, share float64) { added[i] += m.Value * share })
	}
	for i := range s.walls {
		s.walls[i].Density += max(added[i], (least-1)*s.walls[i].Density)
	}
}

// eccentricities returns those at the quadrature points, or nil if no mass stands off the surface.
func (s *Structure) eccentricities() (at []eccentricity) {
	for _, m := range s.Case.Masses {
		if m.Reach2 == 0 {
			continue
		}
		if at == nil {
			at = make([]eccentricity, len(s.Points))
		}
		s.visitMass(m, func(_, i int, share float64) {
			at[i] = eccentricity{geom.AddScaled(at[i].first, share*m.Value, m.Arm), at[i].second + share*m.Value*m.Reach2}
		})
	}
	return at
}

// leverage returns the forces on the derivatives of the displacement at p that do the work of a force at the end of an
// arm. The arm's tangential part moves with the surface, and its normal part turns with the normal.
func leverage(p *kirchhoff.Point, arm, force r3.Vec) (du, dv r3.Vec) {
	au, av := p.Direction(arm)
	fu, fv := p.Direction(force)
	height := r3.Dot(arm, p.N)
	return geom.AddScaled(r3.Scale(au, force), -height*fu, p.N), geom.AddScaled(r3.Scale(av, force), -height*fv, p.N)
}

// addOverturning adds to f the moments of the weight of the masses that stand off the surface.
func (s *Structure) addOverturning(gravity r3.Vec, f []float64) {
	at := s.eccentricities()
	if at == nil {
		return
	}
	space.Sweep(s.Space, func(w *space.Scratch, c int) {
		w.Load(s.Space, c)
		forces, cell := w.Forces(), &s.Cells[c]
		for i := cell.First; i < cell.End; i++ {
			du, dv := leverage(&s.Points[i], r3.Scale(s.Points[i].Area, at[i].first), gravity)
			forces.At(i-cell.First).Add(kirchhoff.Du, du)
			forces.At(i-cell.First).Add(kirchhoff.Dv, dv)
		}
		w.Scatter(f, 1, forces)
	})
}

// StandOffInertia returns for each mode the kinetic energy that the masses gain by standing off the surface, over that
// of the shell. The mass matrix leaves it out, since it has the same entries for the three directions.
func (s *Structure) StandOffInertia(modes [][]float64) []float64 {
	shares, at := make([]float64, len(modes)), s.eccentricities()
	for k := 0; at != nil && k < len(modes); k++ {
		cells := make([][2]float64, len(s.Cells))
		space.Each(s.Space, func(w *space.Scratch, c int) {
			w.Load(s.Space, c)
			jets, cell := w.Gather(modes[k]), &s.Cells[c]
			for i := cell.First; i < cell.End; i++ {
				p, jet := &s.Points[i], jets.At(i-cell.First)
				u, uu, uv := jet.At(kirchhoff.Value), jet.At(kirchhoff.Du), jet.At(kirchhoff.Dv)
				du, dv := leverage(p, at[i].first, u)
				gain := 2 * (r3.Dot(du, uu) + r3.Dot(dv, uv))
				ex, ey := p.Axes()
				for _, axis := range [2]r3.Vec{ex, ey} {
					a, b := p.Direction(axis)
					turn := a*r3.Dot(p.N, uu) + b*r3.Dot(p.N, uv)
					gain += at[i].second * turn * turn
				}
				cells[c][0], cells[c][1] = cells[c][0]+p.Area*gain, cells[c][1]+p.Area*s.walls[i].Density*r3.Norm2(u)
			}
		})
		var gain, own float64
		for _, e := range cells {
			gain, own = gain+e[0], own+e[1]
		}
		shares[k] = gain / own
	}
	return shares
}

// cellDensity returns the mean mass per area of cell c.
func (s *Structure) cellDensity(c int) (density float64) {
	cell := &s.Cells[c]
	for i := cell.First; i < cell.End; i++ {
		density += s.PointWall(c, i).Density * s.Points[i].Area / cell.Area
	}
	return density
}

// Mass returns the consistent mass matrix, in blocks of one, with the masses that the shell carries. The wall's
// rotary inertia is left out.
func (s *Structure) Mass() *sparse.Matrix {
	m := s.Space.Mass(s.Pattern, func(c, i int) float64 { return s.PointWall(c, i).Density })
	for k, carried := range s.Case.Carried {
		if carried.At == nil {
			s.carried[k].visitGram(func(slot int32, value float64) { m.Values[slot] += carried.Value * value })
			continue
		}
		// A hung mass moves along an axis by the work of a unit force that acts on it that way.
		for _, axis := range unitVectors {
			motion := make([]float64, s.Unknowns())
			s.newRemoteForce(s.carried[k], axis, r3.Vec{}, carried.At).AddForces(motion, nil, 1)
			m.Outers = append(m.Outers, sparse.Outer{Weight: carried.Value, Vector: motion})
		}
	}
	return m
}
