package mesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
)

// Index is a tree of boxes round a mesh's triangles. It is safe for concurrent use.
type Index struct {
	mesh  *Mesh
	nodes []node
	order []int32 // triangles, leaf by leaf
}

// node is a leaf of the triangles order[first:first+count] or, if count is 0, the parent of the next node and of
// node first.
type node struct {
	box
	first, count int32
}

// Hit is a point of the surface.
type Hit struct {
	Triangle int
	Weights  [3]float64 // barycentric: of the triangle's corners
	Point    r3.Vec
	Distance float64 // from the point asked about, or from the ray's origin
}

const (
	leafSize = 6
	// balancedDepth is where splitting at the middle of space gives way to halving the list, which bounds the depth
	// however unevenly the triangles are spread.
	balancedDepth = 48
	// rayOverlap widens triangles, as a share of their size, so that no ray slips between two by rounding.
	rayOverlap = 1e-9
)

// NewIndex returns the index of m, which must not change while it is in use.
func NewIndex(m *Mesh) *Index {
	n := len(m.Triangles)
	x := &Index{mesh: m, order: make([]int32, n), nodes: make([]node, 0, n/2+1)}
	centres := make([]r3.Vec, n)
	for t := range n {
		a, b, c := m.Points(t)
		x.order[t], centres[t] = int32(t), r3.Scale(1.0/3, r3.Add(a, r3.Add(b, c)))
	}
	if n > 0 {
		x.build(centres, 0, 0)
	}
	return x
}

// build adds the subtree of the triangles from order[first] on that have these centres, and returns its box.
func (x *Index) build(centres []r3.Vec, first, depth int) box {
	at, order := len(x.nodes), x.order[first:first+len(centres)]
	x.nodes = append(x.nodes, node{})
	if len(order) <= leafSize {
		leaf := node{box: emptyBox(), first: int32(first), count: int32(len(order))}
		for _, t := range order {
			for _, v := range x.mesh.Triangles[t] {
				leaf.add(x.mesh.Vertices[v])
			}
		}
		x.nodes[at] = leaf
		return leaf.box
	}
	half := splitAtMiddle(centres, order)
	if half == 0 || half == len(order) || depth > balancedDepth {
		half = len(order) / 2
	}
	parent := node{box: x.build(centres[:half], first, depth+1)}
	parent.first = int32(len(x.nodes))
	second := x.build(centres[half:], first+half, depth+1)
	parent.add(second.lo)
	parent.add(second.hi)
	x.nodes[at] = parent
	return parent.box
}

// splitAtMiddle moves to the front what is below the middle of the centres' longest extent, and counts it.
func splitAtMiddle(centres []r3.Vec, order []int32) (below int) {
	b := boxOf(centres)
	size, axis := xyz.Array(r3.Sub(b.hi, b.lo)), 0
	for k := range size {
		if size[k] > size[axis] {
			axis = k
		}
	}
	middle := xyz.Array(b.lo)[axis] + size[axis]/2
	for i, c := range centres {
		if xyz.Array(c)[axis] < middle {
			centres[i], centres[below] = centres[below], c
			order[i], order[below] = order[below], order[i]
			below++
		}
	}
	return below
}

// Nearest returns the point of the surface nearest to p. Its Triangle is -1 only if the mesh has none.
func (x *Index) Nearest(p r3.Vec) Hit {
	return x.search(
		func(b *box) float64 { return b.distanceTo(p) },
		func(t int) Hit {
			a, b, c := x.mesh.Points(t)
			hit := x.hitAt(t, nearestWeights(r3.Sub(p, a), r3.Sub(b, a), r3.Sub(c, a)))
			hit.Distance = distance(hit.Point, p)
			return hit
		})
}

// Ray returns where the ray from origin along dir first meets the surface, from either side. To leave a point of
// the surface itself, start a little way along.
func (x *Index) Ray(origin, dir r3.Vec) (Hit, bool) {
	dir = r3.Unit(dir)
	hit := x.search(
		func(b *box) float64 { return b.entry(origin, dir) },
		func(t int) Hit { return x.pierce(t, origin, dir) })
	return hit, hit.Triangle >= 0
}

// search returns the hit of least distance, given for any box a lower bound on the distances inside it.
func (x *Index) search(bound func(*box) float64, test func(t int) Hit) Hit {
	type visit struct {
		node  int32
		bound float64
	}
	best := Hit{Triangle: -1, Distance: math.Inf(1)}
	stack := make([]visit, 0, 2*balancedDepth)
	if len(x.nodes) > 0 {
		stack = append(stack, visit{})
	}
	for len(stack) > 0 {
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !(top.bound < best.Distance) {
			continue
		}
		n := &x.nodes[top.node]
		if n.count == 0 {
			near := visit{top.node + 1, bound(&x.nodes[top.node+1].box)}
			far := visit{n.first, bound(&x.nodes[n.first].box)}
			if far.bound < near.bound {
				near, far = far, near
			}
			stack = append(stack, far, near)
			continue
		}
		for _, t := range x.order[n.first : n.first+n.count] {
			if hit := test(int(t)); hit.Distance < best.Distance {
				best = hit
			}
		}
	}
	return best
}

func (x *Index) hitAt(t int, w [3]float64) Hit {
	a, b, c := x.mesh.Points(t)
	offset := r3.Add(r3.Scale(w[1], r3.Sub(b, a)), r3.Scale(w[2], r3.Sub(c, a)))
	return Hit{Triangle: t, Weights: w, Point: r3.Add(a, offset)}
}

// nearestWeights returns the barycentric weights of the point nearest to p in the triangle 0, b, c.
func nearestWeights(p, b, c r3.Vec) (w [3]float64) {
	n := r3.Cross(b, c)
	u, v := r3.Dot(r3.Cross(p, c), n)/r3.Norm2(n), r3.Dot(r3.Cross(b, p), n)/r3.Norm2(n)
	if u >= 0 && v >= 0 && u+v <= 1 {
		return [3]float64{1 - u - v, u, v}
	}
	corners, least := [3]r3.Vec{{}, b, c}, math.Inf(1)
	for k, from := range corners {
		side, to := r3.Sub(corners[(k+1)%3], from), r3.Sub(p, from)
		s := max(0, min(1, r3.Dot(to, side)/r3.Norm2(side)))
		if d := r3.Norm2(r3.Sub(to, r3.Scale(s, side))); d < least {
			least, w = d, [3]float64{}
			w[k], w[(k+1)%3] = 1-s, s
		}
	}
	return w
}

// pierce solves origin + s·dir = a + u(b − a) + v(c − a) by Cramer's rule. A miss is at an infinite distance.
func (x *Index) pierce(t int, origin, dir r3.Vec) Hit {
	a, b, c := x.mesh.Points(t)
	ab, ac, ao := r3.Sub(b, a), r3.Sub(c, a), r3.Sub(origin, a)
	p, q := r3.Cross(dir, ac), r3.Cross(ao, ab)
	det := r3.Dot(ab, p)
	u, v, s := r3.Dot(ao, p)/det, r3.Dot(dir, q)/det, r3.Dot(ac, q)/det
	if !(u >= -rayOverlap && v >= -rayOverlap && u+v <= 1+rayOverlap && s > 0) {
		return Hit{Distance: math.Inf(1)}
	}
	hit := x.hitAt(t, [3]float64{1 - u - v, u, v})
	hit.Distance = s
	return hit
}

func (b *box) distanceTo(p r3.Vec) float64 {
	return length(r3.Vec{
		X: max(b.lo.X-p.X, p.X-b.hi.X, 0), Y: max(b.lo.Y-p.Y, p.Y-b.hi.Y, 0), Z: max(b.lo.Z-p.Z, p.Z-b.hi.Z, 0),
	})
}

// entry returns how far along the ray it enters the box, or infinity if it never does.
func (b *box) entry(origin, dir r3.Vec) float64 {
	lo, hi, d := xyz.Array(r3.Sub(b.lo, origin)), xyz.Array(r3.Sub(b.hi, origin)), xyz.Array(dir)
	in, out := 0.0, math.Inf(1)
	for k := range d {
		if d[k] != 0 {
			s, t := lo[k]/d[k], hi[k]/d[k]
			in, out = max(in, min(s, t)), min(out, max(s, t))
		} else if lo[k] > 0 || hi[k] < 0 {
			return math.Inf(1)
		}
	}
	if in > out*(1+rayOverlap) {
		return math.Inf(1)
	}
	return in
}
