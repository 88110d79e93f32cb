package revision

import (
	"fmt"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// PlacedLoad is one of a job's loads, with where it came to lie.
type PlacedLoad struct {
	configs.Load
	Item string // its name in messages
	Mark result.Mark
}

// PlacedLoads returns the loads of a job and of its cases that have a selector, and that the analysis took account of.
func PlacedLoads(r *result.Result) (placed []PlacedLoad) {
	pair := func(loads []configs.Load, marks []result.Mark, of string) (pairs []PlacedLoad) {
		for i, l := range loads[:min(len(loads), len(marks))] {
			if l.On != nil {
				pairs = append(pairs, PlacedLoad{l, fmt.Sprint("load ", i+1, of), marks[i]})
			}
		}
		return pairs
	}
	own, marks := len(r.Job.Loads), r.Surface.Loads
	for k, c := range r.Surface.Cases {
		// The marks of a case that is no combination are those of the job's own loads, and then of its own.
		if r.Job.Cases[k].Combine == nil && len(c.Loads) >= own {
			marks, placed = c.Loads, append(placed, pair(r.Job.Cases[k].Loads, c.Loads[own:], fmt.Sprintf(" of case %q", c.Name))...)
		}
	}
	return append(pair(r.Job.Loads, marks, ""), placed...)
}
