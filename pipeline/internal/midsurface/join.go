package midsurface

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
)

const (
	// seamReach is the widest gap, in thicknesses, that a seam ties across: a large fillet, or a corner block.
	seamReach = 6

	// A way through the material starts and ends this many thicknesses inside a wall, to be clear of its rim.
	rimInset = 0.1

	// A way through the material may cross a void of this share of the part's size, where bodies touch but for rounding.
	hairline = 5e-5
)

// joiner ties the pieces of a mid-surface wherever the solid's material joins them.
type joiner struct {
	*tie.Sheets
	tie.Set
	solid    *features.Solid
	skin     *geom.TriangleIndex // of the solid
	bodies   []body
	bodyOf   []int // of each triangle
	touching map[[2]int]bool
	void     float64 // the widest that counts as none
}

// join returns the ties of the mid-surfaces of some bodies. With bonded unset, none is between two bodies.
func join(sheets *tie.Sheets, bodyOf []int, bodies []body, solid *features.Solid, bonded bool) tie.Set {
	j := &joiner{
		Sheets: sheets, solid: solid, skin: geom.NewTriangleIndex(solid.Mesh.Vertices, solid.Mesh.Triangles), bodies: bodies, bodyOf: bodyOf,
		touching: map[[2]int]bool{}, void: hairline * solid.Mesh.Diagonal(),
	}
	for k, b := range bodies {
		j.touching[[2]int{k, k}] = b.mid != nil && b.mid.loose
	}
	if bonded {
		for _, c := range solid.Contacts {
			j.touching[j.bodiesAt(c)] = true
		}
	}
	j.Set = j.Sheets.Seams(j.target)
	j.bondStacks()
	if bonded {
		j.bridgeFasteners()
	}
	j.bridgeRest(bonded)
	return j.Set
}

func (j *joiner) bodiesAt(c features.Contact) [2]int {
	return geom.EdgeKey(j.solid.Body[c.Triangles[0]], j.solid.Body[c.Triangles[1]])
}

func (j *joiner) mayTie(i, k int) bool { return j.touching[geom.EdgeKey(j.bodyOf[i], j.bodyOf[k])] }

// joined reports whether material leads from an edge to a spot: straight, round the bend between two walls, or
// through the step between two that overlap.
func (j *joiner) joined(e *tie.Edge, to tie.Spot) bool {
	if !j.mayTie(e.Triangle, to.Triangle) {
		return false
	}
	from := geom.AddScaled(e.At, -rimInset*j.Thickness[e.Triangle], e.Outward)
	inward := r3.Sub(geom.Centroid(j.Points(to.Triangle)), to.At)
	end := geom.AddScaled(to.At, min(rimInset*j.Thickness[to.Triangle], geom.Norm(inward)), geom.Unit(inward))
	const elbow = 0.6 // of the way ahead: a bend is then cut short no more than its wall allows
	gap := r3.Sub(to.At, e.At)
	ahead, aside := r3.Dot(gap, e.Outward), geom.Reject(gap, e.Outward)
	via := func(p r3.Vec) bool { return j.filled(from, p) && j.filled(p, end) }
	return j.filled(from, end) || ahead > rimInset*j.Thickness[e.Triangle] && via(geom.AddScaled(e.At, elbow*ahead, e.Outward)) ||
		ahead < j.Thickness[e.Triangle] && (via(r3.Add(from, aside)) || via(r3.Sub(end, aside)))
}

// filled reports whether the segment ab lies within the solid's material, by the winding number along it.
func (j *joiner) filled(a, b r3.Vec) bool {
	type crossing struct {
		at      float64
		leaving bool
	}
	var crossings []crossing
	length := geom.Distance(a, b)
	// Rays along the axes would graze the part's edges, so this one is a little askew.
	dir := geom.Unit(geom.AddScaled(geom.Unit(r3.Sub(b, a)), 1e-3, oblique))
	if len(j.solid.Contacts) == 0 { // The first skin that the ray meets then decides.
		hit, ok := j.skin.Ray(a, dir)
		return ok && hit.Distance >= length && r3.Dot(j.solid.Mesh.AreaVector(hit.Triangle), dir) > 0
	}
	j.skin.Crossings(a, dir, func(_ int, at float64, leaving bool) { crossings = append(crossings, crossing{at, leaving}) })
	slices.SortFunc(crossings, func(p, q crossing) int { return cmp.Compare(q.at, p.at) })
	winding, void, last := 0, 0.0, length
	for _, c := range append(crossings, crossing{}) {
		if winding <= 0 {
			void += max(0, last-c.at)
		}
		if last, winding = min(c.at, length), winding-1; c.leaving {
			winding += 2
		}
	}
	return void <= j.void
}

// bondStacks bonds each sheet to the larger ones that it lies flat on.
func (j *joiner) bondStacks() {
	const facetsAcross, slack = 50, 1.25
	members, area := make([][]int, slices.Max(j.Sheet)+1), make([]float64, slices.Max(j.Sheet)+1)
	for i, sheet := range j.Sheet {
		members[sheet], area[sheet] = append(members[sheet], i), area[sheet]+geom.Norm(j.AreaVector(i))
	}
	thickest := slices.Max(j.Thickness)
	for sheet, own := range members {
		stacked := func(i int, n r3.Vec) bool {
			return cmp.Or(cmp.Compare(area[j.Sheet[i]], area[sheet]), j.Sheet[i]-sheet) > 0 && j.mayTie(own[0], i) &&
				math.Abs(r3.Dot(n, j.Normal(i))) > math.Cos(facingAngle)
		}
		size, reach := max(j.Thickness[own[0]], math.Sqrt(area[sheet])/facetsAcross), slack*(j.Thickness[own[0]]+thickest)/2
		bond := j.Bond(own, func(t r3.Triangle) float64 {
			n := geom.Unit(t.Normal())
			if !slices.ContainsFunc(j.Index.Overlapping(geom.Inflate(geom.Bounds(t[:]...), reach), nil), func(i int32) bool { return stacked(int(i), n) }) {
				return 0
			}
			return size
		}, func(from tie.Spot) (tie.Spot, bool) {
			n := j.Normal(from.Triangle)
			return j.Nearest(from.At, reach, func(to tie.Spot) bool {
				gap, both := r3.Sub(to.At, from.At), (j.Thickness[from.Triangle]+j.Thickness[to.Triangle])/2
				return stacked(to.Triangle, n) && geom.Norm(gap) <= slack*both && geom.Norm(geom.Reject(gap, n)) <= seamGap*both && j.filled(from.At, to.At)
			})
		})
		if len(bond) > 0 {
			j.Bonds = append(j.Bonds, bond)
		}
	}
}

// bridgeFasteners ties the walls that one fastener touches. Bodies without walls that touch each other, such as a bolt
// and its nut, are one fastener.
func (j *joiner) bridgeFasteners() {
	fasteners := geom.NewUnionFind(len(j.bodies))
	for _, c := range j.solid.Contacts {
		if pair := j.bodiesAt(c); j.bodies[pair[0]].mid == nil && j.bodies[pair[1]].mid == nil {
			fasteners.Union(pair[0], pair[1])
		}
	}
	grips := make([][][]r3.Vec, len(j.bodies)) // by fastener and by the body that it touches
	for _, c := range j.solid.Contacts {
		pair := j.bodiesAt(c)
		for k, b := range pair {
			if f, wall := fasteners.Find(b), pair[1-k]; j.bodies[b].mid == nil && j.bodies[wall].mid != nil {
				if grips[f] == nil {
					grips[f] = make([][]r3.Vec, len(j.bodies))
				}
				grips[f][wall] = append(grips[f][wall], c.Points...)
			}
		}
	}
	for _, grip := range grips {
		first := slices.IndexFunc(grip, func(points []r3.Vec) bool { return points != nil })
		for b, points := range grip {
			if points != nil && b != first && !j.touching[[2]int{first, b}] {
				boxes := [2]r3.Box{geom.Bounds(grip[first]...), geom.Bounds(points...)}
				j.bridge([2]r3.Vec{boxes[0].Center(), boxes[1].Center()}, min(geom.Norm(boxes[0].Size()), geom.Norm(boxes[1].Size()))/2,
					func(i int) bool { return j.bodyOf[i] == first }, func(i int) bool { return j.bodyOf[i] == b })
			}
		}
	}
}

// bridgeRest ties what the solid joins but no tie yet does, such as a wall on a thick block, where the two come closest.
func (j *joiner) bridgeRest(bonded bool) {
	whole := func(i int) int {
		if bonded {
			return j.solid.Bodies[j.bodyOf[i]].Cluster
		}
		return j.bodyOf[i]
	}
	parts, count := j.Parts(j.Mesh)
	tied := geom.NewUnionFind(count)
	group := func(i int) int { return tied.Find(parts[j.Topology.Component[i]]) }
	for own := count - 1; own > 0; own-- { // A group is named by its lowest part, so it is met again after it has grown.
		var from, to tie.Spot
		least := math.Inf(1)
		for i := range j.Triangles {
			for k := 0; k < 3 && group(i) == own; k++ {
				x := j.Vertices[j.Triangles[i][k]]
				if spot, ok := j.Nearest(x, least, func(s tie.Spot) bool { return group(s.Triangle) != own && whole(s.Triangle) == whole(i) }); ok {
					from, to, least = tie.Spot{Triangle: i, At: x}, spot, geom.Distance(x, spot.At)
				}
			}
		}
		if !math.IsInf(least, 1) {
			other := group(to.Triangle)
			j.bridge([2]r3.Vec{from.At, to.At}, least, func(i int) bool { return group(i) == own }, func(i int) bool { return group(i) == other })
			tied.Union(own, other)
		}
	}
}

// bridge ties two sets of triangles near two places, as a stiff post between them would. Each is bonded to the other,
// since the nearest points of one alone may all lie on an edge, and make a hinge.
func (j *joiner) bridge(places [2]r3.Vec, radius float64, sets ...func(i int) bool) {
	for k, place := range places {
		foot, _ := j.Nearest(place, math.Inf(1), func(s tie.Spot) bool { return sets[k](s.Triangle) })
		r := max(radius, 2*j.Thickness[foot.Triangle]) + geom.Distance(place, foot.At)
		size := func(t r3.Triangle) float64 {
			if geom.BoxDistance2(new(geom.Bounds(t[:]...)), place) > r*r {
				return 0
			}
			return r / 4
		}
		own := slices.DeleteFunc(geom.Iota(len(j.Triangles)), func(i int) bool { return !sets[k](i) })
		if bond := j.Bond(own, size, func(from tie.Spot) (tie.Spot, bool) {
			to, _ := j.Nearest(r3.Add(from.At, r3.Sub(places[1-k], place)), math.Inf(1), func(s tie.Spot) bool { return sets[1-k](s.Triangle) })
			return to, geom.Distance(from.At, place) <= r
		}); len(bond) > 0 {
			j.Bonds = append(j.Bonds, bond)
		}
	}
}
