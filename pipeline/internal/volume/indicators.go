package volume

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/cut"
)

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

// freePoint is a quadrature point on a face that no other body is bonded to.
type freePoint struct {
	SurfacePoint
	bridge float64 // see bridgeLength
	across float64 // the cell's size along the normal
}

// freeSurface returns the free points of a fragment, in the scratch's memory.
func (s *Space) freeSurface(w *scratch, l *Leaf, fragment int) []freePoint {
	if len(l.Fragments) > 1 && len(l.Bonds) == 0 {
		return nil // One body lies within the other here.
	}
	in, polygons := &l.integrals[fragment], l.Fragments[fragment].Polygons
	if in.bridges == nil {
		for _, p := range polygons {
			in.bridges = append(in.bridges, s.bridgeLength(l.cell, p))
		}
	}
	w.free = w.free[:0]
	for k, polygon := range polygons {
		w.points = s.appendPoints(w.points[:0], l, fragment, polygon, gaussOrder(3))
		across := s.sizeAlong(l.cell, s.normals[polygon.Triangle])
		for _, p := range w.points {
			if !slices.ContainsFunc(l.Bonds, func(b cut.Bond) bool { return b.Covers(polygon.Triangle, p.at) }) {
				w.free = append(w.free, freePoint{p, in.bridges[k], across})
			}
		}
	}
	return w.free
}

// sizeAlong returns the size of a cell along a unit direction.
func (s *Space) sizeAlong(c *Cell, direction r3.Vec) float64 {
	n, size := s.Frame.Components(direction), c.box.Size()
	return n[0]*n[0]*size[0] + n[1]*n[1]*size[1] + n[2]*n[2]*size[2]
}

// bridgeLength returns 0 for a polygon that faces open space. For one that faces more material within the cell's size,
// it is the length over which the gap could open: that size, or the diameter if the gap is a round hole.
func (s *Space) bridgeLength(c *Cell, p cut.Polygon) float64 {
	const lift = 1e-4 // of the wall; the ray starts beyond the rounding of the file
	var centre cut.Point
	for _, v := range p.Vertices {
		centre = xyz.Array(geom.AddScaled(xyz.Vec(centre), 1/float64(len(p.Vertices)), xyz.Vec(v.At)))
	}
	normal := s.normals[p.Triangle]
	across := s.sizeAlong(c, normal)
	hit, found := s.index.Ray(geom.AddScaled(s.Point(centre), lift*s.Wall, normal), normal)
	if !found || !(hit.Distance < across) {
		return 0
	}
	return (1 - hit.Distance/across) * min(math.Sqrt(c.volume()/across), 2*s.radii[p.Triangle])
}

// measure adds the errors of each solution on one fragment to those that of returns.
func (r *recovery) measure(w *scratch, l *Leaf, fragment int, of func(solution int) *LeafError) {
	in, width := &l.integrals[fragment], 6*len(r.solutions)
	material := &r.Part.Materials[in.Material]
	own, difference := r.ownStress(w, l, fragment), r.restrict(w, l, r.stresses[slices.Index(r.zones, in.Zone)], &w.buffers[0])
	dense.Axpy(-1, own, difference)
	w.weigh(in, 1)
	weighedOwn, weighedDifference := w.weighed(own, width, &w.buffers[1]), w.weighed(difference, width, &w.buffers[2])
	for k := range r.solutions {
		of(k).energy += material.energy(own[6*k:], weighedOwn[6*k:], width)
		of(k).Interior += max(material.energy(difference[6*k:], weighedDifference[6*k:], width), 0)
	}
	points := r.freeSurface(w, l, fragment)
	if len(points) == 0 {
		return
	}
	w.place(l.cell, len(points), func(i int) cut.Point { return points[i].at })
	stresses, differences := w.valuesOf(own, width, &w.buffers[1]), w.valuesOf(difference, width, &w.buffers[2])
	var area, square float64
	for i := range points {
		area, square = area+points[i].Area, square+points[i].Area*l.cell.volume()/points[i].across
	}
	_, mu := material.Lame()
	for k, solution := range r.solutions {
		var shear, normal, bridged, change float64
		for i := range points {
			p := &points[i].SurfacePoint
			change += p.Area * (*Stress)(differences[i*width+6*k:]).vonMisesSquared()
			if applied, known := solution.Traction(p); known {
				miss := r3.Sub((*Stress)(stresses[i*width+6*k:]).Traction(p.Normal), applied)
				whole, across := p.Area*r3.Norm2(miss), r3.Dot(miss, p.Normal)
				across *= p.Area * across
				shear, normal, bridged = shear+max(whole-across, 0), normal+across, bridged+whole*points[i].bridge
			}
		}
		e := of(k)
		e.Shear, e.Normal, e.Bridged = e.Shear+shear/(2*mu), e.Normal+normal/(2*mu), e.Bridged+bridged/(2*mu)
		e.Stress, e.Width = max(e.Stress, math.Sqrt((change+normal)/area)), math.Sqrt(square/area)
	}
}
