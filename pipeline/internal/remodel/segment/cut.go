package segment

import (
	"context"
	"slices"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/crease"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/interpolant"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/localfit"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/primitive"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/sample"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/seam"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/surface"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Options are the settings that a job may give to a segmentation.
type Options struct {
	CreaseAngle float64  // degrees between faces above which an edge is a crease; 0 to detect creases
	Labels      []int    // of each triangle, or nil; no patch holds two labels
	Borders     [][2]int // edges, as pairs of vertices, to cut along where they run from cut to cut or close a loop
	Sampled     bool     // recognise no exact surface: the fit will have only the samples to go by
}

// Segmentation is a mesh that has been cut into smooth patches, which have not been flattened yet.
type Segmentation struct {
	mesh      *mesh.Mesh
	labels    []int
	sampled   bool
	input     *surface.Surface
	edited    *interpolant.Mesh // nil for as long as the input needs no new vertex
	partition *surface.Partition
	noise     float64            // the standard deviation of the input's vertices about a smooth surface
	sweeps    []*primitive.Sweep // of each input face: the surface on which it is known to lie, or nil
	kinks     []int              // the sharp input edges that were not made creases
	notches   map[int]bool       // the tips of notches, from which seams must start
	flats     map[int]flattening // by the first face of each patch
	warnings  []string
}

// Cut divides a clean mesh into smooth patches at its creases, junctions and labels, and samples each evenly.
func Cut(ctx context.Context, m *mesh.Mesh, opt Options) (*Segmentation, error) {
	s := surface.New(m)
	if err := s.Check(); err != nil {
		return nil, err
	}
	sg := &Segmentation{mesh: m, labels: opt.Labels, sampled: opt.Sampled, input: s, noise: localfit.Noise(s)}
	markLabels(s, opt.Labels)
	if sg.kinks = crease.Mark(s, opt.CreaseAngle*geom.Degree, sg.noise); len(sg.kinks) > 0 {
		fallback.Fired(ctx, "segment.round_kinks", "sharp edges form no clean crease")
	}
	sg.sweeps = make([]*primitive.Sweep, s.Faces())
	if !opt.Sampled && primitive.MayFind(s, sg.noise) {
		var borders []int
		sg.sweeps, borders = primitive.Find(s)
		for _, h := range borders {
			s.Mark(h, surface.Border)
		}
	}
	markBorders(s, opt.Borders)
	s.MarkCorners()
	constrainGroups(s, m.Groups)
	sg.partition = s.Partition()
	if err := checkCount(len(sg.partition.Patches)); err != nil {
		return nil, err
	}
	sg.notches = seam.BentNotches(s, sg.partition)
	sg.warnings = slices.Concat(kinkWarning(s, sg.kinks), fixPinches(s))
	if sample.Patches(ctx, s, sg.partition, sg.noise, sample.Known{Planes: !opt.Sampled, Sweeps: sg.sweeps}, sg.edit) {
		sg.partition = sg.edited.Partition()
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return sg, nil
}

// current returns the surface with all the edits so far.
func (sg *Segmentation) current() *surface.Surface {
	if sg.edited != nil {
		return sg.edited.Surface
	}
	return sg.input
}

// edit returns the editable copy of the input. It is made on first use, which a fine, even mesh never comes to.
func (sg *Segmentation) edit() *interpolant.Mesh {
	if sg.edited == nil {
		sg.edited = interpolant.New(sg.input, sg.sweeps)
	}
	return sg.edited
}

// sweepOf returns the surface on which a patch is known to lie, or nil.
func (sg *Segmentation) sweepOf(patch *surface.Patch) *primitive.Sweep {
	if sg.edited != nil {
		return sg.sweeps[sg.edited.Source[patch.Faces[0]]]
	}
	return sg.sweeps[patch.Faces[0]]
}

// markLabels cuts between faces of different labels.
func markLabels(s *surface.Surface, labels []int) {
	if labels == nil {
		return
	}
	for h, g := range s.Radial {
		if !s.Is(h, surface.Boundary|surface.Junction) && labels[h/3] != labels[g/3] {
			s.Flags[h] |= surface.Border
		}
	}
}

// markBorders cuts the surface along the given edges. A curve that ends inside a patch is left out: the stress is
// singular at its tip, and one patch resolves that with far fewer knots than two that are joined there.
func markBorders(s *surface.Surface, edges [][2]int) {
	if len(edges) == 0 {
		return
	}
	wanted := map[[2]int]bool{}
	for _, e := range edges {
		wanted[geom.EdgeKey(e[0], e[1])] = true
	}
	var added []int
	for h := range s.Tail {
		if !s.Is(h, surface.Cut) && wanted[geom.EdgeKey(s.Tail[h], s.Head(h))] {
			s.Mark(h, surface.Border)
			added = append(added, h)
		}
	}
	meeting := s.Meeting()
	for peeled := true; peeled; {
		peeled = false
		for _, h := range added {
			if a, b := s.Tail[h], s.Head(h); s.Is(h, surface.Border) && min(meeting[a], meeting[b]) == 1 {
				s.Unmark(h, surface.Border)
				meeting[a], meeting[b], peeled = meeting[a]-1, meeting[b]-1, true
			}
		}
	}
}

// constrainGroups keeps the points, curves and borders of groups, through which supports and loads find the surface.
func constrainGroups(s *surface.Surface, groups []mesh.Group) {
	curves := map[[2]int]bool{}
	member := make([]int, s.Faces()) // 1 + the last group that holds each face
	for i, group := range groups {
		for _, v := range group.Points {
			s.Fixed[v] = true
		}
		for _, e := range group.Edges {
			curves[geom.EdgeKey(e[0], e[1])] = true
			s.Fixed[e[0]], s.Fixed[e[1]] = true, true
		}
		for _, f := range group.Triangles {
			member[f] = i + 1
		}
		for _, f := range group.Triangles {
			for h := 3 * f; h < 3*f+3; h++ {
				if member[s.Radial[h]/3] != i+1 {
					s.Mark(h, surface.Constrained)
				}
			}
		}
	}
	for h, a := range s.Tail {
		if s.Fixed[a] && curves[geom.EdgeKey(a, s.Head(h))] {
			s.Mark(h, surface.Constrained)
		}
	}
	for h, r := range s.Flags {
		if r != 0 {
			s.Fixed[s.Tail[h]], s.Fixed[s.Head(h)] = true, true
		}
	}
}

// maxPatches is the most smooth patches that a mesh may have. Each costs hundreds of unknowns at the least.
const maxPatches = 2000

// Outline counts the features of a mesh, before any seam is added.
type Outline struct {
	Patches   int     // the smooth pieces between creases and junctions
	Creases   int     // curves along which two patches meet at an angle
	Junctions int     // curves along which three or more meet
	Noise     float64 // as in [Layout]
}

// Survey returns the outline of a clean mesh, with creases judged from the mesh. It flattens nothing, so it is quick.
// It refuses what [Cut] would refuse.
func Survey(m *mesh.Mesh) (Outline, error) {
	s := surface.New(m)
	if err := s.Check(); err != nil {
		return Outline{}, err
	}
	noise := localfit.Noise(s)
	crease.Mark(s, 0, noise)
	o := Outline{Noise: noise * s.Diagonal}
	for _, c := range s.Chains() {
		if s.Is(c.Edges[0], surface.Crease) {
			o.Creases++
		} else if s.Is(c.Edges[0], surface.Junction) {
			o.Junctions++
		}
	}
	_, o.Patches = s.Components(surface.Cut)
	return o, checkCount(o.Patches)
}

func checkCount(patches int) error {
	if patches <= maxPatches {
		return nil
	}
	return fault.New("too_many_patches", "the surface falls into %d pieces at its creases and gaps, and at most %d can be analysed", patches, maxPatches).
		Remedy("Remove loose fragments and fine detail such as lettering, or raise geometry.crease_angle if the creases are only facets.")
}
