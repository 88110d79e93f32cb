package midsurface

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Options are what a job says about its solid.
type Options struct {
	AllowThick bool // it bounds walls, though thick ones
	Unbonded   bool // bodies that touch are not joined
}

// body is one body of a solid and what became of it.
type body struct {
	solid
	boundary *boundary // nil for a fastener
	mid      *surface  // nil if it has no walls, and is only a mass
	lumps    []Lump
	doubts   []Doubt // that its lumps raise
	refusal  error   // why it is not mostly thin wall, or nil
}

// Idealise returns the mid-surface of a solid, which was found in the mesh drawn. The open surfaces of that pass through.
//
// If too little of the solid is thin wall it is refused. The walls that were found, if any, then come with the refusal
// as a partial Result.
func Idealise(ctx context.Context, drawn *mesh.Mesh, whole *features.Solid, opt Options) (*Result, error) {
	bodies := bodiesOf(whole)
	for k := range bodies {
		if b := &bodies[k]; opt.Unbonded || !isFastener(whole, k, b.solid) {
			if err := b.findWalls(ctx, opt.AllowThick); err != nil {
				return nil, err
			}
		}
	}
	w := &Result{Mesh: &mesh.Mesh{Format: drawn.Format, Unit: drawn.Unit, Warnings: slices.Clone(drawn.Warnings)}}
	refusal := judge(bodies, whole, opt)
	var bodyOf []int
	var thickness []float64
	for k := range bodies {
		if b := &bodies[k]; b.refusal != nil && refusal == nil {
			b.mid = nil
		} else if b.mid != nil {
			w.Idealised = w.Idealised || b.mid.loose
			w.add(b.mid.Mesh, b.mid.thickness, b.mid.profiles)
			bodyOf, thickness = append(bodyOf, repeated(len(b.mid.Triangles), k)...), append(thickness, b.mid.thickness...)
		}
	}
	if w.Partial = refusal != nil; w.Partial && len(bodyOf) == 0 {
		return nil, refusal
	} else if w.Partial {
		return w, refusal
	}
	if slices.ContainsFunc(bodies, func(b body) bool { return b.mid == nil || b.mid.loose }) || len(whole.Contacts) > 0 {
		w.Ties = join(tie.NewSheets(w.Mesh, thickness), bodyOf, bodies, whole, !opt.Unbonded)
		hangMasses(bodies)
	}
	w.balanceMass(bodies, whole.Overlap)
	w.gatherDoubts(bodies)
	w.list(whole.Mesh, bodies)
	w.describe(bodies)
	w.dropIncompleteGroups(bodies)
	w.Ties.Mark(w.Mesh)
	if open := openSurfaces(drawn, whole); len(open) > 0 {
		w.add(submeshWithGroups(drawn, open), make([]float64, len(open)), make([]Profile, len(open)))
	}
	return w, ctx.Err()
}

// findWalls gives a body its mid-surface: the stitched one if that is faithful, and otherwise an idealised one. It
// returns an error only if ctx has ended.
func (b *body) findWalls(ctx context.Context, allowThick bool) error {
	b.boundary = newBoundary(b.solid)
	pairs := detectFacePairs(b.boundary)
	if err := ctx.Err(); err != nil {
		return err
	}
	var why error
	thick := checkThin(pairs, allowThick)
	if thick == nil {
		if b.mid, why = stitchedSurface(ctx, pairs); why == nil {
			if !b.mid.holdsVolume {
				b.findLeftover()
			}
			return nil
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	skins := skinsOf(pairs)
	slabs := chooseSlabs(skins)
	var walls, thin float64
	for _, s := range slabs {
		volume := skins.faces[s.face].area * s.thickness
		if walls += volume; allowThick || skins.isThin(s) {
			thin += volume
		}
	}
	if thick != nil && thin < wallShare/2*b.volume {
		b.refusal = thick
	}
	if thin == 0 && thick != nil {
		return nil
	}
	fallback.Fired(ctx, "midsurface.idealise", cmp.Or(why, thick).Error())
	if mid := looseSurface(skins, slabs); len(mid.Triangles) > 0 {
		b.mid = mid
		b.findLeftover()
		mid.orient()
		mapGroups(mid, skins)
	}
	b.refusal = cmp.Or(b.refusal, b.checkIdealised(skins))
	return nil
}

// stitchedSurface returns the mid-surface whose walls share their edges, if it is faithful to the solid.
func stitchedSurface(ctx context.Context, pairs *facePairs) (*surface, error) {
	if pairs.branched {
		return nil, unreliable(pairs.landmark(), "the solid touches itself along an edge")
	}
	if err := pairs.groupIntoWalls(); err != nil {
		return nil, err
	}
	thickness := measureThickness(ctx, pairs)
	edges := classifyOutlines(thickness)
	if err := cmp.Or(ctx.Err(), checkResolved(pairs, edges)); err != nil {
		return nil, err
	}
	offsets := findOffsets(thickness, edges)

	// build makes the mid-surface from the sides that are kept, one of each wall.
	build := func(kept []bool) (*surface, error) {
		points := offsetSides(offsets, kept)
		extendOutlines(points, offsets, edges, kept)
		wm := meshOfSides(points, thickness, edges, kept)
		trim(wm)
		wm.stitchSeams()
		imprint(wm, pairs)
		trim(wm)
		if err := wm.checkStitched(); err != nil {
			return nil, err
		}
		mid := wm.surface()
		if err := mid.interpolateProfiles(offsets); err != nil {
			return nil, err
		}
		return mid, validate(mid, offsets, edges)
	}
	mid, err := build(chooseSides(pairs, edges, false))
	if err != nil {
		fallback.Fired(ctx, "midsurface.other_sides", "the preferred sides of the walls gave no valid mid-surface")
		var again error
		if mid, again = build(chooseSides(pairs, edges, true)); again != nil {
			return nil, err
		}
	}
	mid.stiffenJoints(offsets, edges)
	mid.orient()
	mapGroups(mid, thickness)
	return mid, nil
}

// checkIdealised refuses an idealised mid-surface that does not stand for its body.
func (b *body) checkIdealised(skins *thicknessField) error {
	const mostOverlap = 1.5
	if err := checkFaceting(skins); err != nil {
		return err
	}
	if b.mid == nil {
		return b.solidBody("none of its faces has a wall behind it", nil)
	}
	switch share := b.mid.volume() / b.volume; {
	case share < wallShare:
		return b.solidBody(fmt.Sprintf("only %.0f %% of its volume lies in walls", 100*share), outside(b.boundary, b.mid))
	case share > mostOverlap:
		return unreliable(b.landmark(), fmt.Sprintf("its walls are so short that they overlap, and would hold %.0f %% of its volume", 100*share))
	}
	return nil
}

// hangMasses hangs each body without walls on the nearest wall.
func hangMasses(bodies []body) {
	var walls []*surface
	for _, b := range bodies {
		if b.mid != nil {
			walls = append(walls, b.mid)
		}
	}
	for k := range bodies {
		if bodies[k].mid == nil {
			bodies[k].hang(walls)
		}
	}
}

// balanceMass collects the lumps, and adds one that makes the whole volume that of the solid.
func (w *Result) balanceMass(bodies []body, overlap float64) {
	rest := -overlap
	for _, b := range bodies {
		if w.Lumps = append(w.Lumps, b.lumps...); b.mid == nil {
			continue
		}
		twice := b.mid.overlaps()
		if w.Lumps = append(w.Lumps, twice...); !b.mid.holdsVolume {
			rest += b.volume - b.mid.volume() - volumeOf(b.lumps) - volumeOf(twice)
		}
	}
	if rest != 0 {
		w.Lumps = append(w.Lumps, Lump{At: w.Mesh.Vertices[0], Radius: math.Inf(1), Volume: rest})
	}
}
