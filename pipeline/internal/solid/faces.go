package solid

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
)

const (
	// Two triangles face each other if their normals are this nearly opposite. It allows for two skins faceted
	// out of step at sharpAngle.
	facingAngle = 25 * degree

	// The material between two facing triangles is a wall if it holds a ball of this fraction of their distance.
	// That tells the two skins of a plate from two of its rims, which face each other too.
	ballFit = 0.8

	// In thicknesses: a wall's convex side has a radius of at least 1 and a rounded rim of at most ½, which
	// roundRadius parts. Below blendRadius a surface may be a fillet as well as a bend.
	roundRadius = 0.7
	blendRadius = 5

	// A blend is a bend if bendShare of it faces a skin at the local thickness, give or take thicknessSlack.
	// Of a fillet in a right angle, about half does.
	bendShare      = 0.85
	thicknessSlack = 0.25

	// A face is a skin if it has another behind this much of its area.
	skinShare = 0.25

	// In thicknesses: a wall has a skin at least wallWidth wide, and no skin is under stripWidth.
	wallWidth  = 1.2
	stripWidth = 0.5
)

// sounding is what lies behind the centroid of a triangle.
type sounding struct {
	hit    int
	depth  float64
	facing bool
	wall   bool // facing, with room for a ball between
}

// face is a smooth piece of one skin of a wall.
type face struct {
	triangles []int
	area      float64
	partner   int // the face that it has most of behind it
	side      int // sides 2w and 2w+1 are the two skins of wall w

	thickness float64 // its mean, if it varies
	varies    bool
	datum     float64 // of a wall with a flush side: the thickness that is centred on the mid-surface, negated on that side
}

// sound casts a ray into the material from each triangle.
func (b *body) sound() {
	b.soundings = make([]sounding, len(b.Triangles))
	par.For(len(b.Triangles), func(i int) {
		start, inward := b.centroid(i), r3.Scale(-1, b.normal[i])
		hit, ok := b.index.Ray(step(start, b.noise/8, inward), inward) // well clear of its own triangle
		if !ok || r3.Dot(inward, b.normal[hit.Triangle]) < math.Cos(facingAngle) {
			return
		}
		depth := distance(start, hit.Point)
		room := b.index.Nearest(midpoint(start, hit.Point)).Distance
		b.soundings[i] = sounding{hit: hit.Triangle, depth: depth, facing: true, wall: 2*room >= ballFit*depth}
	})
}

// spreadScale gives each triangle the rough thickness of the nearest wall, looking first along smooth surface.
func (b *body) spreadScale() {
	b.scale = make([]float64, len(b.Triangles))
	var queue []int
	give := func(i int, scale float64) {
		if b.scale[i] == 0 {
			b.scale[i] = scale
			queue = append(queue, i)
		}
	}
	for i, s := range b.soundings {
		if s.wall {
			give(i, s.depth)
		}
	}
	for _, s := range b.soundings {
		if s.wall {
			give(s.hit, s.depth)
		}
	}
	for _, overCreases := range []bool{false, true} {
		for next := 0; next < len(queue); next++ {
			for _, e := range b.edges[queue[next]] {
				if overCreases || !e.sharp {
					give(e.across, b.scale[queue[next]])
				}
			}
		}
	}
}

// backed returns the share of the triangles' area that faces a skin at about the local thickness.
func (b *body) backed(triangles []int) float64 {
	var backed, all float64
	for _, i := range triangles {
		all += b.area[i]
		if s := b.soundings[i]; s.facing && math.Abs(s.depth-b.scale[i]) < thicknessSlack*b.scale[i] {
			backed += b.area[i]
		}
	}
	return backed / all
}

// rounds marks the triangles of rounded rims and of fillets, which join skins smoothly but are not skins.
func (b *body) rounds() []bool {
	round, blend := make([]bool, len(b.Triangles)), make([]bool, len(b.Triangles))
	for _, f := range b.facets {
		least, convex := b.radii(f)
		scale := b.scale[f.triangles[0]]
		for _, i := range f.triangles {
			round[i] = convex < roundRadius*scale
			blend[i] = !round[i] && least < blendRadius*scale
		}
	}
	for _, set := range b.flood(func(i int) bool { return blend[i] }, smooth) {
		if b.backed(set) < bendShare {
			for _, i := range set {
				round[i] = true
			}
		}
	}
	// A sliver on a coarse curved skin looks tightly curved, but a true round turns away from the other skin.
	for _, set := range b.flood(func(i int) bool { return round[i] }, smooth) {
		if b.backed(set) >= bendShare {
			for _, i := range set {
				round[i] = false
			}
		}
	}
	return round
}

// findFaces sorts the surface into the skins of walls and the rest: rims, risers and fillets.
func (b *body) findFaces() {
	b.sound()
	b.spreadScale()
	round := b.rounds()
	b.setFaces(b.flood(func(i int) bool { return !round[i] }, smooth))
	for {
		overlaps := b.overlaps()
		skins := b.skins(overlaps)
		if len(skins) == len(b.faces) {
			return
		}
		b.setFaces(skins)
	}
}

func (b *body) setFaces(sets [][]int) {
	b.face = filled(len(b.Triangles), -1)
	b.faces = make([]face, len(sets))
	for f, set := range sets {
		b.faces[f] = face{triangles: set, partner: -1}
		for _, i := range set {
			b.face[i] = f
			b.faces[f].area += b.area[i]
		}
	}
}

// overlap is the area over which two faces bound one wall.
type overlap struct {
	faces       [2]int
	area, depth float64
	at          int // a triangle in it
}

// overlaps lists them from the largest down.
func (b *body) overlaps() []overlap {
	found := map[[2]int]overlap{}
	for i, s := range b.soundings {
		if s.wall && b.face[i] >= 0 && b.face[s.hit] >= 0 {
			key := pair(b.face[i], b.face[s.hit])
			o := found[key]
			// Each wall is sounded from both sides.
			found[key] = overlap{key, o.area + b.area[i]/2, o.depth + s.depth*b.area[i]/2, i}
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

// skins sets the faces' partners and rough thicknesses, and returns the faces that still look like skins.
func (b *body) skins(overlaps []overlap) [][]int {
	shared := make([]float64, len(b.faces))
	for _, o := range overlaps {
		for k, f := range o.faces {
			shared[f] += o.area
			if b.faces[f].partner < 0 {
				b.faces[f].partner, b.faces[f].thickness = o.faces[1-k], o.depth
			}
		}
	}
	width := make([]float64, len(b.faces))
	for f := range b.faces {
		width[f] = b.meanWidth(f)
	}
	var skins [][]int
	for id, f := range b.faces {
		if shared[id] >= skinShare*f.area && width[id] >= stripWidth*f.thickness &&
			max(width[id], width[f.partner]) >= wallWidth*f.thickness && !b.spansWall(id, shared) {
			skins = append(skins, f.triangles)
		}
	}
	return skins
}

// meanWidth is twice the area over the perimeter: the width of a long strip, and infinite for a closed face.
func (b *body) meanWidth(f int) float64 {
	var perimeter float64
	for _, i := range b.faces[f].triangles {
		for k, e := range b.edges[i] {
			if b.face[e.across] != f {
				perimeter += b.length(i, k)
			}
		}
	}
	return 2 * b.faces[f].area / perimeter
}

// spansWall reports whether a face runs from one skin of a larger wall to the other, for most of its outline. Such
// is the rim of a ligament that is narrower than the wall is thick.
func (b *body) spansWall(f int, shared []float64) bool {
	contact := map[int]float64{}
	var perimeter float64
	for _, i := range b.faces[f].triangles {
		for k, e := range b.edges[i] {
			if g := b.face[e.across]; g != f {
				perimeter += b.length(i, k)
				if g >= 0 && e.bend > 0 && shared[g] > shared[f] {
					contact[g] += b.length(i, k)
				}
			}
		}
	}
	for g, length := range contact {
		if other := contact[b.faces[g].partner]; other > 0 && 2*(length+other) > perimeter {
			return true
		}
	}
	return false
}

// pairSides groups the faces into walls of two sides each, trusting the largest overlaps first.
func (b *body) pairSides() error {
	sets := newSignedSets(len(b.faces))
	for _, o := range b.overlaps() {
		f, g := o.faces[0], o.faces[1]
		// A few rays go astray beside a fold.
		if !sets.join(f, g, true) && 10*o.area > min(b.faces[f].area, b.faces[g].area) {
			return unreliable(b.centroid(o.at), "its two skins run into each other with no rim between them")
		}
	}
	walls := map[int]int{}
	for f := range b.faces {
		root, opposed := sets.find(f)
		if _, ok := walls[root]; !ok {
			walls[root] = len(walls)
		}
		b.faces[f].side = 2 * walls[root]
		if opposed {
			b.faces[f].side++
		}
	}
	b.sides = make([][]int, 2*len(walls))
	for _, f := range b.faces {
		b.sides[f.side] = append(b.sides[f.side], f.triangles...)
	}
	return nil
}
