package recovery

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// Neglected is the energy that Kirchhoff-Love theory leaves out of a state or misjudges, over the state's own. By the
// principle of complementary energy each is, to first order, the relative change of the part's compliance.
type Neglected struct {
	Shear  float64 // through the wall, under the forces Q = div M; it softens
	Edges  float64 // in the boundary layers that carry no twist; it softens
	Joints float64 // where walls that meet at an angle overlap; it stiffens
	Bends  float64 // the terms in the thickness over the radius; they mostly stiffen
	Faces  float64 // how much the area of a face differs from the surface's, which matters to a pressure
}

const (
	// jointStrip is the width, in thicknesses of the thickest wall there, over which a wall lies inside those it meets.
	jointStrip = 0.5
	// Shear forces have no bound at a singular point, but a real wall evens them out over its thickness. So a cell's
	// energy of shear counts up to mostShear times its own, which it reaches about 0.4 thicknesses from such a point.
	// A wall that is soft in shear may have that much more.
	mostShear = 2.0
)

// Borders are the edges and the folds of a structure, with a quadrature rule along them.
type Borders struct {
	at     *space.Sampler
	points []borderPoint
	holds  []hold
}

type borderPoint struct {
	along  r2.Vec  // in the parameters
	line   int     // its number
	from   float64 // the line's start, along it
	length float64
	inside float64 // the width of wall that lies within a joint; 0 on an edge
}

// NewBorders finds the borders of s, whose free edges are given. It leaves out what is within half a thickness of a place that may be singular,
// where the stress of the theory is far above that of any wall.
func NewBorders(s *shell.Structure, edges []spline.Line, near *Neighbourhoods) *Borders {
	b, lines := Borders{holds: holds(s)}, 0
	var sites []spline.Site
	add := func(line spline.Line, inside float64) {
		// So rough a figure does not need every point: the middle one of each three stands for them.
		for three := range slices.Chunk(line.Points, 3) {
			middle, length := three[len(three)/2], 0.0
			for _, p := range three {
				length += p.Weight
			}
			sites = append(sites, spline.Site{Patch: line.Patch, UV: middle.UV})
			b.points = append(b.points, borderPoint{middle.Tangent, lines, middle.S, length, inside})
		}
		lines++
	}
	for _, line := range edges {
		add(line, 0)
	}
	for _, joint := range s.Model.Joints {
		thickest, thinnest := 0.0, math.Inf(1)
		for _, side := range joint.Sides {
			thickest, thinnest = max(thickest, s.Layups[side.Patch].Thickness), min(thinnest, s.Layups[side.Patch].Thickness)
		}
		// Two walls overlap as far as they turn, and a step disturbs them as far as it is high.
		overlap := thickest
		if len(joint.Sides) == 2 {
			overlap = max(thickest*sineBetween(s, joint.Sides), min(thickest-thinnest, thinnest))
		}
		if overlap > math.Sin(margin)*thinnest {
			for _, side := range joint.Sides {
				add(side, jointStrip*overlap)
			}
		}
	}
	b.at = space.NewSampler(s.Space, sites)
	for i, c := range b.at.Cells {
		if isAtCorner(near.Near[c], b.at.Places[i], s.CellWall(int(c))) {
			b.points[i].length = 0
		}
	}
	return &b
}

// axes returns the directions along the border at its point i, and across it into the wall.
func (b *Borders) axes(i int) [2]r3.Vec {
	along := r3.Unit(b.at.Along(i, b.points[i].along))
	return [2]r3.Vec{along, r3.Cross(r3.Cross(b.at.Axes[i][0], b.at.Axes[i][1]), along)}
}

func isAtCorner(places []*Place, x r3.Vec, wall *shell.Wall) bool {
	return slices.ContainsFunc(places, func(p *Place) bool { return r3.Norm(r3.Sub(x, p.At)) < wall.Thickness/2 })
}

// sineBetween returns the sine of the angle between two sides of a joint, half way along it.
func sineBetween(s *shell.Structure, sides []spline.Line) float64 {
	var normals [2]r3.Vec
	for k, side := range sides {
		if len(side.Points) == 0 {
			return 0
		}
		jet := s.Model.Patches[side.Patch].At(side.Points[len(side.Points)/2].UV)
		normals[k] = r3.Unit(jet.Normal())
	}
	return r3.Norm(r3.Cross(normals[0], normals[1]))
}

// Neglected measures what the theory leaves out of the state whose stress v is.
func (v *Recovered) Neglected(s *shell.Structure, borders *Borders) (n Neglected) {
	if v.neglected != nil { // Load cases may share a dual state.
		return *v.neglected
	}
	cells := make([]Neglected, len(s.Cells))
	space.Each(s.Space, func(w *space.Scratch, c int) { cells[c] = v.neglectedIn(s, w, c) })
	lines := make([]Neglected, len(borders.points))
	borders.at.Visit(v.Field, func(i int, values []float64) {
		p, axes, wall := borders.points[i], borders.at.Axes[i], s.SampleWall(borders.at, i)
		if p.inside > 0 {
			stress := Local(values, axes)
			_, bending := wall.Energies(&stress)
			lines[i].Joints = p.inside * p.length * bending
			return
		}
		axes = borders.axes(i)
		wall = s.SampleWallIn(borders.at, i, axes)
		stress := Local(values, axes)
		_, twist := wall.Energies(&kirchhoff.Stress{2: stress[2], 5: stress[5]})
		lines[i].Edges = wall.TwistlessStrip() * p.length * twist
	})
	for _, e := range append(cells, lines...) {
		n = Neglected{n.Shear + e.Shear/v.Energy, n.Edges + e.Edges/v.Energy, n.Joints + e.Joints/v.Energy, n.Bends + e.Bends/v.Energy, n.Faces + e.Faces/v.Energy}
	}
	v.neglected = new(n)
	return n
}

// neglectedIn returns the neglected energies within cell c.
func (v *Recovered) neglectedIn(s *shell.Structure, w *space.Scratch, c int) (n Neglected) {
	const points = 4 // So rough a figure does not need every one.
	area, stride := 0.0, max((s.Cells[c].End-s.Cells[c].First)/points, 1)
	v.visitSlopes(s, w, c, stride, func(i int, stress, dx, dy *kirchhoff.Stress) {
		p, wall := &s.Points[i], s.PointWall(c, i)
		weight := math.Abs(p.Area)
		area, n.Shear = area+weight, n.Shear+weight*wall.ShearEnergy(dx[3]+dy[5], dx[5]+dy[4])
		// Winkler's curved beam is stiffer in bending by 0.15·(k·t)². In a shell, terms of the order k·n·m / E·t
		// are left open too; they cancel in a beam, and a quarter of their bound is counted.
		stretching, bending := wall.Energies(stress)
		k := p.Curvatures()
		x := min(k.Largest()*wall.Thickness, 2*kirchhoff.TightestBend)
		n.Bends += weight * (x*math.Sqrt(stretching*bending/3)/4 + 0.15*x*x*bending)
		n.Faces += weight * min(math.Abs(k[0]+k[1])*wall.Thickness/2, 1) * stretching
	})
	if scale := s.Cells[c].Area / area; area > 0 {
		n.Shear, n.Bends, n.Faces = scale*n.Shear, scale*n.Bends, scale*n.Faces
	}
	n.Shear = min(n.Shear, mostShear*s.CellWall(c).Softness()*v.Cells[c].Energy)
	return n
}

// visitSlopes calls visit with the recovered stress at one in stride of the quadrature points i of cell c, and its
// covariant derivatives along the point's axes.
func (v *Recovered) visitSlopes(s *shell.Structure, w *space.Scratch, c, stride int, visit func(i int, stress, dx, dy *kirchhoff.Stress)) {
	w.Load(s.Space, c)
	cell := &s.Cells[c]
	w.Slopes(v.Field, c%min(stride, max(cell.End-cell.First, 1)), stride, func(q int, rows space.Field) {
		i := cell.First + q
		p := &s.Points[i]
		ex, ey := p.Axes()
		axes := [2]r3.Vec{ex, ey}
		stress, du, dv := Local(rows.At(tcb.Value), axes), Local(rows.At(tcb.Du), axes), Local(rows.At(tcb.Dv), axes)
		var slopes [2]kirchhoff.Stress
		for k, axis := range axes {
			a, b := p.Direction(axis)
			for j := range du {
				slopes[k][j] = a*du[j] + b*dv[j]
			}
		}
		visit(i, &stress, &slopes[0], &slopes[1])
	})
}

// AcrossWall returns, at the quadrature point of cell c that is nearest to x, how much the stress of bending changes
// over a distance of one thickness, and the thickness over the radius. Both are small where a wall is a shell.
func (v *Recovered) AcrossWall(s *shell.Structure, c int, x r3.Vec) (change, bend float64) {
	nearest := math.Inf(1)
	space.Borrow(func(w *space.Scratch) {
		v.visitSlopes(s, w, c, 1, func(i int, _, dx, dy *kirchhoff.Stress) {
			if d := r3.Norm2(r3.Sub(s.Places[i], x)); d < nearest {
				wall := s.PointWall(c, i)
				clear(dx[:3])
				clear(dy[:3])
				nearest, change, bend = d, wall.Thickness*math.Hypot(wall.VonMises(dx), wall.VonMises(dy)), wall.Thickness*s.Points[i].Curvature()
			}
		})
	})
	return change, bend
}

// Rotary returns the kinetic energy of the wall's rotation in the mode u, over that of its translation.
func Rotary(s *shell.Structure, u []float64) float64 {
	cells := make([][2]float64, len(s.Cells))
	space.Each(s.Space, func(w *space.Scratch, c int) {
		w.Load(s.Space, c)
		jets, cell := w.Gather(u), &s.Cells[c]
		for i := cell.First; i < cell.End; i++ {
			p, wall, jet := &s.Points[i], s.PointWall(c, i), jets.At(i-cell.First)
			ex, ey := p.Axes()
			for _, axis := range [2]r3.Vec{ex, ey} {
				a, b := p.Direction(axis)
				turn := wall.Thickness * (a*r3.Dot(p.N, jet.At(kirchhoff.Du)) + b*r3.Dot(p.N, jet.At(kirchhoff.Dv)))
				cells[c][0] += p.Area * wall.Density * turn * turn / 12
			}
			cells[c][1] += p.Area * wall.Density * r3.Norm2(jet.At(kirchhoff.Value))
		}
	})
	var rotation, translation float64
	for _, e := range cells {
		rotation, translation = rotation+e[0], translation+e[1]
	}
	return rotation / translation
}
