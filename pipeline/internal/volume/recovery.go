package volume

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// Solution is a displacement whose stress is to be recovered.
type Solution struct {
	U         []float64
	Expansion *Expansion // or nil
	// Traction returns the force per area that is applied at a point of the surface. It reports false where that is
	// not known, as on a support. It is called from several goroutines.
	Traction func(p *SurfacePoint) (r3.Vec, bool)
}

// Recovered is the smoothed stress of a solution, with its error indicators.
type Recovered struct {
	Energy float64
	Leaves []LeafError

	// The stress may jump between zones, so each has its own field: the displacement at a node, and then its stress.
	fields []Field
}

// stateWidth is that of a Recovered's fields.
const stateWidth = 3 + 6

// Reading is a solution at some sites.
type Reading struct {
	Displacements []r3.Vec
	Stresses      []Stress // as recovered
}

// Read returns some solutions on the space at the sites, which may be those of a finer space.
func (s *Space) Read(sites []Site, solutions ...*Recovered) []Reading {
	readings := geom.Map(solutions, func(*Recovered) Reading { return Reading{make([]r3.Vec, len(sites)), make([]Stress, len(sites))} })
	members := make([][]int, len(s.zones))
	for i, site := range sites {
		zone := s.zoneOf(site)
		members[zone] = append(members[zone], i)
	}
	for zone, within := range members {
		fields := geom.Map(solutions, func(r *Recovered) Field { return r.fields[zone] })
		for k, values := range s.Evaluate(geom.Map(within, func(i int) Site { return sites[i] }), fields...) {
			for j, i := range within {
				readings[k].Displacements[i], readings[k].Stresses[i] = fem.Vec(values[stateWidth*j:], 0), Stress(values[stateWidth*j+3:])
			}
		}
	}
	return readings
}

// zoneOf returns the number of a site's zone. A site of a finer space may have one that its leaf here lacks.
func (s *Space) zoneOf(x Site) int {
	if len(s.zones) == 1 || s.LeafOf(x) < 0 {
		return 0
	}
	own := s.Leaves[s.LeafOf(x)].integrals
	return slices.Index(s.zones, own[max(slices.IndexFunc(own, func(in integral) bool { return in.Zone == x.zone() }), 0)].Zone)
}

// recovery is the work on several solutions at once. Their values lie side by side in each field.
type recovery struct {
	*Structure
	solutions     []Solution
	displacements Field
	stresses      []Field // of each zone
}

// Recover projects the stress of each solution onto the space, and estimates its error leaf by leaf.
func (s *Structure) Recover(solutions []Solution) ([]Recovered, error) {
	if len(solutions) == 0 {
		return nil, nil
	}
	width := 3 * len(solutions)
	r := &recovery{Structure: s, solutions: solutions, displacements: Field{width, make([]float64, width*s.Nodes())}}
	for k, solution := range solutions {
		for node := range s.Nodes() {
			copy(r.displacements.Values[node*width+3*k:][:3], solution.U[3*node:])
		}
	}
	if err := r.project(); err != nil {
		return nil, err
	}
	all := make([]Recovered, len(solutions))
	for k := range all {
		all[k] = Recovered{Leaves: make([]LeafError, len(s.Leaves))}
		for _, stresses := range r.stresses {
			own := Field{stateWidth, make([]float64, stateWidth*s.Nodes())}
			for node := range s.Nodes() {
				copy(own.Values[stateWidth*node:][:3], solutions[k].U[3*node:])
				copy(own.Values[stateWidth*node+3:][:6], stresses.Values[node*stresses.Width+6*k:])
			}
			all[k].fields = append(all[k].fields, own)
		}
	}
	s.each(func(w *scratch, leaf int, l *Leaf) {
		for f := range l.Fragments {
			r.measure(w, l, f, func(k int) *LeafError { return &all[k].Leaves[leaf] })
		}
	})
	for k := range all {
		for _, e := range all[k].Leaves {
			all[k].Energy += e.energy
		}
	}
	return all, nil
}

// ownStress returns the stress of each solution on a fragment, as polynomials. It uses the scratch as Space.stress does.
func (r *recovery) ownStress(w *scratch, l *Leaf, fragment int) []float64 {
	own := r.stress(w, l, fragment, r.displacements)
	for k, solution := range r.solutions {
		pressure := solution.Expansion.pressure(l.integrals[fragment].Zone)
		own[6*k], own[6*k+1], own[6*k+2] = own[6*k]-pressure, own[6*k+1]-pressure, own[6*k+2]-pressure
	}
	return own
}

// project finds the stresses in the space that are nearest to the solutions' own, in the mean square over each zone.
func (r *recovery) project() error {
	width := 6 * len(r.solutions)
	for range r.zones {
		r.stresses = append(r.stresses, Field{width, make([]float64, width*r.Nodes())})
	}
	r.sweep(func(w *scratch, _ int, l *Leaf) {
		for f := range l.integrals {
			w.weigh(&l.integrals[f], 1)
			r.addIntegrals(w, l, w.weighed(r.ownStress(w, l, f), width, &w.buffers[0]), r.stresses[slices.Index(r.zones, l.integrals[f].Zone)])
		}
	})
	factor, columns := r.Symbolic.NewFactor(1), make([][]float64, width)
	for zone, field := range r.stresses {
		if err := factor.Factor(r.gramOf(r.zones[zone])); err != nil {
			return fmt.Errorf("factoring the Gram matrix: %w", err)
		}
		for c := range columns {
			column := fem.Resized(&columns[c], r.Nodes())
			for node := range column {
				column[node] = field.Values[node*width+c]
			}
		}
		factor.SolveMany(columns)
		for c, column := range columns {
			for node, v := range column {
				field.Values[node*width+c] = v
			}
		}
	}
	return nil
}

// gramOf returns the Gram matrix of one zone, with a diagonal of 1 for the functions that do not reach it.
func (s *Structure) gramOf(zone Zone) *sparse.Matrix {
	if len(s.zones) == 1 {
		return s.Gram
	}
	gram := s.mass(s.Pattern, func(other Zone) float64 {
		if other == zone {
			return 1
		}
		return 0
	})
	for node := range s.Nodes() {
		if gram.Diagonal(node) == 0 {
			gram.Values[s.Pattern.Slot(node, node)] = 1
		}
	}
	return gram
}
