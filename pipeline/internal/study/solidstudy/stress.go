package solidstudy

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// stressTolerance is that of the peak and of the probes. Stress converges as the square root of displacement does.
func (r *campaign) stressTolerance() float64 { return 0.4 * math.Sqrt(r.tolerance) }

// drawnTriangles is about the most triangles into which the faces are divided, beyond what the cells ask for.
const drawnTriangles = 50_000

// samples are points on the part's own faces, at which fields are read and drawn.
type samples struct {
	*volume.Tessellation
	places    []r3.Vec
	triangles [][3]int
	source    []int // the mesh's triangle under each
	// covering holds, for each set, the singular segment that leaves each point out of the peak, or nil.
	covering map[*singularSet][]*singularSegment
	readings map[*level]volume.Reading
	drawn    *result.Surface // with no marks and no fields
}

func newSamples(space *volume.Space) *samples {
	s := &samples{Tessellation: space.Tessellate(drawnTriangles), covering: map[*singularSet][]*singularSegment{}, readings: map[*level]volume.Reading{}}
	s.triangles, s.source = s.Triangulate()
	s.places = geom.Map(s.Sites, space.Place)
	return s
}

// coveredBy returns the segment of a set that leaves each sample out of the peak. None does if they cover the whole part.
func (s *samples) coveredBy(set *singularSet) []*singularSegment {
	if s.covering[set] == nil {
		covered := make([]*singularSegment, len(s.places))
		if par.For(len(covered), func(i int) { covered[i] = set.covering(s.places[i]) }); !slices.Contains(covered, nil) {
			clear(covered)
		}
		s.covering[set] = covered
	}
	return s.covering[set]
}

// stressSurvey is a state's displacement and recovered stress at the samples.
type stressSurvey struct {
	*samples
	displacements []r3.Vec
	stresses      []volume.Stress
	vonMises      []float64
	errors        []float64 // of those
	covered       []*singularSegment

	peak   float64
	peakAt int
	strain float64 // the largest, singular places and heat included
	probes []probe
}

// read returns a level's state at the samples, whether it is on their cells or on coarser ones. The other load cases
// on its cells are read with it, since that costs little more.
func (s *samples) read(lv *level) volume.Reading {
	if _, known := s.readings[lv]; !known {
		solutions := geom.Map(lv.levels, func(other *level) *volume.Recovered { return &other.state.recovered })
		for k, reading := range lv.Read(s.Sites, solutions...) {
			s.readings[lv.levels[k]] = reading
		}
	}
	return s.readings[lv]
}

func (r *study) surveyStress(lv *level) *stressSurvey {
	x := lv.state
	s := &stressSurvey{samples: lv.samples()}
	s.displacements, s.stresses, s.covered = s.read(lv).Displacements, s.read(lv).Stresses, s.coveredBy(r.singular)
	if s.vonMises, s.errors = make([]float64, len(s.Sites)), make([]float64, len(s.Sites)); x.expansion != nil {
		s.strain = x.expansion.Most
	}
	for i, site := range s.Sites {
		v := s.stresses[i].VonMises()
		s.vonMises[i], s.errors[i] = v, x.recovered.Leaves[lv.LeafOf(site)].Stress
		if s.strain = max(s.strain, v/r.part.Materials[site.Material()].Young); s.covered[i] == nil && v >= s.peak {
			s.peak, s.peakAt = v, i
		}
	}
	for _, p := range r.job.Probes {
		s.probes = append(s.probes, r.newProbe(lv, xyz.Vec(p.At)))
	}
	return s
}

// compare raises the errors where the stress has changed much since the last level. That shows errors as wide as a few
// cells, which the recovery follows. As much of the change as the displacements had too is their error, and not local.
func (s *stressSurvey) compare(last *level, displacementChange float64) {
	const left = 0.4 // Halving the cells leaves about this part of the change still to come.
	before := s.read(last).Stresses
	for i, v := range s.vonMises {
		s.errors[i] = max(s.errors[i], left*(math.Abs(v-before[i].VonMises())-displacementChange*v))
	}
}

// peakError returns by how much of the peak the stress anywhere may be higher.
func (s *stressSurvey) peakError() float64 {
	bound := 0.0
	for i, v := range s.vonMises {
		if s.covered[i] == nil {
			bound = max(bound, v+s.errors[i])
		}
	}
	return bound/s.peak - 1
}

// probeError returns the relative error of a probe's stress. One that is small is judged against a share of the peak.
func (s *stressSurvey) probeError(p probe) float64 {
	const share = 0.2
	if p.singular {
		return 0
	}
	return p.error / max(p.vonMises, share*s.peak)
}

func (s *stressSurvey) worstError() float64 {
	worst := s.peakError()
	for k := range s.probes {
		worst = max(worst, s.probeError(s.probes[k]))
	}
	return worst
}

// refinesForStress reports whether stresses are among the answers that the cells must serve. Those under assumed
// loads are not worth it.
func (r *campaign) refinesForStress() bool {
	return r.is(configs.Linear) && !r.job.BuiltinCase
}

// wantsStress reports whether another level should be spent on the stresses.
func (r *study) wantsStress(lv *level) bool {
	const cheapLevel = 15_000 // unknowns; above that the stress may be twice as uncertain
	if !r.refinesForStress() || r.job.Analysis.Refinement == "uniform" || !lv.state.strained {
		return false
	}
	tolerance := r.stressTolerance()
	if lv.Unknowns() > cheapLevel {
		tolerance *= 2
	}
	return lv.state.stress.worstError() > tolerance
}

// doubtfulSite is a place whose stress keeps a probe or the peak from its tolerance.
type doubtfulSite struct {
	volume.Site
	excess float64 // its error over that which is allowed there
}

// doubtfulSites returns the probes' places first, and then those that might hold the peak, the likeliest first.
func (s *stressSurvey) doubtfulSites(tolerance float64) (sites []doubtfulSite) {
	for k := range s.probes {
		for _, face := range s.probes[k].faces {
			sites = append(sites, doubtfulSite{face, s.probeError(s.probes[k]) / tolerance})
		}
	}
	var rivals []int
	for i, v := range s.vonMises {
		if s.covered[i] == nil && v+s.errors[i] > (1+tolerance)*s.peak {
			rivals = append(rivals, i)
		}
	}
	slices.SortStableFunc(rivals, func(i, j int) int { return cmp.Compare(s.vonMises[j]+s.errors[j], s.vonMises[i]+s.errors[i]) })
	for _, i := range rivals {
		sites = append(sites, doubtfulSite{s.Sites[i], s.errors[i] / ((1+tolerance)*s.peak - s.vonMises[i])})
	}
	return slices.DeleteFunc(sites, func(x doubtfulSite) bool { return x.excess <= 1 })
}
