package shapes

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Eroded is a random connected sheet with holes, notches and slits: a grid of nu by nv cells over the unit
// square, some of its rows and columns very narrow, from which worms have eaten. If closed, the surface must
// repeat in u, and the sheet goes all the way round unless the worms have cut it.
func Eroded(seed uint64, nu, nv int, closed bool, surface func(u, v float64) r3.Vec) *mesh.Mesh {
	random := rand.New(rand.NewPCG(seed, 0))
	us, vs := unevenSteps(random, nu), unevenSteps(random, nv)
	g := cellGrid{nu, nv, closed, make([]bool, nu*nv)}
	for range 1 + random.IntN(8) {
		i, j, di, dj := random.IntN(nu), random.IntN(nv), 1, 0
		for range random.IntN(nu + nv) {
			for random.IntN(6) == 0 {
				di, dj = -dj, di
			}
			g.eat(i, j)
			i, j = (i+di+nu)%nu, (j+dj+nv)%nv
		}
	}
	m, numbers := &mesh.Mesh{}, map[[2]int]int{}
	vertex := func(i, j int) int {
		if closed {
			i %= nu
		}
		if _, ok := numbers[[2]int{i, j}]; !ok {
			numbers[[2]int{i, j}] = len(m.Vertices)
			m.Vertices = append(m.Vertices, surface(us[i], vs[j]))
		}
		return numbers[[2]int{i, j}]
	}
	for cell, eaten := range g.eaten {
		if i, j := cell%nu, cell/nu; !eaten {
			q := [4]int{vertex(i, j), vertex(i+1, j), vertex(i+1, j+1), vertex(i, j+1)}
			k := random.IntN(2)
			m.Triangles = append(m.Triangles, [3]int{q[k], q[k+1], q[k+2]}, [3]int{q[k], q[k+2], q[(k+3)%4]})
		}
	}
	return m
}

// unevenSteps divides [0, 1] into n steps, about one in eight of them a fiftieth as long as the rest.
func unevenSteps(random *rand.Rand, n int) []float64 {
	steps := make([]float64, n+1)
	for i := range n {
		step := 0.5 + random.Float64()
		if random.IntN(8) == 0 {
			step /= 50
		}
		steps[i+1] = steps[i] + step
	}
	for i := range steps {
		steps[i] /= steps[n]
	}
	return steps
}

type cellGrid struct {
	nu, nv int
	closed bool
	eaten  []bool
}

// cell returns the number of a cell that is there, or -1.
func (g cellGrid) cell(i, j int) int {
	if g.closed {
		i = (i + g.nu) % g.nu
	}
	if i < 0 || i >= g.nu || j < 0 || j >= g.nv || g.eaten[j*g.nu+i] {
		return -1
	}
	return j*g.nu + i
}

// eat removes a cell, unless that would part the sheet or leave two cells touching only at a corner.
func (g cellGrid) eat(i, j int) {
	for _, d := range [4][2]int{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		if g.cell(i+d[0], j+d[1]) < 0 && g.cell(i+d[0], j) >= 0 && g.cell(i, j+d[1]) >= 0 {
			return
		}
	}
	if cell := g.cell(i, j); cell >= 0 {
		g.eaten[cell] = true
		g.eaten[cell] = g.pieces() == 1
	}
}

func (g cellGrid) pieces() int {
	seen, count := make([]bool, len(g.eaten)), 0
	var flood func(i, j int)
	flood = func(i, j int) {
		if cell := g.cell(i, j); cell >= 0 && !seen[cell] {
			seen[cell], i = true, cell%g.nu
			flood(i+1, j)
			flood(i-1, j)
			flood(i, j+1)
			flood(i, j-1)
		}
	}
	for cell, eaten := range g.eaten {
		if !eaten && !seen[cell] {
			count++
			flood(cell%g.nu, cell/g.nu)
		}
	}
	return count
}
