package structure

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// batch is how many quadrature points go into one dense product: their rows then stay in the first cache.
const batch = 9

// frame is the shape of the shell about which strains are linearised.
type frame struct {
	u         []float64    // nil for the undeformed shell
	poses     []shell.Pose // at each quadrature point; nil likewise
	gradients []shell.Gradient
}

// pose returns the frame's surface at quadrature point i.
func (s *Structure) pose(f *frame, i int) *shell.Pose {
	if f.poses == nil {
		return &s.Points[i].Pose
	}
	return &f.poses[i]
}

// setFrame sets f to the shell under the displacement u; nil is for a frame that stays undeformed.
func (s *Structure) setFrame(f *frame, u []float64) {
	if f.gradients == nil {
		f.gradients = make([]shell.Gradient, len(s.stations))
	}
	par.For(len(s.stations), func(i int) {
		m := s.stations[i].motion(u)
		f.gradients[i] = s.stations[i].link.Gradient(&m)
	})
	if u == nil {
		return
	}
	if f.u = append(f.u[:0], u...); f.poses == nil {
		f.poses = make([]shell.Pose, len(s.Points))
	}
	space.Each(s.Space, func(w *space.Scratch, c int) {
		w.Load(s.Space, c)
		jets, first := w.Gather(u), s.Cells[c].First
		for q := range w.Table.Points {
			s.Points[first+q].Deform(jets.At(q), &f.poses[first+q])
		}
	})
}

// assemble sets m to the material stiffness in the frame, if material is set, plus the stiffness that the
// stresses and the loads of x give, if x is not nil.
func (s *Structure) assemble(m *sparse.Matrix, f *frame, material bool, x *State) {
	m.Zero()
	space.Sweep(s.Space, func(w *space.Scratch, c int) {
		w.Load(s.Space, c)
		n := len(w.Nodes)
		k := space.Zeroed(&w.Rooms[0], 9*n*n)
		if material {
			s.addMaterial(w, c, f, k)
		}
		if x != nil {
			s.addGeometric(w, c, f, x, k)
		}
		scatter(m, s.Cells[c].Slots, n, k)
	})
	if material {
		s.assembleTies(m, f)
		s.holdIdle(m)
	}
	if x != nil {
		s.assembleStations(m, f, x)
		s.followerStiffness(m, f.u, x.Load)
	}
}

// holdIdle grounds the nodes that the others make needless, about as stiffly as the shell holds them.
func (s *Structure) holdIdle(m *sparse.Matrix) {
	for _, i := range s.Idle {
		block := m.Values[9*s.Pattern.Slot(i, i):]
		stiffness := cmp.Or(block[0]+block[4]+block[8], s.Walls[0].Membrane)
		block[0], block[4], block[8] = block[0]+stiffness, block[4]+stiffness, block[8]+stiffness
	}
}

// derivatives returns the five rows of the table from Du on, at point q.
func derivatives(t *tcb.Table, q int) []float64 { return t.Data[(q*tcb.Rows+tcb.Du)*len(t.Funcs):] }

// addMaterial adds to the cell's matrix k the product Rᵀ·R of the six rows that each point gives.
// The unknowns of k are numbered by component first, c·n + a, so that the rows are a dense product themselves.
func (s *Structure) addMaterial(w *space.Scratch, c int, f *frame, k []float64) {
	n, first, section := len(w.Nodes), s.Cells[c].First, s.Section(c)
	m := 3 * n
	material := (*shell.Material)(space.Zeroed(&w.Rooms[1], len(shell.Material{})))
	for from := 0; from < w.Table.Points; from += batch {
		count := min(batch, w.Table.Points-from)
		rows := space.Zeroed(&w.Rooms[2], count*6*m)
		for j := range count {
			i := first + from + j
			s.Points[i].Material(s.pose(f, i), section, material)
			dense.MulTN(18, n, shell.Derivatives, material[:], 18, derivatives(w.Table, from+j), n, rows[j*6*m:], n, false)
		}
		dense.MulTN(m, m, 6*count, rows, m, rows, m, k, m, true)
	}
}

// addGeometric adds Wᵀ·G + Gᵀ·W, and the membrane forces' term, which is the same for each component.
func (s *Structure) addGeometric(w *space.Scratch, c int, f *frame, x *State, k []float64) {
	n, first := len(w.Nodes), s.Cells[c].First
	m := 3 * n
	membrane := space.Zeroed(&w.Rooms[1], n*n)
	var g shell.Geometric
	for from := 0; from < w.Table.Points; from += batch {
		count := min(batch, w.Table.Points-from)
		// Stacked as W, G, W, the first two thirds times the last two give both products at once.
		rows, third := space.Zeroed(&w.Rooms[2], count*6*m), count*2*m
		slopes, pulls := space.Zeroed(&w.Rooms[3], count*2*n), space.Zeroed(&w.Rooms[4], count*2*n)
		for j := range count {
			i, table := first+from+j, derivatives(w.Table, from+j)
			s.Points[i].Geometric(s.pose(f, i), StressAt(x, i), &g)
			dense.MulTN(6, n, 2, g.W[:], 6, table, n, rows[j*2*m:], n, false)
			dense.MulTN(6, n, shell.Derivatives, g.G[:], 6, table, n, rows[third+j*2*m:], n, false)
			dense.MulTN(2, n, 2, g.N[:], 2, table, n, pulls[j*2*n:], n, false)
			copy(slopes[j*2*n:], table[:2*n])
		}
		copy(rows[2*third:], rows[:third])
		dense.MulTN(m, m, 4*count, rows, m, rows[third:], m, k, m, true)
		dense.MulTN(n, n, 2*count, slopes, n, pulls, n, membrane, n, true)
	}
	for component := range 3 {
		for a := range n {
			dense.Axpy(1, membrane[a*n:][:a+1], k[(component*n+a)*m+component*n:])
		}
	}
}

// scatter adds to m the lower triangle k of n nodes, whose unknowns are numbered by component first.
func scatter(m *sparse.Matrix, slots []int32, n int, k []float64) {
	size := 3 * n
	for a := range n {
		x, y, z := k[a*size:][:size], k[(n+a)*size:][:size], k[(2*n+a)*size:][:size]
		for b, slot := range slots[:a+1] {
			block := (*[9]float64)(m.Values[9*int(slot):])
			yb, zb := k[(n+b)*size:], k[(2*n+b)*size:]
			block[0] += x[b]
			block[1] += yb[a]
			block[2] += zb[a]
			block[3] += y[b]
			block[4] += y[n+b]
			block[5] += zb[n+a]
			block[6] += z[b]
			block[7] += z[n+b]
			block[8] += z[2*n+b]
		}
		slots = slots[a+1:]
	}
}

// assembleTies adds each tie's stiffness, as the product of one row for each thing that it holds.
func (s *Structure) assembleTies(m *sparse.Matrix, f *frame) {
	var rowRoom, room []float64
	for k := range s.ties {
		t := &s.ties[k]
		n, roots := len(t.nodes), t.roots()
		rows := space.Zeroed(&rowRoom, len(roots)*3*n)
		for r, root := range roots {
			for j, i := range t.stations {
				var forces shell.Motion
				f.gradients[i].AddForces(root, &forces)
				addRow(rows[r*3*n:], t.nodes, t.weights[j], &s.stations[i], &forces)
			}
		}
		local := space.Zeroed(&room, 9*n*n)
		dense.MulTN(3*n, 3*n, len(roots), rows, 3*n, rows, 3*n, local, 3*n, true)
		scatter(m, t.slots, n, local)
	}
}

// roots returns the forces whose outer products sum to the tie's stiffness.
func (t *tie) roots() (roots []shell.Opening) {
	for _, axis := range t.axes {
		v := r3.Scale(math.Sqrt(t.shift), axis)
		roots = append(roots, shell.Opening{v.X, v.Y, v.Z})
	}
	if t.turn > 0 {
		roots = append(roots, shell.Opening{shell.Turn: math.Sqrt(t.turn)})
	}
	return roots
}

// addRow adds a station's forces, times f, to a row over the given nodes that is numbered by component first.
func addRow(row []float64, nodes []int32, f float64, t *station, forces *shell.Motion) {
	n, a := len(nodes), 0
	for k := range t.terms {
		for nodes[a] != t.terms[k].node {
			a++
		}
		v := t.terms[k].on(forces)
		row[a] += f * v.X
		row[n+a] += f * v.Y
		row[2*n+a] += f * v.Z
	}
}

// stationForces returns the force and moment that the ties of x put on each station.
func (s *Structure) stationForces(x *State) []shell.Opening {
	forces := make([]shell.Opening, len(s.stations))
	for k := range s.ties {
		s.ties[k].spread(forces, *s.tieForce(x, k))
	}
	return forces
}

// assembleStations adds the stiffness of the ties' forces and of edge moments, which turn with the shell.
func (s *Structure) assembleStations(m *sparse.Matrix, f *frame, x *State) {
	const count = 3 * (shell.MotionRows - shell.Along) // Slip gives none
	var rooms [3][]float64
	var nodes, slots []int32
	for i, force := range s.stationForces(x) {
		t := &s.stations[i]
		force[shell.Turn] -= x.Load * t.moment
		if !t.link.Stiffens(force) {
			continue
		}
		nodes = nodes[:0]
		for _, term := range t.terms {
			nodes = append(nodes, term.node)
		}
		n, motion := len(nodes), t.motion(f.u)
		units, changes := space.Zeroed(&rooms[0], count*3*n), space.Zeroed(&rooms[1], count*3*n)
		for r := range count {
			var unit shell.Motion
			unit[shell.Along+r/3] = unitVectors[r%3]
			change := t.link.Geometric(&motion, force, &unit)
			addRow(units[r*3*n:], nodes, 1, t, &unit)
			addRow(changes[r*3*n:], nodes, 1, t, &change)
		}
		local := space.Zeroed(&rooms[2], 9*n*n)
		dense.MulTN(3*n, 3*n, count, units, 3*n, changes, 3*n, local, 3*n, true)
		slots = s.Pattern.Slots(nodes, slots)
		scatter(m, slots, n, local)
	}
}

var unitVectors = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

// Stiffness returns the matrix of linear theory.
func (s *Structure) Stiffness() *sparse.Matrix {
	var f frame
	m := sparse.NewMatrix(s.Pattern, 3)
	s.setFrame(&f, nil)
	s.assemble(m, &f, true, nil)
	return m
}

// Geometric returns the stiffness that the stresses and loads of x give the undeformed shell.
func (s *Structure) Geometric(x *State) *sparse.Matrix {
	var f frame
	m := sparse.NewMatrix(s.Pattern, 3)
	s.setFrame(&f, nil)
	s.assemble(m, &f, false, x)
	return m
}
