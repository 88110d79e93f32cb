package volume

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/cut"
)

// Face is part of the solid's surface.
type Face struct {
	Triangles []int
	Box       *[2]r3.Vec // that clips them, or nil
}

// SurfacePoint is a quadrature point on the solid's surface.
type SurfacePoint struct {
	Site
	Triangle int
	Normal   r3.Vec // outwards
	Area     float64
}

// gaussOrder returns the order that has the given number of points across a whole cell, and fewer on short sides.
func gaussOrder(whole int) cut.Order {
	return func(length float64) int { return max(int(math.Ceil(float64(whole)*math.Sqrt(length))), 1) }
}

// Quadrature returns points with which to integrate over a face, leaf by leaf.
func (s *Space) Quadrature(face Face) (points []SurfacePoint) {
	picked, touched := make([]bool, len(s.facets)), []int32{}
	for _, t := range face.Triangles {
		picked[t], touched = true, append(touched, s.facets[t]...)
	}
	slices.Sort(touched)
	order := func(length float64) int { return max(gaussOrder(4)(length), 2) }
	for _, k := range slices.Compact(touched) {
		l := &s.Leaves[k]
		for f := range l.Fragments {
			for _, p := range l.Fragments[f].Polygons {
				if picked[p.Triangle] {
					p.Vertices = s.clip(p.Vertices, face.Box)
					points = s.appendPoints(points, l, f, p, order)
				}
			}
		}
	}
	return points
}

// appendPoints appends the quadrature points of a polygon of one of a leaf's fragments.
func (s *Space) appendPoints(points []SurfacePoint, l *Leaf, fragment int, p cut.Polygon, order cut.Order) []SurfacePoint {
	box, size := &l.cell.box, l.cell.box.Size()
	normal := s.normals[p.Triangle]
	n := s.Frame.Components(normal)
	cut.Integrate(p.Vertices, box, order, func(x, area cut.Point) {
		point := SurfacePoint{Site: Site{piece: l.piece, fragment: fragment}, Triangle: int(p.Triangle), Normal: normal}
		for k := range x {
			point.at[k], point.Area = box[0][k]+x[k]*size[k], point.Area+n[k]*area[k]*size[(k+1)%3]*size[(k+2)%3]
		}
		if point.Area > 0 {
			points = append(points, point)
		}
	})
	return points
}

// clip returns the part of a polygon that lies in a box of the mesh, or all of it for nil.
func (t *Octree) clip(polygon []cut.Vertex, box *[2]r3.Vec) []cut.Vertex {
	if box == nil {
		return polygon
	}
	places := make([]r3.Vec, len(polygon))
	for k := range polygon {
		places[k] = t.Point(polygon[k].At)
	}
	var clipped []cut.Vertex
	for _, x := range ClipToBox(places, box) {
		clipped = append(clipped, cut.Vertex{At: t.Into(x)})
	}
	return clipped
}

// ClipToBox returns the part of a convex polygon that lies in a box, or all of it for nil.
func ClipToBox(polygon []r3.Vec, box *[2]r3.Vec) (clipped []r3.Vec) {
	if box == nil {
		return polygon
	}
	vertices := make([]cut.Vertex, len(polygon))
	for k, x := range polygon {
		vertices[k].At = xyz.Array(x)
	}
	for axis := range 3 {
		_, vertices = cut.Clip(vertices, axis, xyz.Array(box[0])[axis])
		vertices, _ = cut.Clip(vertices, axis, xyz.Array(box[1])[axis])
	}
	for _, v := range vertices {
		clipped = append(clipped, xyz.Vec(v.At))
	}
	return clipped
}
