package shellstudy

import (
	"runtime/debug"
	"slices"
	"time"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
)

// discretisation is what the load cases share on one set of knots.
type discretisation struct {
	*shell.Structure
	fitted         *fit.Model // the structure's spline, with what refining it needs
	bytes          int64      // that solving it takes
	took           time.Duration
	probes         *space.Sampler
	samples        *space.Sampler // nil if the analysis has no loads
	firstKeySample int            // of those samples that are corners, singular points or probes, and never count as outliers

	// The first case that needs one of these makes it.
	loadings     map[*study]*shell.Loading
	stiffness    *sparse.Matrix
	solver       *fem.Solver // with the stiffness factored
	duals        []dual
	before       map[*space.Space]*space.Sampler // earlier levels' spaces at the samples
	edges        []spline.Line                   // free ones
	borders      *recovery.Borders
	second       *secondSurface
	tessellation *spline.Tessellation
	surface      *space.Sampler // at its points
}

// newDiscretisation returns that of the next level. On the first it also checks each load case's balance, and finds what
// holds for any knots.
func (c *campaign) newDiscretisation(model *fit.Model, first bool) (*discretisation, error) {
	defer c.cases[0].Clock("discretise")()
	c.progress("analyse", c.levels, 0)
	c.levels++
	d, err := c.discretise(model, nil, first)
	if err != nil {
		return nil, err
	}
	if first {
		for _, p := range c.everything.Probes {
			c.probes = append(c.probes, model.Nearest(d.Local(p.At)))
		}
		for _, r := range c.cases {
			if err := d.CheckBalance(r.loadingOn(d)); err != nil {
				return nil, r.Blame(err)
			}
			r.candidates = recovery.Candidates(d.Structure, r.loadingOn(d))
		}
	}
	c.placeSamples(d)
	d.freeMemory()
	return d, nil
}

// discretise puts the supports on a model whose control points have moved by offsets, which may be nil.
func (c *campaign) discretise(model *fit.Model, offsets []float64, first bool) (*discretisation, error) {
	sp, err := space.NewMoved(model.Model, offsets)
	if err != nil {
		return nil, err
	}
	tolerance := c.job.Analysis.Tolerance
	for _, r := range c.cases {
		tolerance = min(tolerance, r.aim.answer)
	}
	s, err := shell.NewOn(sp, c.layups, c.everything, tolerance)
	if err != nil {
		return nil, err
	}
	bytes := c.bytes(s)
	if limit := c.job.Limits.Memory; limit > 0 && bytes > limit {
		if !first {
			return nil, errMemory
		}
		return nil, fault.New("too_large", "the analysis needs about %d MB for %d unknowns, more than limits.memory allows", bytes>>20, s.Unknowns()).
			Remedy("Raise limits.memory, or loosen fit.tolerance.")
	}
	return &discretisation{Structure: s, fitted: model, bytes: bytes, loadings: map[*study]*shell.Loading{}}, nil
}

// loadingOn returns the load case's loading on a discretisation.
func (r *study) loadingOn(d *discretisation) *shell.Loading {
	if d.loadings[r] == nil {
		d.loadings[r] = d.NewLoading(r.loads.Loads)
		d.loadings[r].Prescribed *= r.Move
	}
	return d.loadings[r]
}

// newLevel returns the load case's level on a discretisation, not yet solved.
func (r *study) newLevel(d *discretisation) (lv *level, err error) {
	defer r.Clock("discretise")()
	lv = &level{discretisation: d, perfect: d}
	if r.imperfection != nil {
		if lv.discretisation, err = r.discretise(d.fitted, r.imperfection.on(d), false); err != nil {
			return nil, err
		}
		r.placeSamples(lv.discretisation)
	}
	lv.loading, lv.neighbourhoods = r.loadingOn(lv.discretisation), recovery.NewNeighbourhoods(lv.Structure, r.candidates)
	return lv, nil
}

// bytes returns about how much memory solving takes: the factors, the matrices, and all that goes with a
// quadrature point in the spline and the solution, on this level and the last. The last was measured.
// A further load case adds its own stresses, or with an imperfection a shell of its own.
func (c *campaign) bytes(s *shell.Structure) int64 {
	const blockBytes, pointBytes, pathPointBytes, caseBytes = 9 * 8, 1600, 2400, 300
	matrices, point, further := 1, pointBytes, caseBytes
	switch c.job.Analysis.Type {
	case configs.Nonlinear:
		if point, further = pathPointBytes, 2*caseBytes; c.job.Analysis.Imperfection != 0 {
			point, further = point+pointBytes/2, pointBytes
		}
	case configs.Modal, configs.Buckling:
		matrices = 4
	}
	point += further * (len(c.cases) - 1)
	return s.Symbolic.Bytes(3) + s.Symbolic.Bytes(1) + int64(matrices*blockBytes*s.Pattern.Len()+point*len(s.Points))
}

// freeMemory frees a large level's garbage, before its factor is made and after that is dropped. Left to itself the
// collector would wait until the heap had doubled.
func (d *discretisation) freeMemory() {
	const large = 100_000
	if d.Unknowns() > large {
		debug.FreeOSMemory()
	}
}

// allCandidates returns the places that may be singular in any load case.
func (c *campaign) allCandidates() []recovery.Place {
	all := slices.Clone(c.cases[0].candidates)
	for _, r := range c.cases[1:] {
		for _, p := range r.candidates {
			if !slices.Contains(all, p) {
				all = append(all, p)
			}
		}
	}
	return all
}

// placeSamples sets the probes, and the places at which displacements are compared and peaks are sought: one in every
// cell, some along every edge and joint, and the corners, the singular places and, last, the probes.
func (c *campaign) placeSamples(d *discretisation) {
	const stride = 3 // leaves about three of a line's points to a knot spacing
	if d.probes = space.NewSampler(d.Space, c.probes); !loadcase.Loaded(c.job) {
		return
	}
	var sites []spline.Site
	for k, cell := range d.Cells {
		sites = append(sites, d.Site(k, k%(cell.End-cell.First)))
	}
	lines := slices.Clone(d.freeEdges())
	for _, joint := range d.Model.Joints {
		lines = append(lines, joint.Sides...)
	}
	for _, line := range lines {
		for i := 1; i < len(line.Points); i += stride {
			sites = append(sites, spline.Site{Patch: line.Patch, UV: line.Points[i].UV})
		}
	}
	d.firstKeySample = len(sites)
	for _, corner := range d.Model.Corners() {
		sites = append(sites, corner.Site)
	}
	for _, p := range c.allCandidates() {
		sites = append(sites, p.Site)
	}
	d.samples = space.NewSampler(d.Space, append(sites, c.probes...))
}

func (d *discretisation) freeEdges() []spline.Line {
	if d.edges == nil {
		d.edges = d.Model.Along(d.Case.FreeEdges())
	}
	return d.edges
}

// sampleLast returns the last level's space at these samples, or nil if there are none or it is nil.
func (d *discretisation) sampleLast(last *level) *space.Sampler {
	if last == nil || d.samples == nil {
		return nil
	}
	if d.before[last.Space] == nil {
		if d.before == nil {
			d.before = map[*space.Space]*space.Sampler{}
		}
		d.before[last.Space] = space.NewSampler(last.Space, d.samples.Sites)
	}
	return d.before[last.Space]
}
