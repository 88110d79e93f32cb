package midsurface

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

const (
	// skinSlack, in thicknesses, is how far a skin may be from where the mid-surface puts it, faceting apart.
	skinSlack = 0.05

	// taperSlack is added to it where the thickness varies, since that is measured only at the vertices.
	taperSlack = 0.1

	// In thicknesses, how far the rest of the surface may be from the mid-surface. Across it, a rim may project
	// by rimSlack. A chamfer, a slanted cut or a fillet may reach to filletReach.
	rimSlack    = 0.15
	filletReach = 1.6

	// highestStep limits the ratio of thicknesses at a step on one side of a wall.
	highestStep = 3

	// Volume: what may be unexplained, and the most that joints and rims may explain.
	volumeSlack = 0.01
	volumeLimit = 0.15
)

// validator compares a mid-surface with its solid.
type validator struct {
	*offsetField
	edges outlines
}

// validate refuses a mid-surface that differs from its solid in position, thickness, topology or volume.
func validate(mid *surface, of *offsetField, edges outlines) error {
	va := &validator{of, edges}
	for _, check := range []func(*surface) error{va.checkSteps, va.checkCover, va.checkCentred} {
		if err := check(mid); err != nil {
			return err
		}
	}
	// A thin solid shrinks to its mid-surface, and any solid has half the Euler characteristic of its boundary.
	euler := (len(va.Vertices) - len(va.Triangles)/2) / 2
	if mid.topology.Components != 1 || len(mid.Vertices)-len(mid.topology.Edges)+len(mid.Triangles) != euler {
		return unreliable(va.landmark(), "it would not be connected as the solid is, or not have the same holes")
	}
	return va.checkVolume(mid)
}

// checkSteps refuses a step so high that the thick side is a block, and no wall.
func (va *validator) checkSteps(mid *surface) error {
	for i, source := range mid.source {
		if reference, t := va.reference[va.face[source]], mid.thickness[i]; reference > 0 && max(t, reference) > highestStep*min(t, reference)+va.noise {
			return unreliable(geom.Centroid(mid.Points(i)), fmt.Sprintf("the thickness steps from %.3g to %.3g {unit}, all on one side", reference, t))
		}
	}
	return nil
}

// checkCover tests that each skin is where the mid-surface and its thickness put it, and that the rest of the boundary is near.
func (va *validator) checkCover(mid *surface) error {
	filleted := va.filleted()
	eccentricity := va.largestEccentricity(mid)
	isSkin := func(i int) bool { return va.face[i] >= 0 && va.rays[i].wall && va.face[va.rays[i].hit] >= 0 }
	wanted, feet := make([]bool, len(va.Vertices)), make([]mesh.Hit, len(va.Vertices))
	for i := range va.Triangles {
		if !isSkin(i) {
			mark(wanted, va.Triangles[i][:], true)
		}
	}
	par.For(len(feet), func(v int) {
		if wanted[v] {
			feet[v] = mid.index.Nearest(va.Vertices[v])
		}
	})
	return par.Try(len(va.Triangles), func(i int) error {
		if isSkin(i) {
			return va.checkSkin(mid, i)
		}
		p, q, r := va.Points(i)
		for k, x := range [4]r3.Vec{p, q, r, geom.Centroid(p, q, r)} {
			var hit mesh.Hit
			switch {
			case k < 3:
				hit = feet[va.Triangles[i][k]]
			case va.face[i] >= 0:
				hit = mid.index.Nearest(x)
			default:
				continue // The middle of a broad rim or fillet may be further off than its corners.
			}
			t, _ := mid.wallAt(hit.Triangle, hit.Point)
			t = max(t, va.scale[i])
			slack := 2*mid.sag[hit.Triangle] + 2*eccentricity // a riser's height is twice the eccentricity
			across := math.Abs(r3.Dot(r3.Sub(x, hit.Point), geom.Unit(mid.AreaVector(hit.Triangle))))
			strict := k < 3 && !filleted[va.Triangles[i][k]]
			if hit.Distance > filletReach*t+slack || strict && across > (0.5+rimSlack)*t+slack {
				return unreliable(x, "there is material that belongs to no thin wall")
			}
		}
		return nil
	})
}

// checkCentred tests each vertex against the skin that it was not made from.
func (va *validator) checkCentred(mid *surface) error {
	source := make([]int, len(mid.Vertices))
	for h := range 3 * len(mid.Triangles) {
		source[mid.Triangles[h/3][h%3]] = h / 3
	}
	return par.Try(len(mid.Vertices), func(v int) error {
		p, i := mid.Vertices[v], source[v]
		hit := va.sideIndex[va.sideOf(mid.source[i])^1].nearest(p)
		off := va.depthOf(p, va.normalAt(hit), hit) - va.depthUnder(hit.Triangle, hit.Weights)
		if math.Abs(off) > seamGap*mid.thickness[i]+va.sag(hit.Triangle)+mid.sag[i]+va.noise {
			return unreliable(p, "it would stray from the middle of the wall")
		}
		return nil
	})
}

// filleted marks the vertices of skins, and of the smooth surfaces that lie between walls at junctions.
func (va *validator) filleted() []bool {
	marked := make([]bool, len(va.Vertices))
	va.eachHalfEdge(func(h int) { marked[va.conn.Tail[h]] = true })
	for _, i := range slices.Concat(filletsOf(va.facePairs, va.edges)...) {
		mark(marked, va.Triangles[i][:], true)
	}
	return marked
}

// checkSkin tests a triangle that has a plain wall behind it against its ray. That is an independent check, because
// the mid-surface was placed by the thickness samples.
func (va *validator) checkSkin(mid *surface, i int) error {
	depth := va.rays[i].depth
	centre := geom.AddScaled(va.centroid(i), -depth/2, va.normal[i])
	err := va.checkMidpoint(mid, i, centre)
	for k := 0; k < 3 && err != nil; k++ { // right at a step, the nearest triangle may be of either thickness
		aside := geom.Unit(r3.Sub(va.Vertices[va.Triangles[i][k]], va.centroid(i)))
		if va.checkMidpoint(mid, i, geom.AddScaled(centre, depth/2, aside)) == nil {
			return nil
		}
	}
	return err
}

// checkMidpoint tests that the mid-surface passes through a point behind triangle i, with the thickness found there.
func (va *validator) checkMidpoint(mid *surface, i int, centre r3.Vec) error {
	s, hit := va.rays[i], mid.index.Nearest(centre)
	t, _ := mid.wallAt(hit.Triangle, hit.Point)
	source := mid.source[hit.Triangle]
	tilt := 1 + r3.Dot(va.normal[i], va.normal[s.hit]) // a tilted facet sends its ray the long way
	slack := (skinSlack+tilt)*t + 2*(va.sag(i)+va.sag(s.hit)) + va.noise
	if va.varies[va.face[source]] {
		slack += taperSlack * t
	}
	if hit.Distance > slack+2*mid.sag[hit.Triangle]+va.eccentricity(source)+mid.chordError(hit) {
		return unreliable(centre, "it would stray from the middle of the wall")
	}
	if math.Abs(s.depth-t) > slack {
		return unreliable(centre, fmt.Sprintf("the wall is %.3g {unit} thick there and %.3g {unit} close by", s.depth, t))
	}
	return nil
}

// chordError allows for a nearest point on a free edge, whose chords need not be those of either skin's outline.
func (mid *surface) chordError(hit mesh.Hit) float64 {
	for k, e := range mid.topology.TriangleEdges(hit.Triangle) {
		const onEdge = 1e-9 // a barycentric weight that is rounding
		if ends := mid.topology.Edges[e]; mid.topology.Valence(e) == 1 && hit.Weights[(k+2)%3] < onEdge {
			return geom.Distance(mid.Vertices[ends[0]], mid.Vertices[ends[1]]) * arcAngle / 8
		}
	}
	return 0
}

// checkVolume compares area × thickness with the solid's volume. Walls overlap where they meet, and fillets and
// rounded rims are left out: each is worth up to about t² per length.
func (va *validator) checkVolume(mid *surface) error {
	var volume, faceting, details float64
	for i, t := range mid.thickness {
		area := r3.Norm(mid.AreaVector(i))
		volume, faceting = volume+area*t, faceting+area*mid.sag[i]
	}
	for _, e := range va.edges {
		t := va.thicknessAt(va.wedges[e.from])
		details += va.length(e.half) * (t*t/2 + t*r3.Norm(e.arc))
	}
	excess := volume/va.volume - 1
	if math.Abs(excess) > volumeSlack+min(volumeLimit, details/va.volume)+2*faceting/va.volume {
		return unreliable(va.landmark(), fmt.Sprintf("it would hold %.0f %% of the solid's volume", 100*(1+excess)))
	}
	mid.holdsVolume = math.Abs(excess+volumeOf(mid.overlaps())/va.volume) <= volumeSlack+2*faceting/va.volume
	return nil
}
