package segment

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/flatten"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/primitive"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/sample"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/seam"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/surface"
)

const (
	// maxBisections is how often patches may be cut in two, one after another: enough for hundreds of handles.
	maxBisections = 24
	// maxDistortionRetries is how often that is tried for distortion alone, before a poor flattening is accepted.
	maxDistortionRetries = 6
	// The first strictRetries of those hold the patches that have seams already to a higher standard.
	strictRetries = 2
)

// Flattener maps a patch to the plane, as [flatten.Flatten] does. It is called for several patches at once.
type Flattener func(ctx context.Context, points []r3.Vec, triangles [][3]int, loops [][]int) (*flatten.Map, error)

// flattening is the outcome of mapping one patch to the plane.
type flattening struct {
	patch *surface.Patch
	flat  *flatten.Map
	chart *primitive.Chart // if the map is the development of an extrusion
	err   error
}

// Flatten maps each patch to the plane with the given function. A patch that is closed, has handles or gets a poor
// map is cut along seams, and its pieces are tried again. Flatten may be called only once.
func (sg *Segmentation) Flatten(ctx context.Context, flattener Flattener) (*Layout, error) {
	sg.extendLooseEnds(ctx)
	boundaries := sample.Boundaries{Noise: sg.noise, Known: func(patch *surface.Patch) bool {
		return sg.sweepOf(patch) != nil || !sg.sampled && patch.IsFlat(sg.current())
	}}
	for retry := 0; ; retry++ {
		if err := sg.removeHandles(ctx); err != nil {
			return nil, err
		}
		if boundaries.Refine(ctx, sg.current(), sg.partition, sg.edit) {
			sg.partition = sg.edited.Partition()
		}
		sg.flattenChanged(ctx, flattener)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !sg.bisectPoorMaps(ctx, retry) {
			break
		}
	}
	for _, patch := range sg.partition.Patches {
		if sg.flats[patch.Faces[0]].err != nil {
			return nil, sg.tangled(patch)
		}
	}
	return sg.layout(), nil
}

// extendLooseEnds extends every cut that ends inside a patch to another cut. Each seam removes at least one end.
func (sg *Segmentation) extendLooseEnds(ctx context.Context) {
	end := func(patch *surface.Patch) int { return seam.LooseEnd(sg.current(), patch, sg.notches) }
	loose := func(patch *surface.Patch) bool { return end(patch) >= 0 }
	extend := func(patch *surface.Patch) []seam.Curve {
		return seam.Extend(sg.current(), sg.partition, patch, end(patch))
	}
	for range len(sg.input.Points) {
		if !sg.cutEach(loose, extend) || ctx.Err() != nil {
			return
		}
	}
}

// removeHandles bisects the patches that are closed, have handles or border themselves, until none is left.
func (sg *Segmentation) removeHandles(ctx context.Context) error {
	nonPlanar := func(patch *surface.Patch) bool { return !patch.IsPlanar() }
	halve := func(patch *surface.Patch) []seam.Curve { return seam.Bisect(sg.current(), sg.partition, patch, nil) }
	for range maxBisections {
		if ctx.Err() != nil || !sg.cutEach(nonPlanar, halve) && !sg.removeSelfCuts(ctx) {
			break
		}
	}
	i := slices.IndexFunc(sg.partition.Patches, nonPlanar)
	if i < 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	return sg.tangled(sg.partition.Patches[i])
}

// removeSelfCuts is the last resort for patches that border themselves and that no plane divides usefully. It removes
// the creases and seams along which they do, and reports whether there were any. The spline rounds off a crease that
// is removed, so the user is warned of it.
func (sg *Segmentation) removeSelfCuts(ctx context.Context) (removed bool) {
	s := sg.current()
	var creases []int
	for h := range s.Tail {
		if s.Is(h, surface.Crease|surface.Seam) && sg.partition.OtherSide(s, h) >= 0 {
			if s.Is(h, surface.Crease) {
				creases = append(creases, h)
			}
			s.Unmark(h, surface.Crease|surface.Seam)
			s.Mark(h, surface.Constrained)
			removed = true
		}
	}
	if removed {
		fallback.Fired(ctx, "segment.remove_self_cuts", "no seam divides a patch that borders itself")
		sg.warnings = append(sg.warnings, lostCreaseWarning(s, creases)...)
		sg.partition = s.Partition()
	}
	return removed
}

// bisectPoorMaps cuts each patch in two whose map has failed or is too distorted, and reports whether it cut any.
func (sg *Segmentation) bisectPoorMaps(ctx context.Context, retry int) bool {
	poor := func(patch *surface.Patch) bool { return sg.isPoor(patch, retry < strictRetries) }
	halve := func(patch *surface.Patch) []seam.Curve {
		return seam.Bisect(sg.current(), sg.partition, patch, sg.flats[patch.Faces[0]].flat)
	}
	if !slices.ContainsFunc(sg.partition.Patches, poor) {
		return false
	}
	if retry == maxDistortionRetries || !sg.cutEach(poor, halve) {
		fallback.Fired(ctx, "segment.stop_bisecting", "a patch still has a poor map to the plane")
		return false
	}
	fallback.Fired(ctx, "segment.bisect", "a patch has no map to the plane, or one that is too distorted")
	return true
}

func (sg *Segmentation) tangled(patch *surface.Patch) error {
	return fault.New("tangled_surface", "part of the surface is so tangled that no seams were found to open it out").
		Remedy("Look there for tiny tunnels or faces that cross each other, and repair or remove them.").
		At(xyz.Array(sg.input.Original(sg.current().FaceCentroid(patch.Faces[0]))))
}

// cutEach cuts the seams chosen for each patch that needs some, and reports whether there were any. A patch that a
// neighbour's seam has just changed must wait for the next call.
func (sg *Segmentation) cutEach(needs func(*surface.Patch) bool, choose func(*surface.Patch) []seam.Curve) (done bool) {
	if !slices.ContainsFunc(sg.partition.Patches, needs) {
		return false
	}
	d := sg.edit()
	clear(d.Edited)
	for _, patch := range sg.partition.Patches {
		if !slices.ContainsFunc(patch.Faces, func(f int) bool { return d.Edited[f] }) && needs(patch) {
			seam.Cut(d, choose(patch))
		}
	}
	sg.partition = d.Partition()
	return slices.Contains(d.Edited, true)
}

// flattenChanged flattens, in parallel, the patches that have changed since it last did.
func (sg *Segmentation) flattenChanged(ctx context.Context, flattener Flattener) {
	patches := sg.partition.Patches
	fresh := make([]flattening, len(patches))
	par.For(len(patches), func(i int) {
		patch := patches[i]
		if old, ok := sg.flats[patch.Faces[0]]; ok && old.patch.Equal(patch) {
			fresh[i] = old
			return
		}
		points, loops := patch.Positions(sg.current()), sg.partition.VertexLoops(patch)
		if sweep := sg.sweepOf(patch); sweep.Extruded() {
			chart, uv, period := sweep.Develop(points, patch.Triangles, loops)
			if flat := flatten.Given(uv, period, loops); flat != nil {
				fresh[i] = flattening{patch, flat, chart, nil}
				return
			}
			fallback.Fired(ctx, "segment.search_for_map", "the development of an extrusion touches itself")
		}
		flat, err := flattener(ctx, points, patch.Triangles, loops)
		fresh[i] = flattening{patch, flat, nil, err}
	})
	sg.flats = make(map[int]flattening, len(patches))
	for i, patch := range patches {
		sg.flats[patch.Faces[0]] = fresh[i]
	}
}

const (
	// maxStretch is the distortion that graded knots can still make up for. A patch with more is cut.
	maxStretch = 40
	// seamedStretch is the limit for a patch that has a seam anyway, where one more costs less than the distortion.
	seamedStretch = 6
)

// isPoor reports whether a patch's flattening is bad enough to cut it for.
func (sg *Segmentation) isPoor(patch *surface.Patch, strict bool) bool {
	s, f := sg.current(), sg.flats[patch.Faces[0]]
	if f.err != nil || f.flat.Stretch > maxStretch {
		return true
	}
	seamed := slices.ContainsFunc(slices.Concat(patch.Loops...), func(h int) bool { return s.Is(h, surface.Seam) })
	return strict && seamed && f.flat.Stretch > seamedStretch
}
