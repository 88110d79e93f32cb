package pipeline

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/revision"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// loadsOnSupports returns a warning for each load that goes straight into supports, and so leaves the part unloaded.
// It reads the marks of the picture, which both models make.
func loadsOnSupports(r *result.Result) (doubts []string) {
	if r.Surface == nil || len(r.Surface.Supports) != len(r.Job.Supports) {
		return nil
	}
	loads := revision.PlacedLoads(r)
	if loads == nil {
		return nil
	}
	holds := footprints(r)
	for _, load := range loads {
		mark := load.Mark
		if len(mark.Arrows) != len(mark.Points) {
			continue
		}
		holder, bears := 0, false
		for k, p := range mark.Points {
			free := xyz.Vec(mark.Arrows[k])
			if free == (r3.Vec{}) {
				continue
			}
			var held []r3.Vec
			for n, s := range r.Job.Supports {
				if s.On.String() == load.On.String() || holds[n](xyz.Vec(p)) {
					held, holder = append(held, heldDirections(s, load.Type)...), n+1
				}
			}
			if bears = !within(free, held); bears {
				break
			}
		}
		if holder > 0 && !bears {
			doubts = append(doubts, fmt.Sprintf("Load%s lies wholly on support %d, which takes all of it, so the part does not feel it. Check where both are in the picture.", strings.TrimPrefix(load.Item, "load"), holder))
		}
	}
	return doubts
}

// footprints returns, for each support, whether it holds a point of the model.
func footprints(r *result.Result) (holds []func(r3.Vec) bool) {
	const touching = 1e-3 // of the part's size
	reach, solid := touching*r.Mesh.Diagonal(), r.Analysis.Model == result.SolidModel
	depth := reach // of the model's points below a face as drawn
	if !solid && r.Geometry.Kind == thinSolid {
		depth += slices.Max(r.Geometry.Thickness) / 2
	}
	drawn := sync.OnceValue(func() *mesh.Index { return mesh.NewIndex(r.Part.Mesh) })
	for n, s := range r.Job.Supports {
		mark, onFace := r.Surface.Supports[n], func(r3.Vec) bool { return false }
		// On the solid, every selector but these holds whole faces, on which its marks lie.
		seeds := s.On.FaceNear
		if solid && s.On.Point == nil && s.On.Box == nil && s.On.Group == "" {
			seeds = mark.Points
		}
		if s.On.Area != nil {
			box := r3.Box{Min: xyz.Vec(s.On.Area[0]), Max: xyz.Vec(s.On.Area[1])}
			onFace = func(p r3.Vec) bool { return geom.BoxDistance2(&box, p) <= depth*depth }
		} else if len(seeds) > 0 && r.Part != nil {
			faces := facesAt(r.Part, drawn(), seeds)
			onFace = func(p r3.Vec) bool { return faces.Nearest(p).Distance <= depth }
		}
		holds = append(holds, func(p r3.Vec) bool { return covers(mark, p, reach) || onFace(p) })
	}
	return holds
}

// facesAt returns an index of the faces that are nearest to some points, given one of the whole part.
func facesAt(part *result.Part, whole *mesh.Index, points []result.Vec) *mesh.Index {
	picked, faces := map[int]bool{}, &mesh.Mesh{Vertices: part.Mesh.Vertices}
	for _, p := range points {
		picked[part.Face[whole.Nearest(xyz.Vec(p)).Triangle]] = true
	}
	for t, face := range part.Face {
		if picked[face] {
			faces.Triangles = append(faces.Triangles, part.Mesh.Triangles[t])
		}
	}
	return mesh.NewIndex(faces)
}

// covers reports whether a point is on a support's curves, or is one of its points.
func covers(support result.Mark, p r3.Vec, reach float64) bool {
	for _, line := range support.Lines {
		for i := 1; i < len(line); i++ {
			if geom.SegmentDistance(p, xyz.Vec(line[i-1]), xyz.Vec(line[i])) <= reach {
				return true
			}
		}
	}
	return slices.ContainsFunc(support.Points, func(q result.Vec) bool { return geom.Distance(p, xyz.Vec(q)) <= reach })
}

// heldDirections returns those along which a support takes a load of some type.
func heldDirections(s configs.Support, kind configs.LoadType) (held []r3.Vec) {
	fix, directions := [3]bool{s.Fix.X, s.Fix.Y, s.Fix.Z}, s.Directions
	if kind == configs.MomentLoad {
		fix, directions = [3]bool{s.Fix.Rotation, s.Fix.Rotation, s.Fix.Rotation}, nil
	}
	for k, axis := range []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		if fix[k] {
			held = append(held, axis)
		}
	}
	for _, d := range directions {
		held = append(held, r3.Unit(xyz.Vec(d)))
	}
	return held
}

// within reports whether a unit vector lies in the span of others, which it makes orthogonal in place.
func within(v r3.Vec, span []r3.Vec) bool {
	const parallel = 1e-3 // the sine of an angle that is only rounding
	for i, d := range span {
		if r3.Norm(d) > parallel {
			d = r3.Unit(d)
			v = geom.Reject(v, d)
			for k := i + 1; k < len(span); k++ {
				span[k] = geom.Reject(span[k], d)
			}
		}
	}
	return r3.Norm(v) <= parallel
}
