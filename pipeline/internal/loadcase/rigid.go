package loadcase

import (
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
)

// rotationWeight weighs a held rotation against a held displacement. The direction of a short segment is some
// thirty times less sure than its position.
const rotationWeight = 0.03

// Part is a piece of the mesh that is connected, by edges or by ties.
type Part struct {
	Inside r3.Vec // a point of it, away from any other
	Centre r3.Vec // of its area
	Size   float64
	Free   []fem.RigidMotion // the rigid motions that the supports allow: translations first, then rotations, each of about unit size
}

// Describe names a motion for people, as what the part can do. Size is the part's.
func Describe(m fem.RigidMotion, size float64) string {
	if m.Rotation == (r3.Vec{}) {
		return "slide along " + direction(m.Translation)
	}
	through := r3.Add(m.About, r3.Scale(1/r3.Norm2(m.Rotation), r3.Cross(m.Rotation, m.Translation)))
	return fmt.Sprintf("turn about the axis along %s through %s", direction(m.Rotation), Format(through, size))
}

func direction(v r3.Vec) string {
	v = r3.Unit(v)
	for k, axis := range axes {
		if r3.Norm(r3.Cross(v, axis)) < parallel {
			return "xyz"[k : k+1]
		}
	}
	return Format(v, 1)
}

// numberParts sets the part of each triangle, and returns how many there are.
func (c *Case) numberParts() int {
	parts, n := c.Ties.Parts(c.Mesh)
	c.partOf = make([]int, len(c.Mesh.Triangles))
	for t, k := range c.topology.Component {
		c.partOf[t] = parts[k]
	}
	return n
}

// findParts measures each part and finds its free motions.
func (c *Case) findParts() {
	n := c.numberParts()
	c.Parts = make([]Part, n)
	area, largest := make([]float64, n), make([]float64, n)
	for t, k := range c.partOf {
		p, q, r := c.Mesh.Points(t)
		a, middle := r3.Norm(c.Mesh.AreaVector(t)), r3.Scale(1.0/3, r3.Add(p, r3.Add(q, r)))
		area[k] += a
		c.Parts[k].Centre = r3.Add(c.Parts[k].Centre, r3.Scale(a, middle))
		if a > largest[k] {
			largest[k], c.Parts[k].Inside = a, middle
		}
	}
	for k := range c.Parts {
		c.Parts[k].Centre = r3.Scale(1/area[k], c.Parts[k].Centre)
	}
	for t, k := range c.partOf {
		for _, v := range c.Mesh.Triangles[t] {
			c.Parts[k].Size = max(c.Parts[k].Size, r3.Norm(r3.Sub(c.Mesh.Vertices[v], c.Parts[k].Centre)))
		}
	}
	holds := make([]*fem.Restraint, n)
	for k := range holds {
		holds[k] = fem.NewRestraint(c.Parts[k].Centre, c.Parts[k].Size)
	}
	for i := range c.Supports {
		c.addRestraint(holds, &c.Supports[i])
	}
	for k := range c.Parts {
		c.Parts[k].Free = holds[k].FreeMotions()
	}
}

// addRestraint adds a support to the restraint of each part that it holds. It is judged on the mesh, where a straight
// edge is straight, and not on the fitted surface.
func (c *Case) addRestraint(holds []*fem.Restraint, s *Support) {
	hold := func(k int, weight float64, x r3.Vec, tangents ...r3.Vec) {
		for _, axis := range s.Restrained() {
			holds[k].Hold(weight, x, axis, r3.Vec{})
		}
		for _, tangent := range tangents {
			if s.Rotation {
				holds[k].Hold(weight, x, r3.Vec{}, r3.Scale(rotationWeight*c.Parts[k].Size, r3.Unit(tangent)))
			}
		}
	}
	for _, x := range s.Points {
		hit := c.index().Nearest(x)
		p, q, _ := c.Mesh.Points(hit.Triangle)
		hold(c.partOf[hit.Triangle], 1, hit.Point, r3.Sub(q, p), r3.Cross(r3.Sub(q, p), c.Mesh.AreaVector(hit.Triangle)))
	}
	for _, t := range s.Area {
		p, q, r := c.Mesh.Points(t)
		hold(c.partOf[t], 1/float64(len(s.Area)), r3.Scale(1.0/3, r3.Add(p, r3.Add(q, r))))
	}
	parts, length := make([]int, len(s.Spans)), make([]float64, len(holds))
	for i, span := range s.Spans {
		a, b := c.ends(span)
		if e, ok := c.topology.Edge(span.A, span.B); ok {
			parts[i] = c.partOf[c.topology.EdgeTriangle(e, 0)]
		} else {
			parts[i] = c.partOf[c.index().Nearest(a).Triangle]
		}
		length[parts[i]] += r3.Norm(r3.Sub(b, a))
	}
	for i, span := range s.Spans {
		if a, b := c.ends(span); a != b {
			weight := r3.Norm(r3.Sub(b, a)) / (2 * length[parts[i]])
			hold(parts[i], weight, a, r3.Sub(b, a))
			hold(parts[i], weight, b, r3.Sub(b, a))
		}
	}
}
