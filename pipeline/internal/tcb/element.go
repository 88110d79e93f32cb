package tcb

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

// Element evaluates the functions that are non-zero in one knot triangle.
//
// One step of the recurrence turns B_I into Σ area(x, e) M(x | I ∪ e), over the edges e of the loop that its
// triangles fill. Those simplex splines are a degree lower and shared between functions. So they are evaluated
// once, and the functions and their derivatives follow as matrix products.
type Element struct {
	Triangle planar.Triangle
	Funcs    []int32 // ascending

	degree  int
	splines []placedSimplex
	terms   []term
}

// placedSimplex is a simplex spline as seen from an element.
type placedSimplex struct {
	*sharedSimplex
	offset r2.Vec // the triangle's first corner in the spline's own frame
}

// term says that the function in a column of the table contains factor times one of the splines.
type term struct {
	spline, column int32
	factor         affine
}

// nudge is the fraction by which points move towards an inner point of their triangle before they are evaluated.
// That puts a point on the boundary or on a knot line clearly on one side of it, the same for every spline.
// Values are then corrected by the gradient, so only derivatives are off, by about this much.
const nudge = 0x1p-33

// Tabulate evaluates the functions at the points. One just outside the triangle gets a linear extension.
func (e *Element) Tabulate(points []r2.Vec, dst *Table) {
	w := e.tabulateFirst(points, dst)
	if len(points) == 0 || len(e.splines) == 0 {
		return
	}
	// For degree k, ∇∇B = k Σ ∇area ⊗ ∇M.
	width := len(e.Funcs)
	floats.Scale(float64(e.degree-1), w.factors)
	for _, p := range [3]struct{ row, slope, factor int }{{Duu, Du, Du}, {Dvv, Dv, Dv}, {Duv, Dv, Du}} {
		dense.MulTN(len(points), width, len(e.splines), w.splines[p.slope*w.lanes:], 3*w.lanes, w.factors[p.factor*width:], 3*width, dst.Data[p.row*width:], Rows*width, false)
	}
}

// TabulateFirst is Tabulate without the second derivatives, which it leaves zero.
func (e *Element) TabulateFirst(points []r2.Vec, dst *Table) { e.tabulateFirst(points, dst) }

func (e *Element) tabulateFirst(points []r2.Vec, dst *Table) workspace {
	width, k := len(e.Funcs), float64(e.degree)
	w := e.evaluateSplines(points, 3*width, len(points)*Rows*width, dst)
	dst.Funcs, dst.Points = e.Funcs, len(points)
	for i := range e.terms {
		t := &e.terms[i]
		f := w.factors[3*width*int(t.spline)+int(t.column):]
		f[0] += t.factor.c
		f[width] += k * t.factor.x
		f[2*width] += k * t.factor.y
	}
	// For degree k, ∇B = k Σ ∇area·M.
	dense.MulTN(len(points), 3*width, len(e.splines), w.splines, 3*w.lanes, w.factors, 3*width, dst.Data, Rows*width, false)
	for q, p := range points {
		rows, lever := dst.Data[q*Rows*width:], w.lever(e, q, p)
		value, du, dv := rows[:width], rows[Du*width:][:width], rows[Dv*width:][:width]
		for i := range value {
			value[i] += lever.X*du[i] + lever.Y*dv[i]
		}
	}
	return w
}

// Integrals returns the weighted sum of each function over the points, which must lie in the triangle.
func (e *Element) Integrals(points []r2.Vec, weights []float64, scratch *Table) []float64 {
	w := e.evaluateSplines(points, 3, 0, scratch)
	for i := range e.splines {
		var m, mx, my float64
		for q, value := range w.splines[3*i*w.lanes:][:len(weights)] {
			value *= weights[q]
			m, mx, my = m+value, mx+value*w.x[q], my+value*w.y[q]
		}
		w.factors[3*i], w.factors[3*i+1], w.factors[3*i+2] = m, mx, my
	}
	sums := make([]float64, len(e.Funcs))
	for i := range e.terms {
		t := &e.terms[i]
		moments := w.factors[3*t.spline:][:3]
		sums[t.column] += t.factor.c*moments[0] + t.factor.x*moments[1] + t.factor.y*moments[2]
	}
	return sums
}

// Evaluate appends to dst the jets of Σ B_i control[i] at the points.
func (e *Element) Evaluate(control []r3.Vec, points []r2.Vec, dst []Jet, scratch *Table) []Jet {
	first := len(dst)
	dst = slices.Grow(dst, len(points))[:first+len(points)]
	e.EvaluateInto(control, points, scratch, func(q int) *Jet { return &dst[first+q] })
	return dst
}

// EvaluateInto is Evaluate for jets that are kept anywhere: that of point q is written to place(q).
func (e *Element) EvaluateInto(control []r3.Vec, points []r2.Vec, scratch *Table, place func(q int) *Jet) {
	const width = 9 // the three coefficients of a factor, for each axis
	w := e.evaluateSplines(points, width, width*3*lanes(len(points)), scratch)
	for i := range e.terms {
		t := &e.terms[i]
		c, f := &control[e.Funcs[t.column]], (*[width]float64)(w.factors[width*t.spline:])
		f[0], f[1], f[2] = f[0]+t.factor.c*c.X, f[1]+t.factor.c*c.Y, f[2]+t.factor.c*c.Z
		f[3], f[4], f[5] = f[3]+t.factor.x*c.X, f[4]+t.factor.x*c.Y, f[5]+t.factor.x*c.Z
		f[6], f[7], f[8] = f[6]+t.factor.y*c.X, f[7]+t.factor.y*c.Y, f[8]+t.factor.y*c.Z
	}
	n, k := 3*w.lanes, float64(e.degree)
	dense.MulTN(width, n, len(e.splines), w.factors, width, w.splines, n, scratch.Data, n, false)
	for q, p := range points {
		sum := func(scale float64, factor, slope int) r3.Vec {
			d := scratch.Data[3*factor*n+slope*w.lanes+q:]
			return r3.Vec{X: scale * d[0], Y: scale * d[n], Z: scale * d[2*n]}
		}
		jet := place(q)
		jet[Du], jet[Dv] = sum(k, Du, Value), sum(k, Dv, Value)
		jet[Duu], jet[Dvv], jet[Duv] = sum(k*(k-1), Du, Du), sum(k*(k-1), Dv, Dv), sum(k*(k-1), Du, Dv)
		jet[Value] = r3.Add(sum(1, Value, Value), jet.Along(w.lever(e, q, p)))
	}
}

// lanes returns the number of points rounded up to what the kernel takes.
func lanes(points int) int { return (points + dense.Lanes - 1) / dense.Lanes * dense.Lanes }

// workspace holds an element's simplex splines at some points.
type workspace struct {
	batch
	lanes   int
	splines []float64 // three rows for each: its values, and its gradient over its degree
	factors []float64 // a row of zeros for each, for the caller to fill
}

// lever returns the step along a function's gradient that completes its value at point q, which is p. It adds the linear
// parts of the factors, and undoes the nudge.
func (w *workspace) lever(e *Element, q int, p r2.Vec) r2.Vec {
	k, origin := float64(e.degree), e.Triangle[0]
	return r2.Vec{X: w.x[q]/k + (p.X - origin.X - w.x[q]), Y: w.y[q]/k + (p.Y - origin.Y - w.y[q])}
}

// evaluateSplines fills a workspace in the table's memory, with rows of factors of the given width. It gives the table
// so many zeros as its data.
func (e *Element) evaluateSplines(points []r2.Vec, width, zeros int, t *Table) workspace {
	n, splines := lanes(len(points)), len(e.splines)
	size := splines*(width+3*n) + 5*n
	t.Data, t.work = slices.Grow(t.Data[:0], zeros)[:zeros], slices.Grow(t.work[:0], size)[:size]
	free := t.work
	take := func(count int) (s []float64) {
		s, free = free[:count:count], free[count:]
		return s
	}
	w := workspace{batch{x: take(n), y: take(n), work: take(3 * n)}, n, take(3 * n * splines), take(width * splines)}
	clear(t.Data)
	clear(w.factors)
	origin := e.Triangle[0]
	local := planar.Triangle{{}, r2.Sub(e.Triangle[1], origin), r2.Sub(e.Triangle[2], origin)}
	inner := local.At(0.3183, 0.3473) // on no line of symmetry
	for q := range n {
		p := inner
		if q < len(points) {
			p = planar.Lerp(local.Nearest(r2.Sub(points[q], origin)), inner, nudge)
		}
		w.x[q], w.y[q] = p.X, p.Y
	}
	for i, s := range e.splines {
		rows := w.splines[3*i*n:]
		s.jet(&w.batch, s.offset, rows, rows[n:], rows[2*n:])
	}
	return w
}

// numbering is the scratch space of renumber.
type numbering struct {
	columns []int32 // of each function: 1 more than its column, or 0
	funcs   []int32
}

// renumber fills in Funcs, given terms whose columns are still the functions' own numbers, which are below count.
func (e *Element) renumber(n *numbering, count int) {
	if n.funcs = n.funcs[:0]; len(n.columns) < count {
		n.columns = make([]int32, count)
	}
	for i := range e.terms {
		if f := e.terms[i].column; n.columns[f] == 0 {
			n.columns[f], n.funcs = 1, append(n.funcs, f)
		}
	}
	slices.Sort(n.funcs)
	for column, f := range n.funcs {
		n.columns[f] = int32(column) + 1
	}
	for i := range e.terms {
		e.terms[i].column = n.columns[e.terms[i].column] - 1
	}
	for _, f := range n.funcs {
		n.columns[f] = 0
	}
	e.Funcs = slices.Clone(n.funcs)
}

// Equal reports whether two elements give the same table, whatever the numbers of their functions.
func (e *Element) Equal(other *Element) bool {
	return e.Triangle == other.Triangle && slices.Equal(e.splines, other.splines) && slices.Equal(e.terms, other.terms)
}
