package solid

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

const (
	// A face is of one thickness if evenShare of its readings are within evenness of it, faceting apart.
	evenness  = 0.02
	evenShare = 0.9

	// Faces whose thicknesses differ by less than this fraction are one region.
	regionGap = 0.01

	// Readings that are exact but for rounding agree to this fraction.
	exactness = 2e-4

	// A vertex may overhang the other skin by this many thicknesses, as at a mitre or a chamfer, and be measured.
	overhang = 1.5
)

// wedge is a vertex as one smooth piece of skin sees it: a vertex on a crease has one for each side.
type wedge struct {
	vertex, face int
	normal       r3.Vec
	spread       float64 // the angle by which the true normal may differ

	reading
}

// reading is the wall's thickness at a vertex.
type reading struct {
	target    int // the face measured to, or -1 if none is behind the vertex
	thickness float64
	doubt     float64 // what faceting may have added or taken
	facing    r3.Vec  // the normal of the target
	twin      int     // the target's vertex that lies straight behind, or -1
}

// findWedges estimates the skins' normals. Beside a true plane they are the plane's, as a bend is tangent to it.
func (b *body) findWedges() {
	sets := newSignedSets(3 * len(b.Triangles))
	for i := range b.Triangles {
		for k, e := range b.edges[i] {
			if b.face[i] >= 0 && b.face[e.across] == b.face[i] && !e.sharp {
				sets.join(3*i+k, 3*e.across+(e.back+1)%3, false)
			}
		}
	}
	b.corner = make([][3]int, len(b.Triangles))
	var planes []r3.Vec
	b.eachCorner(func(i, k int) {
		if root, _ := sets.find(3*i + k); root == 3*i+k {
			b.corner[i][k] = len(b.wedges)
			b.wedges = append(b.wedges, wedge{vertex: b.Triangles[i][k], face: b.face[i]})
			planes = append(planes, r3.Vec{})
		} else {
			b.corner[i][k] = b.corner[root/3][root%3]
		}
		id := b.corner[i][k]
		p, q := b.ends(i, k)
		r, _ := b.ends(i, (k+2)%3)
		b.wedges[id].normal = step(b.wedges[id].normal, angle(r3.Sub(q, p), r3.Sub(r, p)), b.normal[i])
		if b.facets[b.facet[i]].plane {
			planes[id] = step(planes[id], b.area[i], b.normal[i])
		}
	})
	for id := range b.wedges {
		b.wedges[id].normal = unit(cmp.Or(planes[id], b.wedges[id].normal))
	}
	b.findSpreads()
}

// eachCorner visits the corners of the skins' triangles in order.
func (b *body) eachCorner(visit func(i, k int)) {
	for i, f := range b.face {
		for k := 0; k < 3 && f >= 0; k++ {
			visit(i, k)
		}
	}
}

// findSpreads bounds the normals' errors. A chord is off by half its bend, which shows even where a skin ends.
func (b *body) findSpreads() {
	lean := make([]float64, len(b.facets))
	for id, f := range b.facets {
		for _, at := range f.soft {
			if e := b.edges[at[0]][at[1]]; !f.plane && b.face[e.across] >= 0 {
				lean[id] = max(lean[id], math.Abs(e.bend)/2)
			}
		}
	}
	b.eachCorner(func(i, k int) {
		w := &b.wedges[b.corner[i][k]]
		w.spread = max(w.spread, angle(w.normal, b.normal[i]), lean[b.facet[i]])
	})
}

// sag returns how far a skin may stand off its triangle i.
func (b *body) sag(i int) float64 {
	var sag float64
	for k := range 3 {
		p, q := b.ends(i, k)
		sag = max(sag, math.Abs(bulge(p, q, b.wedges[b.corner[i][k]].normal, b.wedges[b.corner[i][(k+1)%3]].normal)))
	}
	return 4.0 / 3 * sag // the middle of a triangle is further off than the middle of its edges
}

// subset finds the nearest point among some of a mesh's triangles.
type subset struct {
	index     *mesh.Index
	triangles []int
}

func newSubset(m *mesh.Mesh, triangles []int) subset {
	part, _ := extract(m, triangles)
	return subset{mesh.NewIndex(part), triangles}
}

func (s subset) nearest(p r3.Vec) mesh.Hit {
	hit := s.index.Nearest(p)
	hit.Triangle = s.triangles[hit.Triangle]
	return hit
}

// normalAt interpolates the skin's normal.
func (b *body) normalAt(hit mesh.Hit) r3.Vec {
	var n r3.Vec
	for k, id := range b.corner[hit.Triangle] {
		n = step(n, hit.Weights[k], b.wedges[id].normal)
	}
	return unit(n)
}

// depthOf returns how far p lies, along the outward direction n, under the smooth skin through the corners of a
// triangle near it. For a corner c with normal m that is (c − p)·(n + m)/(1 + n·m), exactly so on spheres and
// cylinders; so the sag of the triangle, which can be as large as the thickness, does not enter.
func (b *body) depthOf(p, n r3.Vec, hit mesh.Hit) float64 {
	var depth float64
	for k, id := range b.corner[hit.Triangle] {
		m := b.wedges[id].normal
		depth += hit.Weights[k] * r3.Dot(r3.Sub(b.Vertices[b.wedges[id].vertex], p), r3.Add(n, m)) / (1 + r3.Dot(n, m))
	}
	return depth
}

// read measures from a vertex, which is on the true surface, to the other side of its wall.
func (b *body) read(w wedge, other subset) reading {
	p := b.Vertices[w.vertex]
	hit := other.nearest(p)
	n := b.normalAt(hit)
	r := reading{target: b.face[hit.Triangle], thickness: b.depthOf(p, n, hit), facing: n, twin: -1}
	raw := r3.Dot(r3.Sub(hit.Point, p), n)
	if -r3.Dot(n, w.normal) < math.Cos(sharpAngle) || r.thickness <= 0 ||
		distance(step(p, raw, n), hit.Point) > overhang*r.thickness {
		return reading{target: -1, twin: -1}
	}
	r.doubt = math.Abs(r.thickness-raw) + r.thickness*w.spread*w.spread
	best := 1.1*w.spread + b.noise/r.thickness // a twin lies at the very edge of the spread where a skin ends
	for _, v := range b.Triangles[hit.Triangle] {
		if off := angle(r3.Sub(p, b.Vertices[v]), w.normal); off <= best &&
			distance(p, b.Vertices[v]) <= r.thickness*(1+evenness)+r.doubt {
			best, r.twin = off, v
		}
	}
	return r
}

// gauge measures the thickness at each vertex and of each face.
func (b *body) gauge() {
	b.findWedges()
	b.sideIndex = make([]subset, len(b.sides))
	par.For(len(b.sides), func(side int) { b.sideIndex[side] = newSubset(b.Mesh, b.sides[side]) })
	readings := make([]reading, len(b.wedges))
	par.For(len(b.wedges), func(id int) {
		readings[id] = b.read(b.wedges[id], b.sideIndex[b.faces[b.wedges[id].face].side^1])
	})
	from, to := make([][]int, len(b.faces)), make([][]int, len(b.faces))
	for id, r := range readings {
		b.wedges[id].reading = r
		if f := b.wedges[id].face; r.target >= 0 {
			from[f], to[r.target] = append(from[f], id), append(to[r.target], id)
		}
	}
	for f := range b.faces {
		b.gaugeFace(&b.faces[f], from[f], to[f])
	}
	b.shareThicknesses()
}

// gaugeFace sets a face's thickness from the readings taken from it and to it.
func (b *body) gaugeFace(f *face, from, to []int) {
	all := slices.Concat(from, to)
	if len(all) == 0 {
		return // it keeps what the rays gave
	}
	// What sag is left in the readings adds one way and takes away the other.
	f.thickness = b.typical(all)
	if len(from) > 0 && len(to) > 0 {
		f.thickness = (b.typical(from) + b.typical(to)) / 2
	}
	if t, ok := b.twinThickness(all); ok {
		f.thickness = t
	} else if t, ok := b.planeThickness(f, all); ok {
		f.thickness = t
	}
	even := 0
	for _, id := range all {
		if w := b.wedges[id]; math.Abs(w.thickness-f.thickness) <= evenness*f.thickness+w.doubt+b.noise {
			even++
		}
	}
	f.varies = float64(even) < evenShare*float64(len(all))
}

// typical returns the mean of the middle half of some readings.
func (b *body) typical(wedges []int) float64 {
	values := make([]float64, len(wedges))
	for k, id := range wedges {
		values[k] = b.wedges[id].thickness
	}
	return middleMean(values)
}

func middleMean(values []float64) float64 {
	slices.Sort(values)
	middle := values[len(values)/4 : len(values)-len(values)/4]
	var sum float64
	for _, v := range middle {
		sum += v
	}
	return sum / float64(len(middle))
}

// agreeing returns the share of the values that equal t but for rounding.
func (b *body) agreeing(values []float64, t float64) float64 {
	n := 0
	for _, v := range values {
		if math.Abs(v-t) <= exactness*t+b.noise {
			n++
		}
	}
	return float64(n) / float64(len(values))
}

// twinThickness is exact where both skins were faceted alike, as they mostly are.
func (b *body) twinThickness(wedges []int) (t float64, ok bool) {
	var gaps []float64
	for _, id := range wedges {
		if w := b.wedges[id]; w.twin >= 0 {
			gaps = append(gaps, distance(b.Vertices[w.vertex], b.Vertices[w.twin]))
		}
	}
	if 2*len(gaps) <= len(wedges) {
		return 0, false
	}
	t = middleMean(gaps)
	return t, b.agreeing(gaps, t) >= evenShare
}

// planeThickness is exact where most of the face is plane. Parallel chords of a curved wall are closer than its
// skins, so some vertices must bear it out.
func (b *body) planeThickness(f *face, wedges []int) (t float64, ok bool) {
	var largest, agreed float64
	for _, i := range f.triangles {
		if b.soundings[i].wall && b.area[i] > largest {
			largest, t = b.area[i], b.soundings[i].depth
		}
	}
	for _, i := range f.triangles {
		if math.Abs(b.soundings[i].depth-t) <= exactness*t+b.noise {
			agreed += b.area[i]
		}
	}
	values := make([]float64, len(wedges))
	for k, id := range wedges {
		values[k] = b.wedges[id].thickness
	}
	return t, 2*agreed > f.area && 5*b.agreeing(values, t) >= 1
}

// shareThicknesses gives faces of nearly one thickness that of the largest among them.
func (b *body) shareThicknesses() {
	order := count(len(b.faces))
	slices.SortStableFunc(order, func(f, g int) int { return cmp.Compare(b.faces[g].area, b.faces[f].area) })
	var known []float64
	for _, id := range order {
		if f := &b.faces[id]; !f.varies {
			k := region(&known, f.thickness)
			f.thickness = known[k]
		}
	}
}

// region returns the place of thickness t among those known, to which it is added if it is new.
func region(known *[]float64, t float64) int {
	if k := slices.IndexFunc(*known, func(u float64) bool { return math.Abs(t-u) <= regionGap*u }); k >= 0 {
		return k
	}
	*known = append(*known, t)
	return len(*known) - 1
}
