package midsurface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// looseSurface returns the idealised mid-surface of a solid: each slab's face, moved in by half its thickness. Faces that
// meet at a crease stay joined if that spoils no triangle. All else is left for ties to join.
func looseSurface(tf *thicknessField, slabs []slab) *surface {
	thickness, apart := make([]float64, len(tf.faces)), make([]bool, len(tf.faces))
	for _, s := range slabs {
		thickness[s.face] = s.thickness
	}
	wm := offsetApart(tf, thickness, apart)
	if crumpled := wm.crumpled(tf, slabs); len(crumpled) > 0 {
		for _, f := range crumpled {
			thickness[f] = 0
		}
		slabs = slices.DeleteFunc(slices.Clone(slabs), func(s slab) bool { return thickness[s.face] == 0 })
		clear(apart)
		wm = offsetApart(tf, thickness, apart)
	}
	mid := wm.surface()
	mid.loose = true
	if len(mid.Triangles) > 0 {
		mid.fillFootprints(tf.boundary)
		mid.measureProfiles(tf, slabs)
		mid.doubtThickness(tf, slabs)
	}
	return mid
}

// offsetApart is offsetFaces, trimmed. It marks as apart the faces that are spoilt where they meet others, and tries again.
func offsetApart(tf *thicknessField, thickness []float64, apart []bool) (wm *workMesh) {
	for range 2 {
		wm = offsetFaces(tf, thickness, apart)
		trim(wm)
		spoilt := false
		for id, c := range wm.triangles {
			if !c.removed && wm.spoilt(c) {
				apart[tf.face[c.source]], spoilt = true, true
				wm.remove(id)
			}
		}
		if !spoilt {
			break
		}
	}
	return wm
}

// crumpled returns the minor faces that the offset has folded up. They curve too tightly for their depth, as the skin of
// a boss does, so they bound a feature and no wall.
func (wm *workMesh) crumpled(tf *thicknessField, slabs []slab) (faces []int) {
	const turned, much, minor = 25 * geom.Degree, 0.03, 0.15 // the last two are shares of area
	folded, total := make([]float64, len(tf.faces)), 0.0
	for _, c := range wm.triangles {
		n := geom.TriangleCross(wm.points[c.v[0]], wm.points[c.v[1]], wm.points[c.v[2]])
		if !c.removed && geom.Angle(n, r3.Add(c.normal[0], r3.Add(c.normal[1], c.normal[2]))) > turned {
			folded[tf.face[c.source]] += geom.Norm(n) / 2
		}
	}
	for _, s := range slabs {
		total += tf.faces[s.face].area
	}
	for _, s := range slabs {
		if area := tf.faces[s.face].area; folded[s.face] > much*area && area < minor*total {
			faces = append(faces, s.face)
		}
	}
	return faces
}

// spoilt reports whether a triangle is inverted, or has a corner that went far from the skin.
func (wm *workMesh) spoilt(c triangle) bool {
	const farthest = 2 // thicknesses, which the middle of a mitre of 30° reaches
	return height(wm.points, c) <= 0 ||
		slices.ContainsFunc(c.v[:], func(v int) bool { return geom.Distance(wm.points[v], wm.origin[v]) > farthest*wm.scale[v] })
}

// offsetFaces returns the faces that have a thickness, moved in by half of it. Those marked apart share no point with others.
func offsetFaces(tf *thicknessField, thickness []float64, apart []bool) *workMesh {
	kept := func(i int) bool { return tf.face[i] >= 0 && thickness[tf.face[i]] > 0 }
	joined := func(h int) bool {
		f, g := tf.face[h/3], tf.face[tf.across(h)]
		return kept(tf.across(h)) && (f == g || !apart[f] && !apart[g])
	}
	corners := geom.NewUnionFind(3 * len(tf.Triangles))
	tf.eachHalfEdge(func(h int) {
		if kept(h/3) && joined(h) {
			corners.Union(h, geom.Next(tf.twin[h]))
		}
	})
	number := map[int]int{}
	var origin []r3.Vec
	var wedges [][]int
	var triangles []triangle
	for i := range tf.Triangles {
		if !kept(i) {
			continue
		}
		t := thickness[tf.face[i]]
		c := triangle{source: i, thickness: [3]float64{t, t, t}}
		for k, h := range halfEdges(i) {
			v, ok := number[corners.Find(h)]
			if !ok {
				v, number[corners.Find(h)] = len(origin), len(origin)
				origin, wedges = append(origin, tf.Vertices[tf.conn.Tail[h]]), append(wedges, nil)
			}
			if !slices.Contains(wedges[v], tf.wedgeAt(h)) {
				wedges[v] = append(wedges[v], tf.wedgeAt(h))
			}
			c.v[k], c.normal[k] = v, tf.wedges[tf.wedgeAt(h)].normal
		}
		c.minHeight = min(t/100, height(origin, c)/10)
		triangles = append(triangles, c)
	}
	wm := newWorkMesh(make([]r3.Vec, len(origin)), triangles)
	wm.origin = origin
	for v := range origin {
		var planes []plane
		for _, id := range wedges[v] {
			w := tf.wedges[id]
			planes, wm.scale[v] = append(planes, plane{geom.AddScaled(origin[v], -thickness[w.face]/2, w.normal), w.normal}), max(wm.scale[v], thickness[w.face])
		}
		if wm.points[v] = planes[0].point; len(planes) > 1 {
			wm.points[v] = intersect(planes, nil)
		}
	}
	for _, c := range triangles {
		for k, h := range halfEdges(c.source) {
			if tf.sharp[h] || !joined(h) {
				wm.features[geom.EdgeKey(c.v[k], c.v[(k+1)%3])] = featureEdge{meets: -1}
			}
		}
	}
	wm.rankPoints()
	return wm
}

// rankPoints sets the kind of each point from the feature edges that meet there.
func (wm *workMesh) rankPoints() {
	for v, p := range wm.origin {
		ends := slices.DeleteFunc(wm.neighbours(v), func(u int) bool { _, ok := wm.features[geom.EdgeKey(u, v)]; return !ok })
		if len(ends) == 2 && geom.Angle(r3.Sub(p, wm.origin[ends[0]]), r3.Sub(wm.origin[ends[1]], p)) <= creaseAngle {
			wm.kind[v] = onFeature
		} else if len(ends) > 0 {
			wm.kind[v] = atCorner
		}
	}
}

// fillFootprints carries the walls through under bosses, ribs and lettering. It closes each flat hole that is mostly
// material of the solid, and of no other wall.
func (mid *surface) fillFootprints(b *boundary) {
	const samples, solidShare = 24, 0.6
	filled := mid.Clone()
	for _, loop := range mid.topology.Loops {
		e, _ := mid.topology.Edge(loop.Vertices[0], loop.Vertices[1])
		beside := mid.topology.EdgeTriangle(e, 0)
		t := mid.thickness[beside]
		fill := &mesh.Mesh{Vertices: mid.Vertices, Triangles: mid.triangulateHole(loop, t)}
		if len(fill.Triangles) == 0 || shareOf(scatter(fill, geom.Iota(len(fill.Triangles)), samples), func(x mesh.Hit) bool {
			near := mid.index.Nearest(x.Point)
			elsewhere := mid.topology.Component[near.Triangle] != loop.Component && near.Distance < mid.thickness[near.Triangle]/2
			return !elsewhere && b.contains(x.Point)
		}) < solidShare {
			continue
		}
		for _, corners := range fill.Triangles {
			filled.Triangles = append(filled.Triangles, corners)
			mid.source, mid.thickness, mid.sag = append(mid.source, mid.source[beside]), append(mid.thickness, t), append(mid.sag, 0)
		}
	}
	mid.setMesh(filled)
}

// triangulateHole returns triangles that close a loop, if that is a hole and lies within a fraction of t of a plane.
func (mid *surface) triangulateHole(loop mesh.Loop, t float64) [][3]int {
	const flat, steepest = 0.5, 60 * geom.Degree
	ring := slices.Clone(loop.Vertices)
	slices.Reverse(ring)
	points := mid.Positions(ring)
	var n r3.Vec
	for k, p := range points {
		n = r3.Add(n, geom.TriangleCross(points[0], p, points[(k+1)%len(points)]))
	}
	n = geom.Unit(n)
	u, v := geom.Perpendiculars(n)
	var plan []r2.Vec
	for k, p := range points {
		d := r3.Sub(p, points[0])
		e, ok := mid.topology.Edge(ring[k], ring[(k+1)%len(ring)])
		if !ok || math.Abs(r3.Dot(d, n)) > flat*t || r3.Dot(n, geom.Unit(mid.AreaVector(mid.topology.EdgeTriangle(e, 0)))) < math.Cos(steepest) {
			return nil
		}
		plan = append(plan, r2.Vec{X: r3.Dot(d, u), Y: r3.Dot(d, v)})
	}
	triangles, err := planar.Triangulate(plan, [][]int{geom.Iota(len(plan))})
	if err != nil {
		return nil // The outline crosses itself, so the hole stays.
	}
	for i, c := range triangles {
		triangles[i] = [3]int{ring[c[0]], ring[c[1]], ring[c[2]]}
	}
	return triangles
}
