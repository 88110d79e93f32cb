package volume

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/cut"
)

// Solution is a displacement whose stress is to be recovered.
type Solution struct {
	U         []float64
	Expansion *Expansion // or nil
	// Traction returns the force per area that is applied at a point of the surface. It reports false where that is
	// not known, as on a support. It is called from several goroutines.
	Traction func(p *SurfacePoint) (r3.Vec, bool)
}

// Recovered is the smoothed stress of a solution, with its error indicators.
type Recovered struct {
	Stress Field // six values to a node
	Energy float64
	Leaves []LeafError
}

// LeafError holds the error indicators of one leaf.
type LeafError struct {
	// Interior is the energy of the recovered stress less the solution's own: the indicator of Zienkiewicz and Zhu.
	Interior float64
	// Shear and Normal are the integrals of |σ·n − t|² / 2μ over the leaf's faces, for the parts along and across
	// them. They measure the false traction that is left where the applied traction t is known.
	Shear, Normal float64
	// Bridged is their sum on the faces that look at others across a gap narrower than the cell, times the length over which
	// the functions tie the gap shut. Such a gap, as at the end of a slit, acts like a crack.
	Bridged float64
	// Stress is about the error of the stress on those faces.
	Stress float64
	// Width is the mean size of the cell along those faces.
	Width float64

	energy float64
}

// Recover projects the stress of each solution onto the space, and estimates its error leaf by leaf.
func (s *Structure) Recover(solutions []Solution) ([]Recovered, error) {
	factor := s.Symbolic.NewFactor(1)
	if err := factor.Factor(s.Gram); err != nil {
		return nil, fmt.Errorf("factoring the Gram matrix: %w", err)
	}
	columns := s.projectionLoads(solutions)
	factor.SolveMany(columns)
	all := make([]Recovered, len(solutions))
	for k := range all {
		all[k] = Recovered{Stress: Field{6, make([]float64, 6*s.Nodes())}, Leaves: make([]LeafError, len(s.Leaves))}
		for c, column := range columns[6*k:][:6] {
			for node, v := range column {
				all[k].Stress.Values[6*node+c] = v
			}
		}
	}
	s.each(func(w *scratch, leaf int, l *Leaf) {
		for f := range l.Fragments {
			w.weigh(&l.integrals[f])
			points := s.freeSurface(l, f)
			for k, solution := range solutions {
				s.measure(w, leaf, f, points, solution, all[k].Stress, &all[k].Leaves[leaf])
			}
		}
	})
	for k := range all {
		for _, e := range all[k].Leaves {
			all[k].Energy += e.energy
		}
	}
	return all, nil
}

// projectionLoads returns ∫ N_a σ_c for each component of each solution's stress.
func (s *Structure) projectionLoads(solutions []Solution) [][]float64 {
	columns := make([][]float64, 6*len(solutions))
	for c := range columns {
		columns[c] = make([]float64, s.Nodes())
	}
	s.sweep(func(w *scratch, leaf int, l *Leaf) {
		n, basis, volume := len(l.Nodes), s.basis(l, &w.buffers[0]), l.cell.volume()
		for f := range l.Fragments {
			w.weigh(&l.integrals[f])
			rows := w.orthonormal(basis, n, &w.buffers[1])
			for k, solution := range solutions {
				local := fem.Zeroed(&w.buffers[3], 6*n)
				dense.MulTN(6, n, splines, w.orthonormal(s.stress(w, l, f, solution.U, solution.Expansion.pressure(leaf, f)), 6, &w.buffers[2]), 6, rows, n, local, n, false)
				for c, column := range columns[6*k:][:6] {
					for a, node := range l.Nodes {
						column[node] += volume * local[c*n+a]
					}
				}
			}
		}
	})
	return columns
}

// freePoint is a quadrature point on a face that no other body is bonded to.
type freePoint struct {
	SurfacePoint
	bridge float64 // see bridgeLength
}

// freeSurface returns the free points of a fragment.
func (s *Space) freeSurface(l *Leaf, fragment int) (free []freePoint) {
	if len(l.Fragments) > 1 && len(l.Bonds) == 0 {
		return nil // One body lies within the other here.
	}
	in, polygons := &l.integrals[fragment], l.Fragments[fragment].Polygons
	if in.bridges == nil {
		for _, p := range polygons {
			in.bridges = append(in.bridges, s.bridgeLength(l.cell, p))
		}
	}
	var points []SurfacePoint
	for k, polygon := range polygons {
		points = s.appendPoints(points[:0], l, fragment, polygon, gaussOrder(3))
		for _, p := range points {
			if !slices.ContainsFunc(l.Bonds, func(b cut.Bond) bool { return b.Covers(polygon.Triangle, p.at) }) {
				free = append(free, freePoint{p, in.bridges[k]})
			}
		}
	}
	return free
}

// bridgeLength returns 0 for a polygon that faces open space. For one that faces more material within the cell's size,
// it is the length over which the gap could open: that size, or the diameter if the gap is a round hole.
func (s *Space) bridgeLength(c *Cell, p cut.Polygon) float64 {
	const lift = 1e-4 // of the wall; the ray starts beyond the rounding of the file
	var centre cut.Point
	for _, v := range p.Vertices {
		centre = xyz.Array(geom.AddScaled(xyz.Vec(centre), 1/float64(len(p.Vertices)), xyz.Vec(v.At)))
	}
	normal, size := geom.Unit(s.Part.Mesh.AreaVector(int(p.Triangle))), c.box.Size()
	n := s.Frame.Components(normal)
	across := n[0]*n[0]*size[0] + n[1]*n[1]*size[1] + n[2]*n[2]*size[2]
	hit, found := s.index.Ray(geom.AddScaled(s.Point(centre), lift*s.Wall, normal), normal)
	if !found || !(hit.Distance < across) {
		return 0
	}
	return (1 - hit.Distance/across) * min(math.Sqrt(c.volume()/across), 2*s.radii[p.Triangle])
}

// measure adds the errors of a solution on one fragment, which has been weighed, to e.
func (s *Space) measure(w *scratch, leaf, fragment int, points []freePoint, solution Solution, recovered Field, e *LeafError) {
	l := &s.Leaves[leaf]
	material, volume := &s.Part.Materials[l.integrals[fragment].material], l.cell.volume()
	energy := func(polynomials []float64) (sum float64) {
		for c := range slices.Chunk(w.orthonormal(polynomials, 6, &w.buffers[1]), 6) {
			sum += volume * (*Stress)(c).energy(material)
		}
		return sum
	}
	own, difference := s.stress(w, l, fragment, solution.U, solution.Expansion.pressure(leaf, fragment)), s.restrict(l, recovered, &w.buffers[0])
	dense.Axpy(-1, own, difference)
	e.energy, e.Interior = e.energy+energy(own), e.Interior+energy(difference)
	if len(points) == 0 {
		return
	}
	at := func(i int) cut.Point { return points[i].at }
	stresses, differences := w.evaluate(l.cell, own, 6, len(points), at, &w.buffers[1]), w.evaluate(l.cell, difference, 6, len(points), at, &w.buffers[2])
	var area, shear, normal, bridged, square, width float64
	size := l.cell.box.Size()
	for i := range points {
		p, change := &points[i].SurfacePoint, (*Stress)(differences[6*i:]).VonMises()
		n := s.Frame.Components(p.Normal)
		area, square = area+p.Area, square+p.Area*change*change
		width += p.Area * volume / (n[0]*n[0]*size[0] + n[1]*n[1]*size[1] + n[2]*n[2]*size[2])
		if applied, known := solution.Traction(p); known {
			miss := r3.Sub((*Stress)(stresses[6*i:]).Traction(p.Normal), applied)
			across := r3.Dot(miss, p.Normal)
			shear, normal = shear+p.Area*max(r3.Norm2(miss)-across*across, 0), normal+p.Area*across*across
			bridged += p.Area * r3.Norm2(miss) * points[i].bridge
		}
	}
	_, mu := material.Lame()
	e.Bridged += bridged / (2 * mu)
	e.Shear, e.Normal = e.Shear+shear/(2*mu), e.Normal+normal/(2*mu)
	e.Stress, e.Width = max(e.Stress, math.Sqrt((square+normal)/area)), math.Sqrt(width/area)
}
