package midsurface

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

const (
	// Two triangles face each other if their normals are this nearly opposite. It allows for two skins that are
	// faceted differently, each with bends of up to creaseAngle.
	facingAngle = 25 * geom.Degree

	// The material between two facing triangles is a wall if it holds a ball of this fraction of their distance.
	// That tells the two skins of a plate from two of its rims, which face each other too.
	ballFit = 0.8

	// A face is a skin if it has another behind this much of its area.
	skinShare = 0.25

	// In thicknesses: a wall has a skin at least wallWidth wide, and no skin is narrower than stripWidth.
	wallWidth  = 1.2
	stripWidth = 0.5
)

// facePairs sorts a boundary into the faces that bound walls and the rest: rims, risers and fillets.
type facePairs struct {
	*boundary
	rays  []rayCast // of each triangle
	scale []float64 // the rough thickness of the wall at or near each triangle
	face  []int     // of each triangle, or -1 for rims, risers and fillets
	faces []face
	sides [][]int // the triangles of each side; sides 2w and 2w+1 bound wall w
}

// rayCast is what a ray along the inward normal meets behind the centroid of a triangle. Its length is the shape
// diameter of L. Shapira, A. Shamir and D. Cohen-Or, "Consistent mesh partitioning and skeletonisation using the shape
// diameter function", The Visual Computer 24, 2008. We cast one ray instead of a cone, and test for an inscribed ball.
type rayCast struct {
	hit    int // the triangle
	depth  float64
	facing bool // the two triangles face each other; if not, the other fields are zero
	wall   bool // they also have room for a ball between them
}

// face is a smooth piece of one side of a wall.
type face struct {
	triangles []int
	area      float64
	partner   int     // the face that lies behind the largest part of it
	depth     float64 // the mean length of the rays to that face, which is a rough thickness
	side      int     // set by groupIntoWalls
}

// detectFacePairs splits the boundary into smooth faces, and drops those that bound no wall until none is left to drop.
func detectFacePairs(b *boundary) *facePairs {
	rays := castRays(b)
	fp := &facePairs{boundary: b, rays: rays, scale: propagateScale(b, rays)}
	fillet := fp.findFillets()
	candidates := b.regions(func(i int) bool { return !fillet[i] }, b.smooth)
	for {
		fp.setFaces(candidates)
		if candidates = fp.skins(fp.overlaps()); len(candidates) == len(fp.faces) {
			return fp
		}
	}
}

// castRays casts a ray into the material from each triangle.
func castRays(b *boundary) []rayCast {
	rays := make([]rayCast, len(b.Triangles))
	// No wall is thicker than a third of its width. That also spares the search from the centre of a solid ball, to
	// which every triangle is nearest.
	deepest := math.Sqrt(b.Area()/2) / 3
	par.For(len(b.Triangles), func(i int) {
		start := b.centroid(i)
		hit, ok := b.rayBehind(start, b.normal[i])
		if !ok || -r3.Dot(b.normal[i], b.normal[hit.Triangle]) < math.Cos(facingAngle) {
			return
		}
		depth := geom.Distance(start, hit.Point)
		wall := depth < deepest && b.index.fitsBall(geom.Midpoint(start, hit.Point), ballFit*depth)
		rays[i] = rayCast{hit: hit.Triangle, depth: depth, facing: true, wall: wall}
	})
	return rays
}

// propagateScale gives each triangle the rough thickness of the nearest wall, looking first along smooth surface.
func propagateScale(b *boundary, rays []rayCast) []float64 {
	scale := make([]float64, len(b.Triangles))
	var queue []int
	give := func(i int, depth float64) {
		if scale[i] == 0 {
			scale[i] = depth
			queue = append(queue, i)
		}
	}
	for i, s := range rays {
		if s.wall {
			give(i, s.depth)
		}
	}
	for _, s := range rays {
		if s.wall {
			give(s.hit, s.depth)
		}
	}
	for _, overCreases := range []bool{false, true} {
		for next := 0; next < len(queue); next++ { //nolint:intrange // the queue grows
			for _, h := range halfEdges(queue[next]) {
				if overCreases || !b.sharp[h] {
					give(b.across(h), scale[queue[next]])
				}
			}
		}
	}
	return scale
}

// sideOf returns the side of a triangle that is on a face.
func (fp *facePairs) sideOf(i int) int { return fp.faces[fp.face[i]].side }

// eachHalfEdge visits in order the half-edges of the triangles that are on faces.
func (fp *facePairs) eachHalfEdge(visit func(h int)) {
	for h := range 3 * len(fp.face) {
		if fp.face[h/3] >= 0 {
			visit(h)
		}
	}
}

func (fp *facePairs) setFaces(sets [][]int) {
	fp.face = repeated(len(fp.Triangles), -1)
	fp.faces = make([]face, len(sets))
	for f, set := range sets {
		fp.faces[f] = face{triangles: set, area: fp.areaOf(set), partner: -1}
		for _, i := range set {
			fp.face[i] = f
		}
	}
}

// overlap is the area over which two faces bound one wall.
type overlap struct {
	faces       [2]int
	area, depth float64
	at          int // a triangle in it
}

// overlaps lists the overlaps of the faces from the largest down.
func (fp *facePairs) overlaps() []overlap {
	found := map[[2]int]overlap{}
	for i, s := range fp.rays {
		if s.wall && fp.face[i] >= 0 && fp.face[s.hit] >= 0 {
			key := geom.EdgeKey(fp.face[i], fp.face[s.hit])
			o := found[key]
			// Each wall has rays from both sides.
			found[key] = overlap{key, o.area + fp.area[i]/2, o.depth + s.depth*fp.area[i]/2, i}
		}
	}
	list := slices.SortedFunc(maps.Values(found), func(p, q overlap) int {
		return cmp.Or(cmp.Compare(q.area, p.area), comparePairs(p.faces, q.faces))
	})
	for k := range list {
		list[k].depth /= list[k].area
	}
	return list
}

// skins sets the faces' partners and depths, and returns the triangles of those faces that look like skins of a wall.
func (fp *facePairs) skins(overlaps []overlap) [][]int {
	shared := make([]float64, len(fp.faces))
	for _, o := range overlaps {
		for k, f := range o.faces {
			shared[f] += o.area
			if fp.faces[f].partner < 0 {
				fp.faces[f].partner, fp.faces[f].depth = o.faces[1-k], o.depth
			}
		}
	}
	width := make([]float64, len(fp.faces))
	for f := range fp.faces {
		width[f] = fp.meanWidth(f)
	}
	var skins [][]int
	for id, f := range fp.faces {
		if f.partner < 0 {
			continue
		}
		// The outside of a tab is one face with the whole rim that it is flush with.
		mutual := fp.faces[f.partner].partner == id && 2*shared[f.partner] >= fp.faces[f.partner].area
		if (mutual || shared[id] >= skinShare*f.area) && width[id] >= stripWidth*f.depth &&
			max(width[id], width[f.partner]) >= wallWidth*f.depth &&
			!fp.spansWall(id, shared) && !fp.chamfer(f, width[id]) {
			skins = append(skins, f.triangles)
		}
	}
	return skins
}

// chamfer reports whether a face is a narrow strip that is inclined to the skin behind it.
func (fp *facePairs) chamfer(f face, width float64) bool {
	const widest, leastTilt = 2, 10 * geom.Degree // in thicknesses; more than any draft angle
	return width < widest*f.depth && !slices.ContainsFunc(f.triangles, func(i int) bool {
		s := fp.rays[i]
		return s.facing && geom.Angle(fp.normal[i], fp.normal[s.hit]) > math.Pi-leastTilt
	})
}

// outline returns the half-edges of a face that lead off it.
func (fp *facePairs) outline(f int) []int {
	return fp.border(fp.faces[f].triangles, func(i int) bool { return fp.face[i] == f })
}

// meanWidth is twice the area over the perimeter: the width of a long strip, and infinite for a closed face.
func (fp *facePairs) meanWidth(f int) float64 {
	var perimeter float64
	for _, h := range fp.outline(f) {
		perimeter += fp.length(h)
	}
	return 2 * fp.faces[f].area / perimeter
}

// spansWall reports whether a face does no more than run from one skin of a larger wall to the other. Such is the
// rim of a ligament that is narrower than the wall is thick.
func (fp *facePairs) spansWall(f int, shared []float64) bool {
	contact := map[int]float64{}
	for _, h := range fp.outline(f) {
		if g := fp.face[fp.across(h)]; g >= 0 && fp.bend[h] > 0 && shared[g] > shared[f] {
			contact[g] += fp.length(h)
		}
	}
	for g, length := range contact {
		if other := contact[fp.faces[g].partner]; fp.faces[f].area <= (1+skinSlack)*fp.faces[g].depth*min(length, other) {
			return true
		}
	}
	return false
}

// groupIntoWalls completes the detection. It two-colours the faces into walls of two sides each, trusting the largest
// overlaps first, and refuses a solid for which that fails.
func (fp *facePairs) groupIntoWalls() error {
	// Beside a crease a few rays hit the wrong face, so an overlap under this share of a face may be inconsistent.
	const strayShare = 0.1
	sets := geom.NewUnionFind(len(fp.faces))
	for _, o := range fp.overlaps() {
		f, g := o.faces[0], o.faces[1]
		if !sets.UnionParity(f, g, true) && o.area > strayShare*min(fp.faces[f].area, fp.faces[g].area) {
			return unreliable(fp.centroid(o.at), "there is a pin, a rod or a blunt edge that is not itself a thin wall")
		}
	}
	wall, walls := sets.Labels()
	fp.sides = make([][]int, 2*walls)
	for f := range fp.faces {
		side := 2 * wall[f]
		if _, opposed := sets.FindParity(f); opposed {
			side++
		}
		fp.faces[f].side, fp.sides[side] = side, append(fp.sides[side], fp.faces[f].triangles...)
	}
	return nil
}
