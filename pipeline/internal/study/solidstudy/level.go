package solidstudy

import (
	"context"
	"math"
	"slices"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// level is the solution of one load case on one set of cells.
type level struct {
	*discretisation
	of *study

	state     *state       // under the loads; nil if the analysis takes no account of them
	values    []float64    // frequencies or buckling factors
	modes     [][]float64  // their shapes
	effective []result.Vec // the effective masses of modes of vibration
	// prove checks that no mode was skipped. It keeps the factor alive, and is dropped when the next level is made.
	prove func(context.Context) (proved bool, err error)

	answers  []answer // the state's, and then each mode's
	static   int      // how many are the state's
	base     *level   // the coarser level from which it is extrapolated
	compared bool     // with that
	estimate float64
	met      bool // the estimate is within the aim
}

// state is the solid in equilibrium under a loading.
type state struct {
	*loading
	*fem.State
	recovered volume.Recovered
	strained  bool // its stresses are more than noise
	still     bool // it is heated, and its supports keep it where it is
	stress    *stressSurvey
}

// solve returns each load case's level on a discretisation, with its error estimated. The last levels are nil at first.
func (c *campaign) solve(ctx context.Context, d *discretisation, last []*level) ([]*level, error) {
	if c.progress != nil {
		c.progress("analyse", c.levels, 0)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c.levels++
	levels := make([]*level, len(c.cases))
	for k, r := range c.cases {
		if levels[k] = (&level{discretisation: d, of: r}); r.Converged {
			last[k].settleProof(ctx) // It stands if this level fails.
		} else if last[k] != nil {
			last[k].prove = nil
		}
	}
	d.levels = levels
	defer d.release()
	stop := c.clock("assemble")
	d.Assemble(d.dofs)
	if stop(); loadcase.Loaded(c.job) {
		if err := c.solveStatic(d, levels); err != nil {
			return nil, err
		}
	}
	for k, r := range c.cases {
		if err := r.solveModes(ctx, levels[k]); err != nil {
			return nil, r.Blame(err)
		}
	}
	defer c.clock("estimate")()
	for k, lv := range levels {
		if lv.assess(last[k]); math.IsNaN(lv.estimate) || math.IsInf(lv.estimate, 0) {
			return nil, findings.ErrNotFinite
		}
	}
	if loadcase.Loaded(c.job) {
		clear(d.samples().readings) // They would keep the coarser levels alive.
	}
	for k, r := range c.cases {
		r.record(ctx, levels[k])
	}
	return levels, nil
}

func (c *campaign) singularStiffness() error {
	return fault.New("singular_stiffness", "the part has next to no stiffness against some motion").
		Remedy("Check that the supports hold the part firmly, and that its bodies meet over an area and not only along an edge.").
		At(xyz.Array(c.solid.Bodies[0].At))
}

// dual is the solution z of the problem whose load lies where a state's displacement u is near its largest, and along it.
// It guides the cells too, so that a soft part is not overlooked: goal-oriented error estimation.
type dual struct {
	z             []float64
	onState, work float64 // of the load on u and on z

	// The duals of many load cases are near one of the few softest modes, so an earlier one's stress may serve.
	solution int     // the number of that among those recovered
	scale    float64 // which gives z from it
}

// solveStatic gives every level its state, with the answers that judge its displacement.
func (c *campaign) solveStatic(d *discretisation, levels []*level) error {
	defer par.Start(d.samples)() // That takes one core, and so fills the gaps of the solver's work.
	stop := c.clock("assemble")
	for k, r := range c.cases {
		levels[k].state = &state{loading: r.newLoading(d)}
		if err := c.checkBalance(d.Structure, levels[k].state.loading); err != nil {
			return r.Blame(err)
		}
	}
	stop()
	if err := c.factor(d); err != nil {
		return err
	}
	stop = c.clock("solve")
	solutions := make([]volume.Solution, len(levels))
	for k, lv := range levels {
		x := lv.state
		x.State, _ = d.SolveLinear(d.solver, &x.Loading)
		solutions[k] = volume.Solution{U: x.U, Expansion: x.expansion, Traction: sumOf(x.tractions)}
	}
	duals, solutions := c.solveDuals(d, solutions)
	if stop(); c.is(configs.Linear) {
		d.stiffness, d.solver = nil, nil
	}
	defer c.clock("estimate")()
	recovered, err := d.Recover(solutions)
	if err != nil {
		return err
	}
	for k, lv := range levels {
		lv.state.recovered = recovered[k]
	}
	for k, lv := range levels {
		x := lv.state
		x.stress, x.strained = lv.of.surveyStress(lv), c.isStrained(x, d.Dot(x.U, x.U)*c.tree.Volume)
		if x.still = x.expansion != nil && longest(x.stress.displacements) < c.negligibleDisplacement(x); x.strained {
			lv.answers = []answer{c.newAnswer(&x.recovered, 1/x.recovered.Energy)}
		}
		// Where modes are wanted, the state serves only for its stress.
		if x.strained && !x.still && c.is(configs.Linear) {
			// With e and e* the energies of the two problems' errors, the error of the dual load's work on u is about √(e·e*).
			z := &recovered[duals[k].solution]
			bound := duals[k].scale * math.Sqrt(lv.answers[0].indicator*x.recovered.Energy/c.newAnswer(z, 1).indicator) / duals[k].onState
			lv.answers = []answer{c.newAnswer(&x.recovered, x.reach()/x.recovered.Energy), c.newAnswer(z, min(2*bound, 1/z.Energy))}
		}
		lv.static = len(lv.answers)
	}
	return nil
}

// solveDuals returns the dual of each solution, and the solutions followed by those duals that need their own stress.
func (c *campaign) solveDuals(d *discretisation, solutions []volume.Solution) ([]dual, []volume.Solution) {
	const alike = 0.95 // the square of two duals' cosine in the energy norm
	duals, loads, zs := make([]dual, len(solutions)), make([][]float64, len(solutions)), make([][]float64, len(solutions))
	for k, solution := range solutions {
		loads[k] = make([]float64, d.Unknowns())
		d.Gram.MulVec(loads[k], sharpened(d, solution.U))
		zs[k] = slices.Clone(loads[k])
	}
	d.solver.Solve(zs...)
	unloaded := sumOf(c.supportTractions())
	for k, z := range zs {
		own := dual{z, dense.Dot(loads[k], solutions[k].U), dense.Dot(loads[k], z), len(solutions), 1}
		earlier := slices.IndexFunc(duals[:k], func(other dual) bool {
			return other.scale == 1 && math.Pow(dense.Dot(other.z, loads[k]), 2) > alike*own.work*other.work
		})
		if earlier >= 0 {
			own.solution, own.scale = duals[earlier].solution, math.Sqrt(own.work/duals[earlier].work)
		} else if c.is(configs.Linear) {
			solutions = append(solutions, volume.Solution{U: z, Traction: unloaded})
		}
		duals[k] = own
	}
	return duals, solutions
}

// negligibleDisplacement is about what a heated part that is held moves by as its walls thicken.
func (c *campaign) negligibleDisplacement(x *state) float64 {
	return x.expansion.Most * max(findings.NegligibleHeat*c.Size, min(2*c.tree.Wall, c.Size/20))
}

// reach returns about the displacement on which the loads work, over the largest. The error of the state's own energy is
// that of the former, and the uncertainty is stated over the latter.
func (x *state) reach() float64 {
	const least, margin = 0.4, 1.25
	size := 0.0
	for _, r := range slices.Concat(x.resultants...) {
		size += r.Size
	}
	if x.expansion != nil || size == 0 {
		return 1
	}
	return min(max(margin*2*x.recovered.Energy/size/longest(x.stress.displacements), least), 1)
}

// sharpened returns a displacement that has faded but where it is near its largest.
func sharpened(d *discretisation, u []float64) []float64 {
	largest, sharp := math.Pow(longest(d.Displacements(u, d.samples().Sites)), 2), make([]float64, len(u))
	for node := range len(u) / 3 {
		v := fem.Vec(u, node)
		fem.AddVec(sharp, node, math.Pow(min(r3.Norm2(v)/largest, 1), 4), v)
	}
	return sharp
}

// isStrained reports whether a state has stresses that are more than noise, given the integral of the square of its
// displacement. It has none if the supports move the part as a whole, if the loads are zero, or if it is free to expand.
func (c *campaign) isStrained(x *state, square float64) bool {
	const share = 1e-4 // The energy of bending the part by this share of its displacement is noise.
	curvature := share / (c.Size * c.Size)
	noise := c.part.Materials[0].Young * c.tree.Wall * c.tree.Wall / 12 * curvature * curvature * square
	if x.expansion != nil {
		noise += share * share * share * x.expansion.Energy
	}
	return x.recovered.Energy > noise
}

// record adds a level to the history.
func (r *study) record(ctx context.Context, lv *level) {
	entry := result.Level{DOFs: lv.Unknowns(), Eigenvalues: lv.values}
	if lv.compared {
		entry.ErrorEstimate = new(lv.estimate)
	}
	log := zerolog.Ctx(ctx).Info().Str("case", r.Name).Int("cell_level", r.levels).Int("unknowns", lv.Unknowns()).Int("leaves", len(lv.Leaves))
	if x := lv.state; x != nil && x.strained {
		entry.MaxDisplacement, entry.MaxVonMises, entry.Probes = longest(x.stress.displacements), x.stress.peak, map[string]result.Vec{}
		for k, p := range x.stress.probes {
			entry.Probes[r.job.Probes[k].Name] = xyz.Array(p.displacement)
		}
		log = log.Float64("stress_error_estimate", x.stress.worstError())
	}
	r.Analysis.Levels = append(r.Analysis.Levels, entry)
	log.Float64("indicator", lv.indicator()).Float64("error_estimate", lv.estimate).Float64("gigaflop", lv.cost.flops/1e9).Msg("level solved")
}

func longest(u []r3.Vec) (length float64) {
	for _, v := range u {
		length = max(length, r3.Norm2(v))
	}
	return math.Sqrt(length)
}
