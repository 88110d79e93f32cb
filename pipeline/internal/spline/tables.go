package spline

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// Tables take about 2 kB for each unknown, and computing one again takes about as long as using it. A linear analysis
// asks for each about a dozen times, and a nonlinear one hundreds of times.
const (
	// tableBudget is the number of bytes of tables that a model keeps from their first use.
	tableBudget = 48 << 20
	// It keeps any other once that has been asked for manyUses times, unless it has over mostUnknownsKept unknowns.
	manyUses, mostUnknownsKept = 24, 100_000
)

// tablePolicy says which tables a patch keeps. That changes no result.
type tablePolicy struct {
	budgeted  int // the cells before this one are within the budget
	keepsUsed bool
}

type cachedTable struct {
	atomic.Pointer[tcb.Table]
	uses atomic.Int32
}

// budgetTables shares the budget among the patches.
func (m *Model) budgetTables() {
	bytes := 0
	for _, p := range m.Patches {
		for i := range p.Cells {
			bytes += 8 * tcb.Rows * len(p.Cells[i].Points) * len(p.Cells[i].Funcs)
		}
	}
	share, keepsUsed := min(1, tableBudget/float64(bytes)), m.Unknowns() <= mostUnknownsKept
	for _, p := range m.Patches {
		p.policy.budgeted, p.policy.keepsUsed = int(math.Ceil(share*float64(len(p.Cells)))), keepsUsed
	}
}

// Table returns the functions at a cell's quadrature points, with derivatives corrected for that rule. It must
// not be changed. One that has not been kept is computed into scratch.
func (p *Patch) Table(cell int, scratch *tcb.Table) *tcb.Table {
	cached := &p.tables[cell]
	if table := cached.Load(); table != nil {
		return table
	}
	c, e := &p.Cells[cell], p.Element(cell)
	boundary := c.boundary
	if c.Whole {
		boundary = e.Triangle.BoundaryQuadrature(sideRule)
	}
	e.TabulateFor(planar.Quadrature{Points: c.Points, Weights: c.Weights}, boundary, scratch)
	if cell < p.policy.budgeted || p.policy.keepsUsed && cached.uses.Add(1) >= manyUses {
		cached.Store(scratch.Clone())
	}
	return scratch
}

// inheritTables takes over from a coarser patch the tables of the cells that have not changed.
func (p *Patch) inheritTables(coarser *Patch) {
	p.tables = make([]cachedTable, len(p.Cells))
	if coarser == nil || coarser.tables[0].Load() == nil {
		return
	}
	par.For(len(p.Cells), func(i int) {
		c := &p.Cells[i]
		old, _ := coarser.Locate(c.Points[0])
		if table := coarser.tables[old].Load(); table != nil && c.sameRules(&coarser.Cells[old]) && p.Element(i).Equal(coarser.Element(old)) {
			p.tables[i].Store(&tcb.Table{Funcs: c.Funcs, Points: table.Points, Data: table.Data})
		}
	})
}

// sameRules reports whether two cells on one knot triangle have the same quadrature.
func (c *Cell) sameRules(other *Cell) bool {
	return slices.Equal(c.Points, other.Points) && slices.Equal(c.boundary.Points, other.boundary.Points)
}
