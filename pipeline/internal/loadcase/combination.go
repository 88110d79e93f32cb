package loadcase

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
)

// Combination is one load case of a job, as a factor on each thing that can act.
type Combination struct {
	Name    string    // empty for the only case of a job that names none
	Factors []float64 // of each of the job's AllLoads
	Move    float64   // the factor on the supports' moves
}

// Expand returns a job's load cases in its own order, or one without a name if it has none. A modal analysis that is
// not prestressed has one in which nothing acts.
//
// The job's own loads and its supports' moves act once in each case that has loads. A combination is the sum of its
// cases times their factors, so in it they count by the sum of the factors.
func Expand(job *configs.Job) []Combination {
	n := len(job.AllLoads())
	switch {
	case !Loaded(job):
		return []Combination{{Factors: make([]float64, n)}}
	case len(job.Cases) == 0:
		return []Combination{{Factors: slices.Repeat([]float64{1}, n), Move: 1}}
	}
	cases, basic, next := make([]Combination, len(job.Cases)), map[string]*Combination{}, len(job.Loads)
	for i, c := range job.Cases {
		if cases[i] = (Combination{Name: c.Name, Factors: make([]float64, n)}); c.Combine != nil {
			continue
		}
		for k := range n {
			if k < len(job.Loads) || next <= k && k < next+len(c.Loads) {
				cases[i].Factors[k] = 1
			}
		}
		cases[i].Move, basic[c.Name], next = 1, &cases[i], next+len(c.Loads)
	}
	for i, c := range job.Cases {
		for _, term := range c.Combine {
			cases[i].Move += term.Factor
			for k, factor := range basic[term.Case].Factors {
				cases[i].Factors[k] += term.Factor * factor
			}
		}
	}
	return cases
}

// Loaded reports whether the job's analysis takes account of loads.
func Loaded(job *configs.Job) bool {
	return job.Analysis.Type != configs.Modal || job.Analysis.Prestress
}

// Blame names the load case in a refusal.
func (c Combination) Blame(err error) error {
	if c.Name == "" || fault.As(err) == nil {
		return err
	}
	return fault.About(fmt.Sprintf("case %q", c.Name), err)
}

// Acting returns those of a job's AllLoads that act, each times its factor.
func (c Combination) Acting(all []configs.Load) (acting []configs.Load) {
	for k, l := range all {
		if factor := c.Factors[k]; factor != 0 {
			acting = append(acting, Scaled(l, factor))
		}
	}
	return acting
}

// Scaled returns a load times a factor. A liquid keeps its level and its gravity, and takes the factor in its density.
func Scaled(l configs.Load, factor float64) configs.Load {
	times := func(v *configs.Vec) *configs.Vec {
		if v == nil {
			return nil
		}
		return new(xyz.Array(r3.Scale(factor, xyz.Vec(*v))))
	}
	if l.Type != configs.HydrostaticLoad {
		l.Vector = times(l.Vector)
	}
	if l.Normal != nil {
		l.Normal = new(factor * *l.Normal)
	}
	l.Total, l.Torque = times(l.Total), times(l.Torque)
	l.Value, l.Density, l.Change, l.Difference = factor*l.Value, factor*l.Density, factor*l.Change, factor*l.Difference
	return l
}
