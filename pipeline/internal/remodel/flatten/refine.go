package flatten

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

const (
	// A vertex moves so that no triangle loses more than the fraction mostShrink of its area in one step. It is at
	// rest when none changes by more than the fraction relaxTolerance, and a new one gets mostRelaxations steps to
	// reach that.
	mostShrink      = 0.5
	relaxTolerance  = 0.1
	mostRelaxations = 20
)

// refine carries the chart to the next finer level: it puts the removed vertices back, and relaxes every
// vertex sweeps times. Pinned vertices, of which there may be none, keep to the coarse boundary. It returns
// nil if a vertex has no room. The finer chart takes the place of c's shapes.
func (c *chart) refine(fine *meshLevel, sweeps int, pins *pins) *chart {
	f := newChart(fine, c.period, c.shapes)
	for v, parent := range fine.parent {
		f.z[v] = c.z[parent]
	}
	f.scale(math.Sqrt(fine.area / c.area))
	free := func(v int32) bool { return pins == nil || !pins.pinned[v] }
	if pins != nil && !f.insertPinned(pins) {
		return nil
	}
	// No two removed vertices are neighbours, so the order in which they come back does not matter.
	var stuck atomic.Bool
	par.For(len(f.z), func(i int) {
		if v := int32(i); fine.removed[v] && free(v) && !f.insertAndRelax(v) {
			stuck.Store(true)
		}
	})
	if stuck.Load() {
		return nil
	}
	colours := fine.colours()
	for range sweeps {
		for _, vertices := range colours {
			par.For(len(vertices), func(i int) {
				if free(vertices[i]) {
					f.relax(vertices[i])
				}
			})
		}
	}
	return f
}

// colours divides the vertices, greedily, into sets in which no two are neighbours, so that each set can move at once.
func (l *meshLevel) colours() [][]int32 {
	colour, count := make([]int, len(l.points)), 0
	var takenFor []int32 // of each colour: 1 more than the last vertex that had a neighbour of it
	for v := range int32(len(l.points)) {
		for _, corner := range l.around(v) {
			a, b := l.opposite(corner)
			for _, w := range [2]int32{a, b} {
				if w < v {
					takenFor[colour[w]] = v + 1
				}
			}
		}
		if colour[v] = slices.IndexFunc(takenFor, func(last int32) bool { return last <= v }); colour[v] < 0 {
			colour[v], count, takenFor = count, count+1, append(takenFor, 0)
		}
	}
	return geom.Bucket(count, func(add func(int, int32)) {
		for v, c := range colour {
			add(c, int32(v))
		}
	})
}

// insertAndRelax inserts a removed vertex and relaxes it until it is at rest. It reports whether there was room.
func (c *chart) insertAndRelax(v int32) bool {
	if !c.insert(v) {
		return false
	}
	for range mostRelaxations {
		if c.relax(v) <= relaxTolerance {
			break
		}
	}
	return true
}

// insert puts a removed vertex, which lies on the one it was collapsed into, where its triangles are most nearly
// similar to their shapes (Σ area·|β|² is least). If that would invert one, it takes the centre of the kernel of its
// neighbours.
func (c *chart) insert(v int32) bool {
	home := c.z[v]
	var pull complex128
	var stiffness float64
	for _, corner := range c.around(v) {
		a, b := c.opposite(corner)
		s, k := &c.shapes[corner/3], corner%3
		beta := conj(s.grad[after[k]])*c.edge(home, c.z[a]) + conj(s.grad[before[k]])*c.edge(home, c.z[b])
		pull -= times(s.weight, s.grad[k]*beta)
		stiffness += s.weight * dot(s.grad[k], s.grad[k])
	}
	return c.moveTo(v, home+times(1/stiffness, pull)) || c.moveTo(v, home+c.kernelCentre(v))
}

// moveTo moves v to z if its triangles are then valid.
func (c *chart) moveTo(v int32, z complex128) bool {
	for _, corner := range c.around(v) {
		if a, b := c.opposite(corner); !c.isValid(c.edge(z, c.z[a]), c.edge(z, c.z[b])) {
			return false
		}
	}
	c.z[v] = z
	return true
}

// kernelCentre returns the way from v to the middle of the region from which all the edges that face it are
// seen anticlockwise. That region is never empty: it touches the vertex that v was collapsed into.
func (c *chart) kernelCentre(v int32) complex128 {
	home, size := c.z[v], 0.0
	for _, corner := range c.around(v) {
		a, b := c.opposite(corner)
		size = max(size, abs(c.edge(home, c.z[a]))/2, abs(c.edge(home, c.z[b]))/2)
	}
	kernel := []r2.Vec{{X: size, Y: size}, {X: -size, Y: size}, {X: -size, Y: -size}, {X: size, Y: -size}}
	for _, corner := range c.around(v) {
		a, b := c.opposite(corner)
		pa, pb := vec(c.edge(home, c.z[a])), vec(c.edge(home, c.z[b]))
		kernel = planar.ClipConvex(kernel, func(p r2.Vec) float64 { return planar.Area(pa, pb, p) })
		if c.period != 0 {
			widest := widestSpan * c.period
			kernel = planar.ClipConvex(kernel, func(p r2.Vec) float64 { return min(pa.X, pb.X) + widest - p.X })
			kernel = planar.ClipConvex(kernel, func(p r2.Vec) float64 { return p.X + widest - max(pa.X, pb.X) })
		}
	}
	var moment complex128
	for i := 2; i < len(kernel); i++ {
		piece := planar.Triangle{kernel[0], kernel[i-1], kernel[i]}
		moment += times(piece.Area(), point(piece.Centroid()))
	}
	return times(1/planar.PolygonArea(kernel), moment)
}

// relax takes one Newton step on the energy with v alone, and returns the largest relative change of a
// triangle's area that the full step would make.
func (c *chart) relax(v int32) float64 {
	var (
		gradient    complex128
		convex, mix symmetric // the Hessian is their sum; mix may spoil its definiteness
		buffer      [12]complex128
	)
	rates := buffer[:0] // ∇d/d of each triangle, in which d is linear
	z := c.z[v]
	for _, corner := range c.around(v) {
		a, b := c.opposite(corner)
		s, k := &c.shapes[uint32(corner)/3], uint32(corner)%3
		g, ga, gb := s.grad[k], s.grad[after[k]], s.grad[before[k]]
		ea, eb := c.edge(z, c.z[a]), c.edge(z, c.z[b])
		j := jacobian{ga*ea + gb*eb, conj(ga)*ea + conj(gb)*eb}
		sum, d := j.invariants()
		w := partialsAt(sum, d)
		p, q := conj(g)*j.alpha, g*j.beta
		ds, dd := p+q, p-q // half the gradients of S and d
		gradient += times(s.weight*w.s, ds) + times(s.weight*w.d, dd)
		isotropic := 2 * s.weight * w.s * dot(g, g)
		convex.xx += isotropic
		convex.yy += isotropic
		convex.add(s.weight*w.dd, dd, dd)
		mix.add(2*s.weight*w.sd, ds, dd)
		rates = append(rates, times(2/d, dd))
	}
	hessian := symmetric{convex.xx + mix.xx, convex.xy + mix.xy, convex.yy + mix.yy}
	if !(hessian.xx > 0 && hessian.det() > 0) {
		hessian = convex
	}
	step := -hessian.solve(gradient)
	var shrink, change float64
	for _, rate := range rates {
		r := dot(rate, step)
		shrink, change = max(shrink, -r), max(change, math.Abs(r))
	}
	if shrink > mostShrink {
		step = times(mostShrink/shrink, step)
	}
	if c.period != 0 {
		c.moveTo(v, z+step)
	} else if change > 0 {
		c.z[v] = z + step
	}
	return change
}

// symmetric is a 2×2 matrix.
type symmetric struct{ xx, xy, yy float64 }

// add adds s·(abᵀ + baᵀ).
func (m *symmetric) add(s float64, a, b complex128) {
	m.xx += 2 * s * real(a) * real(b)
	m.xy += s * (real(a)*imag(b) + imag(a)*real(b))
	m.yy += 2 * s * imag(a) * imag(b)
}

func (m *symmetric) det() float64 { return m.xx*m.yy - m.xy*m.xy }

func (m *symmetric) solve(b complex128) complex128 {
	return times(1/m.det(), complex(m.yy*real(b)-m.xy*imag(b), m.xx*imag(b)-m.xy*real(b)))
}

const (
	// mostPinnings bounds the attempts at one level to keep the boundary from crossing itself.
	mostPinnings = 16

	// firstSlack is the slack of the pins at the first attempt. Each further attempt halves it.
	firstSlack = 0.25
)

// pins are the boundary vertices that keep to the coarse boundary when a chart is refined.
type pins struct {
	pinned []bool
	slack  float64 // how far they may leave it, over the size of their triangles
}

// refineWithPins is refine for a boundary that nearly touches itself. It pins more and more vertices round the edges
// that cross, ever more tightly: in the limit the boundary is the coarse one, which does not cross. It also reports
// whether it pinned any.
func (c *chart) refineWithPins(fine *meshLevel, sweeps int) (f *chart, pinned bool) {
	p := &pins{make([]bool, len(fine.points)), firstSlack}
	for attempt := range mostPinnings {
		if f = c.refine(fine, sweeps, p); f == nil {
			break
		}
		crossings := f.boundary().Boundary().Crossings()
		if len(crossings) == 0 {
			return f, attempt > 0
		}
		for _, e := range crossings {
			loop := fine.loops[e.Loop]
			for i := e.Index - attempt; i <= e.Index+1+attempt; i++ {
				p.pinned[loop[(i+attempt*len(loop))%len(loop)]] = true
			}
		}
		p.slack /= 2
	}
	return nil, false
}

// insertPinned puts the pinned vertices that were removed on the coarse boundary. One that has no room there
// stays close to the vertex that it was collapsed into.
func (c *chart) insertPinned(p *pins) bool {
	for _, loop := range c.loops {
		for i, v := range loop {
			if !p.pinned[v] || !c.removed[v] {
				continue
			}
			last, next := loop[(i+len(loop)-1)%len(loop)], loop[(i+1)%len(loop)]
			chord := c.edge(c.z[last], c.z[next])
			behind, ahead := geom.Distance(c.points[v], c.points[last]), geom.Distance(c.points[v], c.points[next])
			// It goes slightly outside the chord, since the vertex may be the tip of a triangle that stands on it.
			onChord := c.z[last] + chord*complex(behind/(behind+ahead), -p.slack*p.slack)
			if !c.moveTo(int32(v), onChord) && !c.moveTo(int32(v), c.z[v]+times(p.slack, c.kernelCentre(int32(v)))) {
				return false
			}
		}
	}
	return true
}
