package loadcase

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
)

const (
	// slack is how far a rigid motion of unit size may move the supports, along what they hold, and still count
	// as free. It is well above the rounding of a mesh file, and below the radius of any real bolt hole. It is
	// judged on the mesh, where a straight edge is straight, and not on the fitted surface.
	slack = 1e-4
	// turnLever weighs a held rotation against a held displacement. The direction of a short segment is some
	// thirty times less sure than its position.
	turnLever = 0.03
)

// Part is a connected piece of the mesh.
type Part struct {
	Inside r3.Vec // a point of it, away from any other
	Centre r3.Vec // of its area
	Size   float64
	Free   []Motion // the rigid motions that the supports allow: slides first, then turns
}

// Motion is a rigid motion that moves its part by about 1.
type Motion struct {
	Slide, Turn r3.Vec
	About       r3.Vec
}

// At returns the displacement of the point x.
func (m Motion) At(x r3.Vec) r3.Vec { return r3.Add(m.Slide, r3.Cross(m.Turn, r3.Sub(x, m.About))) }

// Describe names the motion for people, as what the part can do. Size is the part's.
func (m Motion) Describe(size float64) string {
	if m.Turn == (r3.Vec{}) {
		return "slide along " + direction(m.Slide)
	}
	through := r3.Add(m.About, r3.Scale(1/r3.Norm2(m.Turn), r3.Cross(m.Turn, m.Slide)))
	return fmt.Sprintf("turn about the axis along %s through %s", direction(m.Turn), Format(through, size))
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

// findParts measures each connected piece of the mesh and finds its free motions.
func (c *Case) findParts() {
	n := c.topology.Components
	c.Parts = make([]Part, n)
	area, largest := make([]float64, n), make([]float64, n)
	for t, k := range c.topology.Component {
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
	for t, k := range c.topology.Component {
		for _, v := range c.Mesh.Triangles[t] {
			c.Parts[k].Size = max(c.Parts[k].Size, r3.Norm(r3.Sub(c.Mesh.Vertices[v], c.Parts[k].Centre)))
		}
	}
	holds := make([]*mat.SymDense, n)
	for k := range holds {
		holds[k] = mat.NewSymDense(6, nil)
	}
	for i := range c.Supports {
		c.addHold(holds, &c.Supports[i])
	}
	for k := range c.Parts {
		c.Parts[k].free(holds[k])
	}
}

// addHold adds to each part's matrix the mean square by which a rigid motion, given as a slide and as a turn
// times the part's size, violates the support.
func (c *Case) addHold(holds []*mat.SymDense, s *Support) {
	add := func(k int, weight float64, slide, turn r3.Vec) {
		holds[k].SymRankOne(holds[k], weight, mat.NewVecDense(6, []float64{slide.X, slide.Y, slide.Z, turn.X, turn.Y, turn.Z}))
	}
	hold := func(k int, weight float64, x r3.Vec, tangents ...r3.Vec) {
		arm := r3.Scale(1/c.Parts[k].Size, r3.Sub(x, c.Parts[k].Centre))
		for _, axis := range s.Axes {
			add(k, weight, axis, r3.Cross(arm, axis))
		}
		for _, tangent := range tangents {
			if s.Rotation {
				add(k, weight, r3.Vec{}, r3.Scale(turnLever, r3.Unit(tangent)))
			}
		}
	}
	for _, x := range s.Points {
		hit := c.index().Nearest(x)
		p, q, _ := c.Mesh.Points(hit.Triangle)
		hold(c.topology.Component[hit.Triangle], 1, hit.Point, r3.Sub(q, p), r3.Cross(r3.Sub(q, p), c.Mesh.AreaVector(hit.Triangle)))
	}
	for _, t := range s.Footing {
		p, q, r := c.Mesh.Points(t)
		hold(c.topology.Component[t], 1/float64(len(s.Footing)), r3.Scale(1.0/3, r3.Add(p, r3.Add(q, r))))
	}
	parts, length := make([]int, len(s.Spans)), make([]float64, len(holds))
	for i, span := range s.Spans {
		a, b := c.ends(span)
		if e, ok := c.topology.Edge(span.A, span.B); ok {
			parts[i] = c.topology.Component[c.topology.EdgeTriangle(e, 0)]
		} else {
			parts[i] = c.topology.Component[c.index().Nearest(a).Triangle]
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

// free sets the part's free motions from the matrix of addHold.
func (p *Part) free(hold *mat.SymDense) {
	slides, all := nullProjector(hold.SliceSym(0, 3)), nullProjector(hold)
	for _, v := range plainBasis(slides) {
		p.Free = append(p.Free, Motion{Slide: xyz.Vec([3]float64(v)), About: p.Centre})
	}
	corner := all.Slice(0, 3, 0, 3).(*mat.Dense)
	corner.Sub(corner, slides)
	for _, v := range plainBasis(all) {
		p.Free = append(p.Free, Motion{Slide: xyz.Vec([3]float64(v)), Turn: r3.Scale(1/p.Size, xyz.Vec([3]float64(v[3:]))), About: p.Centre})
	}
}

// nullProjector returns the projector onto the motions that the matrix leaves free.
func nullProjector(hold mat.Symmetric) *mat.Dense {
	n := hold.SymmetricDim()
	projector := mat.NewDense(n, n, nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(hold, true) {
		return projector
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		if value < slack*slack {
			projector.RankOne(projector, 1, vectors.ColView(k), vectors.ColView(k))
		}
	}
	return projector
}

// plainBasis returns an orthonormal basis of a projector's range that lies along the axes where it can.
func plainBasis(projector *mat.Dense) (basis [][]float64) {
	const tie = 1e-6 // so that rounding does not choose between equal axes
	rest := mat.DenseCopyOf(projector)
	n, _ := rest.Dims()
	for range int(math.Round(rest.Trace())) {
		best := 0
		for k := range n {
			if rest.At(k, k) > rest.At(best, best)+tie {
				best = k
			}
		}
		var v mat.VecDense
		v.ScaleVec(1/math.Sqrt(rest.At(best, best)), rest.ColView(best))
		rest.RankOne(rest, -1, &v, &v)
		basis = append(basis, v.RawVector().Data)
	}
	return basis
}
