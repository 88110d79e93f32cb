package shellstudy

import (
	"cmp"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
)

// The first knots pass over small holes and notches; see [fit.Notch]. Grading towards each would take most of the
// unknowns of a typical part. So each is judged from the stress around it, and is resolved only if it may hold the peak
// or if the answer feels it. What the others may hide is added to the estimates.
const (
	// The stress at a round hole is known in closed form. A notch of depth a and radius ρ has (1 + 2√(a/ρ))/3 times as
	// much, as in C. E. Inglis, Stresses in a plate due to the presence of cracks and sharp corners, Transactions of the
	// Institution of Naval Architects 55, 1913. A neighbouring hole or edge changes it, by about notchMargin either way.
	notchMargin = 1.25
	// A round hole in a stretched sheet adds three times the energy of the disk that it removes, and trimming alone
	// shows one of them. Each of its notches stands for about a fifth of it.
	missedDisks, notchesInHole = 2, 5
	// notchAim is the part of the tolerance that the unresolved notches may take together.
	notchAim = 0.2
)

// notch is one that a level passes over.
type notch struct {
	fit.Notch
	missed      float64 // the relative error of the answer that it causes
	stress      float64 // a bound on the stress at it
	leastStress float64 // what that is likely to reach
}

// weighNotches lists the level's notches, each with the energy that it hides from the indicators, and returns
// the relative error of the answer that they cause together.
func (lv *level) weighNotches() float64 {
	// The indicator sees the part of a deep notch that lies beyond this share of the knot spacing.
	const hidden = 0.25
	for _, n := range lv.fitted.Notches() {
		c, _ := lv.Locate(n.Focus.Site)
		around, density, area := lv.Around(c), 0.0, 0.0
		for _, k := range around {
			area += lv.Cells[k].Area
		}
		for _, g := range lv.indicators {
			energy := 0.0
			for _, k := range around {
				energy += g.cells[k].Energy
			}
			density = max(density, energy/area*g.weight)
		}
		radius := max(n.Radius, min(n.Depth, hidden*n.Spacing))
		unseen := 1 - n.Radius/n.Spacing // knots that come near its size show a part of it
		lv.notches = append(lv.notches, notch{Notch: n, missed: unseen * missedDisks * math.Pi * radius * radius / notchesInHole * density})
	}
	return lv.missedByNotches()
}

// missedByNotches returns the relative error of the answer that comes from passing over notches.
func (lv *level) missedByNotches() (sum float64) {
	for _, n := range lv.notches {
		sum += n.missed
	}
	return sum
}

// boundNotches bounds the stress at each notch that is not at a singular place, and returns the highest bound.
func (lv *level) boundNotches() (highest float64) {
	at := space.NewSampler(lv.Space, geom.Map(lv.notches, func(n notch) spline.Site { return n.Focus.Site }))
	at.Visit(lv.final().recovered.Field, func(i int, values []float64) {
		if lv.singular.Covers(at, i) {
			return
		}
		n, wall := &lv.notches[i], lv.SampleWall(at, i)
		round := atRoundHole(wall.VonMises, recovery.Local(values, at.Axes[i]))
		n.stress, n.leastStress = notchMargin*round*(1+2*math.Sqrt(min(n.Depth, n.Spacing)/n.Radius))/3, round/notchMargin
	})
	for _, n := range lv.notches {
		highest = max(highest, n.stress)
	}
	return highest
}

// atRoundHole returns the largest stress at a small round hole in a wall under the stress s. The hole doubles the part
// of s that is the same in all directions. It multiplies the shear of the forces by 4, which is Kirsch's solution, and
// that of the moments by 4(1 + ν)/(3 + ν), which is Goodier's.
func atRoundHole(vonMises func(*kirchhoff.Stress) float64, s kirchhoff.Stress) float64 {
	const ofForces, ofMoments = 4, 1.65
	n, m := (s[0]+s[1])/2, (s[3]+s[4])/2
	even, forces, moments := kirchhoff.Stress{n, n, 0, m, m, 0}, kirchhoff.Stress{s[0] - n, s[1] - n, s[2]}, kirchhoff.Stress{3: s[3] - m, s[4] - m, s[5]}
	return 2*vonMises(&even) + (ofForces*vonMises(&forces)+ofMoments*vonMises(&moments))/math.Sqrt(3)
}

// notchFoci returns the foci of the notches that may hold the peak, and of those that the answer feels most.
func (r *study) notchFoci(lv *level) (foci []fit.Focus) {
	chosen, missed := r.notchesForStress(lv), lv.missedByNotches()
	allowed := notchAim * r.aim.answer
	if lv.compared && !lv.met { // the estimate falls only if the whole indicator does
		allowed = min(allowed, notchAim*missed)
	}
	var others []notch
	for k, n := range lv.notches {
		if focus, ok := chosen[k]; ok {
			foci, missed = append(foci, focus), missed-n.missed
		} else {
			others = append(others, n)
		}
	}
	slices.SortStableFunc(others, func(a, b notch) int { return cmp.Compare(b.missed, a.missed) })
	for _, n := range others {
		if missed > allowed {
			foci, missed = append(foci, n.Focus), missed-n.missed
		}
	}
	return foci
}

// notchesForStress returns the foci of the notches that may hold the peak, by their numbers. A first look takes only
// the worst of them, and leaves the bounds of the others in its estimate.
func (r *study) notchesForStress(lv *level) map[int]fit.Focus {
	// Those whose bounds are within this share of the highest get knots close enough for the stress at once.
	const likely, forStress = 0.85, 0.5
	peak, highest, room := lv.peak.Value, 0.0, math.Inf(1)
	for _, n := range lv.notches {
		peak, highest = max(peak, n.leastStress), max(highest, n.stress)
	}
	if isFirstLook(r.job) {
		peak, room = (1+r.aim.stress)*peak, max(firstLookGrowth*float64(lv.Unknowns()), firstLookUnknowns)
	}
	order, chosen := geom.Iota(len(lv.notches)), map[int]fit.Focus{}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(lv.notches[b].stress, lv.notches[a].stress) })
	for _, k := range order {
		n := lv.notches[k]
		if n.stress <= peak || room <= 0 {
			break
		}
		if n.stress > likely*highest {
			n.Focus.Size, n.Focus.Steep = forStress*n.Focus.Size, false
		}
		chosen[k], room = n.Focus, room-lv.cost(n.Focus)
	}
	return chosen
}

// cost returns about how many unknowns a focus adds.
func (lv *level) cost(f fit.Focus) float64 {
	const perHalving = 40 // of the spacing, on flat plates with holes
	c, _ := lv.Locate(f.Site)
	return perHalving * math.Log2(lv.Cells[c].Size/f.Size)
}
