package midsurface

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// solid is one connected piece of material: an outer surface and its cavities, with normals out of the material.
type solid struct {
	*mesh.Mesh
	volume float64
}

// landmark returns a point of the surface that is easy to see: the middle of its largest triangle.
func (s solid) landmark() r3.Vec { return s.landmarkAmong(geom.Iota(len(s.Triangles))) }

// landmarkAmong is landmark for some of the triangles, or for all if there are none.
func (s solid) landmarkAmong(triangles []int) r3.Vec {
	if len(triangles) == 0 {
		return s.landmark()
	}
	best := triangles[0]
	for _, i := range triangles {
		if r3.Norm2(s.AreaVector(i)) > r3.Norm2(s.AreaVector(best)) {
			best = i
		}
	}
	return geom.Centroid(s.Points(best))
}

// bodiesOf gives each body a mesh of its own, without the triangles of no area that mending leaves.
func bodiesOf(whole *features.Solid) []body {
	bodies, triangles := make([]body, len(whole.Bodies)), make([][]int, len(whole.Bodies))
	for i, k := range whole.Body {
		triangles[k] = append(triangles[k], i)
	}
	for k := range bodies {
		m := submeshWithGroups(whole.Mesh, triangles[k])
		if len(whole.Warnings) > 0 {
			if clean, err := mesh.Clean(m); err == nil && len(mesh.NewTopology(clean).Loops) == 0 {
				m = clean
			}
		}
		bodies[k].solid = solid{m, whole.Bodies[k].Volume}
	}
	return bodies
}

// isFastener reports whether body k is small beside a larger one that it is joined to. Such are nuts, studs and washers,
// whose own walls would cost many unknowns and carry nothing.
func isFastener(whole *features.Solid, k int, s solid) bool {
	const ofSize, ofVolume = 0.1, 0.02
	main := slices.IndexFunc(whole.Bodies, func(b features.Body) bool { return b.Cluster == whole.Bodies[k].Cluster })
	return s.volume < ofVolume*whole.Bodies[main].Volume && s.Diagonal() < ofSize*whole.Mesh.Diagonal()
}

// judge refuses a solid whose bodies without walls are too much of it to be taken as masses, or hang on nothing.
func judge(bodies []body, whole *features.Solid, opt Options) error {
	var walled, total float64
	for _, b := range bodies {
		if total += b.volume; b.mid != nil && b.refusal == nil {
			walled += b.volume
		}
	}
	for k, b := range bodies { // the largest first
		if b.refusal == nil {
			continue
		}
		if walled < wallShare*total {
			return b.refusal
		}
		// A fastener is often drawn with a clearance all round.
		reach := geom.Inflate(geom.Bounds(b.Vertices...), b.Diagonal()/10)
		held := false
		for j, other := range bodies {
			held = held || other.mid != nil && other.refusal == nil && !opt.Unbonded &&
				(whole.Bodies[j].Cluster == whole.Bodies[k].Cluster || geom.BoxDistance2(&reach, other.mid.index.Nearest(reach.Center()).Point) == 0)
		}
		if !held {
			return fault.New(codeMidSurface, "the file holds thin solids, but the part near %s is a solid body that is joined to none of them", place(b.landmark())).
				Remedy(`Export the thin-walled parts alone, or set analysis.model = "solid".`).At(xyz.Array(b.landmark()))
		}
	}
	return nil
}

// openSurfaces returns the triangles of the mesh as drawn that are no part of the solid.
func openSurfaces(drawn *mesh.Mesh, whole *features.Solid) []int {
	if whole.OpenArea == 0 {
		return nil
	}
	index, noise := mesh.NewIndex(whole.Mesh), hairline*drawn.Diagonal()
	return slices.DeleteFunc(geom.Iota(len(drawn.Triangles)), func(i int) bool { return index.Nearest(geom.Centroid(drawn.Points(i))).Distance <= noise })
}
