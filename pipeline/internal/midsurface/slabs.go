package midsurface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

const (
	// A face is judged by this many rays.
	probesPerFace = 200

	// deepestWall, in its usual thicknesses, is the most that a wall counts for where a pad, a boss or a block stands on it.
	deepestWall = 3
	// thinnestWall is the least that it counts for under a pocket or at a feather edge.
	thinnestWall = 0.2

	// A face gives a wall of its own only if what it adds has this many square thicknesses, and this share of the skins.
	// Less is lettering, or the top of a boss.
	smallestWall, smallestShare = 6, 1e-3
)

// slab is a face with the wall behind it.
type slab struct {
	face      int
	thickness float64 // the median; 0 if no wall lies behind it
	probes    []probe
	bias      float64 // the area by which it is favoured
}

// probe is a ray through the material from a point of a face.
type probe struct {
	mesh.Hit         // where it starts
	normal   r3.Vec  // of the smooth skin there
	depth    float64 // infinite if it meets nothing
	behind   int     // the triangle that it meets, or -1
	facing   bool    // that triangle faces the other way
}

// skinsOf returns the faces of a solid, grown over the tight bends and the false fillets beside them, with their normals.
// A triangle of those has the middle of a wall of the local thickness behind it. So have the first rows of a true fillet,
// but they would leave a ragged outline. So a smooth region is taken whole, or only where a face mostly surrounds it,
// or where it is broad enough to be a wall by itself, as the channel for a screw is.
func skinsOf(fp *facePairs) *thicknessField {
	const slack, whole, surrounded, broad = 0.3, 0.75, 0.6, 2 // the last in thicknesses
	skin, wall := make([]bool, len(fp.Triangles)), make([]bool, len(fp.Triangles))
	par.For(len(skin), func(i int) {
		if skin[i] = fp.face[i] >= 0; !skin[i] {
			t, start := fp.scale[i], fp.centroid(i)
			hit, ok := fp.rayBehind(start, fp.normal[i])
			wall[i] = ok && math.Abs(hit.Distance-t) < slack*t && fp.index.fitsBall(geom.AddScaled(start, -t/2, fp.normal[i]), ballFit*t)
		}
	})
	for _, set := range fp.regions(func(i int) bool { return fp.face[i] < 0 }, fp.smooth) {
		mark(skin, set, fp.areaOf(slices.DeleteFunc(slices.Clone(set), func(i int) bool { return !wall[i] })) >= whole*fp.areaOf(set))
	}
	own := make([]bool, len(skin)) // it needs no face beside it
	isWall := func(i int) bool { return wall[i] && !skin[i] }
	for _, set := range fp.regions(isWall, fp.smooth) {
		var onFace, all float64
		for _, h := range fp.border(set, isWall) {
			if all += fp.length(h); fp.face[fp.across(h)] >= 0 && fp.smooth(h) {
				onFace += fp.length(h)
			}
		}
		mark(own, set, 2*fp.areaOf(set) >= broad*fp.scale[set[0]]*all)
		mark(skin, set, onFace >= surrounded*all || own[set[0]])
	}
	grown := &facePairs{boundary: fp.boundary, rays: fp.rays, scale: fp.scale}
	grown.setFaces(slices.DeleteFunc(fp.regions(func(i int) bool { return skin[i] }, fp.smooth), func(set []int) bool {
		return !slices.ContainsFunc(set, func(i int) bool { return fp.face[i] >= 0 || own[i] })
	}))
	tf := &thicknessField{facePairs: grown}
	tf.findWedges()
	return tf
}

// probeFace casts n rays from a face.
func (tf *thicknessField) probeFace(f, n int) []probe {
	probes := make([]probe, n)
	starts := scatter(tf.Mesh, tf.faces[f].triangles, n)
	par.For(n, func(k int) { probes[k] = tf.probeAt(starts[k]) })
	return probes
}

// probeAt casts a ray from a point of a face. Its depth is from smooth skin to smooth skin, so the sag of the facets
// does not enter.
func (tf *thicknessField) probeAt(start mesh.Hit) probe {
	p := probe{Hit: start, normal: tf.normalAt(start), depth: math.Inf(1), behind: -1}
	if hit, ok := tf.rayBehind(p.Point, p.normal); ok {
		p.depth, p.behind = geom.Distance(p.Point, hit.Point), hit.Triangle
		p.facing = -r3.Dot(p.normal, tf.normal[hit.Triangle]) > math.Cos(creaseAngle)
		if p.facing && tf.face[hit.Triangle] >= 0 {
			back := r3.Scale(-1, p.normal)
			p.depth += tf.depthOf(p.Point, p.normal, p.Hit) + tf.depthOf(hit.Point, back, hit)
		}
	}
	return p
}

// newSlab measures the wall behind a face.
func (tf *thicknessField) newSlab(f int) slab {
	s := slab{face: f, probes: tf.probeFace(f, probesPerFace)}
	var depths []float64
	for _, p := range s.probes {
		if p.facing && p.depth > tf.noise && tf.index.fitsBall(geom.AddScaled(p.Point, -p.depth/2, p.normal), ballFit*ballFit*p.depth) {
			depths = append(depths, p.depth)
		}
	}
	if slices.Sort(depths); len(depths) > 0 {
		s.thickness = depths[len(depths)/2]
	}
	// An outline costs knots, and one at the foot of a feature costs a tie too.
	const outlineCost, footCost, mostBias = 1, 4, 0.6 // thicknesses, and a share of the area
	for _, h := range tf.outline(f) {
		if s.bias -= outlineCost * s.thickness * tf.length(h); tf.bend[h] < 0 {
			s.bias -= footCost * s.thickness * tf.length(h)
		}
	}
	s.bias = mostBias * tf.faces[f].area * s.bias / (tf.faces[f].area - s.bias) // Area must count for more.
	return s
}

// chooseSlabs picks the faces that the mid-surface is made from, so that each wall has one. This is the greedy rule for
// set cover: next comes the face with most wall behind it that no chosen face bounds, less what one does. So the plain side
// of a wall wins over the side that bosses, ribs and lettering break up.
func chooseSlabs(tf *thicknessField) (chosen []slab) {
	var queue geom.MinHeap[slab]
	kept, total := make([]bool, len(tf.faces)), 0.0
	gain := func(s slab) (area float64) {
		for _, p := range s.probes {
			switch {
			case !p.facing || p.depth > deepestWall*s.thickness:
			case tf.face[p.behind] >= 0 && (kept[tf.face[p.behind]] || tf.face[p.behind] == s.face):
				area--
			default:
				area++
			}
		}
		return area * tf.faces[s.face].area / probesPerFace
	}
	for _, face := range tf.faces {
		total += face.area
	}
	for f, face := range tf.faces {
		if face.area > smallestShare*total {
			s := tf.newSlab(f)
			queue.Push(-gain(s)-s.bias, s)
		}
	}
	var known []float64
	for len(queue) > 0 {
		key, s := queue.Pop()
		switch area := gain(s); {
		case area <= max(smallestWall*s.thickness*s.thickness, smallestShare*total):
		case -area-s.bias > key:
			queue.Push(-area-s.bias, s)
		default:
			k := regionOf(&known, s.thickness)
			s.thickness, kept[s.face] = known[k], true
			chosen = append(chosen, s)
		}
	}
	return chosen
}

// isThin reports whether a slab by itself meets the measures of checkThin. Its width is that of the rectangle with the
// same second moments, so holes do not count against it.
func (tf *thicknessField) isThin(s slab) bool {
	var centre r3.Vec
	for _, p := range s.probes {
		centre = geom.AddScaled(centre, 1.0/probesPerFace, p.Point)
	}
	moments := mat.NewSymDense(3, nil)
	for _, p := range s.probes {
		d := r3.Sub(p.Point, centre)
		moments.SymRankOne(moments, 12.0/probesPerFace, mat.NewVecDense(3, []float64{d.X, d.Y, d.Z}))
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(moments, false) {
		return false
	}
	squares, turning := eigen.Values(nil), 0.0
	for _, i := range tf.faces[s.face].triangles {
		for _, h := range halfEdges(i) {
			if !tf.sharp[h] && tf.face[tf.across(h)] == s.face {
				turning += math.Abs(tf.bend[h]) * tf.length(h) / 2
			}
		}
	}
	width := 1 / (1/math.Sqrt(squares[2]) + 1/math.Sqrt(squares[1]+max(0, squares[0])))
	return width >= leastWidth*s.thickness && tf.faces[s.face].area >= leastRadius*s.thickness*turning
}
