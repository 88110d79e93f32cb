package midsurface

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// facetProfile is linear over each triangle of one skin of an idealised wall. It serves a wall between two smooth skins
// that are not parallel, as with draft, or in a section that was drawn by shifting a curve. It blurs nothing, however
// narrow the facets are beside the part.
type facetProfile struct {
	skins   *thicknessField
	index   subsetIndex
	depths  [][3]float64 // at the corners of each triangle of the boundary
	nominal float64      // the skin lies half of this off the mid-surface
}

func (p *facetProfile) At(x r3.Vec) (thickness float64, offset r3.Vec) {
	hit := p.index.nearest(x)
	thickness = p.depthAt(hit)
	return thickness, r3.Scale((p.nominal-thickness)/2, p.skins.normalAt(hit))
}

func (p *facetProfile) depthAt(hit mesh.Hit) float64 {
	d, w := &p.depths[hit.Triangle], &hit.Weights
	return min(max(w[0]*d[0]+w[1]*d[1]+w[2]*d[2], thinnestWall*p.nominal), deepestWall*p.nominal)
}

// newFacetProfile returns the facetProfile of a slab, or nil if that does not explain how the slab's depth varies.
func (mid *surface) newFacetProfile(tf *thicknessField, s slab, variation float64) Profile {
	const oneSkin, unexplained = 0.97, 0.25 // shares of the probes and of the variation
	behind := func(p probe) int {
		if p.behind < 0 {
			return -1
		}
		return tf.face[p.behind]
	}
	other := behind(s.probes[len(s.probes)/2])
	if other < 0 || shareOf(s.probes, func(p probe) bool { return behind(p) == other }) < oneSkin {
		return nil
	}
	own := tf.faces[s.face].triangles
	p := &facetProfile{tf, newSubsetIndex(tf.Mesh, own), make([][3]float64, len(tf.Triangles)), s.thickness}
	par.For(len(own), func(k int) {
		// The rays start inside the triangle, since at a corner they might meet the next facet or a rim.
		i := own[k]
		var rays [3]probe
		for c := range rays {
			start := mesh.Hit{Triangle: i, Weights: [3]float64{1.0 / 6, 1.0 / 6, 1.0 / 6}, Point: geom.Midpoint(tf.centroid(i), tf.Vertices[tf.Triangles[i][c]])}
			start.Weights[c] = 2.0 / 3
			rays[c] = tf.probeAt(start)
		}
		mid.limitDepths(rays[:], s.thickness)
		for c, ray := range rays {
			p.depths[i][c] = 2*ray.depth - (rays[0].depth+rays[1].depth+rays[2].depth)/3
		}
	})
	miss := 0.0
	for _, ray := range s.probes {
		miss += math.Abs(p.depthAt(ray.Hit)-ray.depth) / s.thickness / float64(len(s.probes))
	}
	if miss > unexplained*variation {
		return nil
	}
	return p
}

// smoothProfile is a weighted mean of the depths of rays from one skin (D. Shepard, "A two-dimensional interpolation
// function for irregularly-spaced data", 1968; we use weights that are smooth and bounded). It turns a step into a ramp,
// which a smooth spline can follow. So does the stress in a real step.
type smoothProfile struct {
	index   *geom.PointIndex
	points  []r3.Vec // on the mid-surface
	probes  []probe
	radius  float64
	nominal float64 // the skin lies half of this off the mid-surface
}

func (p *smoothProfile) At(x r3.Vec) (thickness float64, offset r3.Vec) {
	const prior = 1e-3 // the weight of the nominal thickness, which holds where there is no ray
	total, excess := prior, 0.0
	for _, k := range p.index.NearSegment(x, x, p.radius) {
		w := 1 - r3.Norm2(r3.Sub(x, p.points[k]))/(p.radius*p.radius)
		d := w * w * (p.probes[k].depth - p.nominal)
		total, excess, offset = total+w*w, excess+d, geom.AddScaled(offset, -d/2, p.probes[k].normal)
	}
	return p.nominal + excess/total, r3.Scale(1/total, offset)
}

// measureProfiles gives a profile to each slab whose thickness varies enough to matter.
func (mid *surface) measureProfiles(tf *thicknessField, slabs []slab) {
	const (
		matters    = 0.015 // the mean change of thickness
		mostProbes = 20000
		perRadius  = 3.5 // probes
		leastRamp  = 1.5 // the radius, in thicknesses
	)
	profiles := make([]Profile, len(tf.faces))
	for _, s := range slabs {
		area := tf.faces[s.face].area
		variation := mid.limitDepths(s.probes, s.thickness)
		if variation < matters {
			continue
		}
		if profiles[s.face] = mid.newFacetProfile(tf, s, variation); profiles[s.face] != nil {
			continue
		}
		spacing := max(leastRamp*s.thickness/perRadius, math.Sqrt(mid.Area()/mostProbes))
		p := &smoothProfile{probes: tf.probeFace(s.face, int(area/(spacing*spacing))+1), radius: perRadius * spacing, nominal: s.thickness}
		mid.limitDepths(p.probes, s.thickness)
		for _, ray := range p.probes {
			p.points = append(p.points, geom.AddScaled(ray.Point, -s.thickness/2, ray.normal))
		}
		p.index, profiles[s.face] = geom.NewPointIndex(p.points, geom.Iota(len(p.points))), p
	}
	for i, source := range mid.source {
		mid.profiles[i] = profiles[tf.face[source]]
	}
}

// limitDepths cuts each ray short where it runs on into another wall or a block, and returns the mean relative change
// of thickness that is left.
func (mid *surface) limitDepths(probes []probe, t float64) (variation float64) {
	for k := range probes {
		p := &probes[k]
		p.depth = min(max(p.depth, thinnestWall*t), deepestWall*t)
		if beyond := (t + min(p.depth, 2*t)) / 2; p.behind < 0 || p.depth > (1+rimSlack)*t && mid.holds(geom.AddScaled(p.Point, -beyond, p.normal), 1) {
			p.depth = t
		}
		variation += math.Abs(p.depth/t-1) / float64(len(probes))
	}
	return variation
}
