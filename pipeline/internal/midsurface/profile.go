package midsurface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Profile is the thickness of a wall that varies, or that is not centred on the mid-surface. It is safe for concurrent use.
type Profile interface {
	// At returns the thickness at a point of the mid-surface, and the way from there to the middle of the wall.
	At(x r3.Vec) (thickness float64, offset r3.Vec)
}

// wallAt returns the thickness and the offset at a point of triangle i.
func (mid *surface) wallAt(i int, x r3.Vec) (float64, r3.Vec) {
	if p := mid.profiles[i]; p != nil {
		return p.At(x)
	}
	return mid.thickness[i], r3.Vec{}
}

// holds reports whether a point lies within the nearest wall, made thicker by a factor.
func (mid *surface) holds(p r3.Vec, factor float64) bool {
	return mid.holdsAt(mid.index.Nearest(p), p, factor)
}

// holdsAt is holds, given the nearest point of the mid-surface.
func (mid *surface) holdsAt(hit mesh.Hit, p r3.Vec, factor float64) bool {
	t, offset := mid.wallAt(hit.Triangle, hit.Point)
	return geom.Distance(p, r3.Add(hit.Point, offset)) <= factor*t/2+2*mid.sag[hit.Triangle]
}

// volume returns the volume of the walls.
func (mid *surface) volume() (volume float64) {
	const samples = 1000
	var varying []int
	area := 0.0
	for i, t := range mid.thickness {
		if mid.profiles[i] == nil {
			volume += t * geom.Norm(mid.AreaVector(i))
		} else {
			varying, area = append(varying, i), area+geom.Norm(mid.AreaVector(i))
		}
	}
	for _, x := range scatter(mid.Mesh, varying, samples) {
		t, _ := mid.wallAt(x.Triangle, x.Point)
		volume += t * area / samples
	}
	return volume
}

// linearProfile is linear over each triangle. It serves stitched walls, whose steps all lie between triangles.
type linearProfile struct {
	index     subsetIndex
	triangles []triangle // numbered like the mid-surface's
	centred   float64    // as in offsetField.reference
}

// newLinearProfile returns the profile of some triangles. It must be made before any of them is wound the other way.
func (mid *surface) newLinearProfile(triangles []int, centred float64) *linearProfile {
	return &linearProfile{newSubsetIndex(mid.Mesh, triangles), mid.corners, centred}
}

func (p *linearProfile) At(x r3.Vec) (thickness float64, offset r3.Vec) {
	thickness, offset, _ = p.interpolate(x)
	return thickness, offset
}

// interpolate is At, with the normal of the skin that the mid-surface was made from.
func (p *linearProfile) interpolate(x r3.Vec) (thickness float64, offset, n r3.Vec) {
	hit := p.index.nearest(x)
	c := &p.triangles[hit.Triangle]
	for k, w := range hit.Weights {
		thickness, n = thickness+w*c.thickness[k], geom.AddScaled(n, w, c.normal[k])
	}
	if n = geom.Unit(n); p.centred != 0 {
		offset = r3.Scale((thickness-math.Abs(p.centred))/2*math.Copysign(1, p.centred), n)
	}
	return thickness, offset, n
}

func (c triangle) meanThickness() float64 {
	return (c.thickness[0] + c.thickness[1] + c.thickness[2]) / 3
}

// byFace lists the triangles of the mid-surface that came from each face.
func (mid *surface) byFace(fp *facePairs) [][]int {
	members := make([][]int, len(fp.faces))
	for i, source := range mid.source {
		members[fp.face[source]] = append(members[fp.face[source]], i)
	}
	return members
}

// interpolateProfiles gives a profile to each face of a stitched mid-surface that tapers or is off centre, and the
// face's mean thickness to its triangles. It refuses a taper that may be only the sag of coarse facets.
func (mid *surface) interpolateProfiles(of *offsetField) error {
	const measurable = 0.1 // of the thickness
	for f, own := range mid.byFace(of.facePairs) {
		var volume, area, eccentricity float64
		thinnest, thickest := math.Inf(1), 0.0
		for _, i := range own {
			c, a := mid.corners[i], geom.Norm(mid.AreaVector(i))
			thinnest, thickest = min(thinnest, slices.Min(c.thickness[:])), max(thickest, slices.Max(c.thickness[:]))
			volume, area, eccentricity = volume+a*mid.thickness[i], area+a, max(eccentricity, of.eccentricity(c.source))
			if slices.Max(c.thickness[:]) > (1+exactness)*slices.Min(c.thickness[:]) && slices.ContainsFunc(of.corner[c.source][:], func(id int) bool {
				return !of.wedges[id].exactTarget && of.wedges[id].uncertainty > measurable*of.wedges[id].thickness
			}) {
				return unreliable(of.centroid(c.source), "the wall's thickness seems to vary, but the facets are too coarse to measure it")
			}
		}
		if thickest <= (1+exactness)*thinnest && eccentricity <= of.noise {
			continue
		}
		p := mid.newLinearProfile(own, of.reference[f])
		for _, i := range own {
			mid.profiles[i], mid.thickness[i] = p, volume/area
		}
		mid.variation += (thickest - thinnest + 2*eccentricity) / (volume / area) * area / mid.Area()
	}
	return nil
}

// scatter spreads n points evenly over some triangles of a mesh, by a sequence of low discrepancy.
func scatter(m *mesh.Mesh, triangles []int, n int) (points []mesh.Hit) {
	const plastic = 1.324717957244746 // its powers give an even sequence in a square
	var area, passed float64
	for _, i := range triangles {
		area += geom.Norm(m.AreaVector(i))
	}
	for _, i := range triangles {
		a, b, c := m.Points(i)
		for passed += geom.Norm(m.AreaVector(i)); (float64(len(points))+0.5)*area < float64(n)*passed; {
			k := float64(len(points) + 1)
			u, v := math.Mod(k/plastic, 1), math.Mod(k/(plastic*plastic), 1)
			if u+v > 1 {
				u, v = 1-u, 1-v
			}
			points = append(points, mesh.Hit{Triangle: i, Weights: [3]float64{1 - u - v, u, v}, Point: geom.AddScaled(geom.AddScaled(a, u, r3.Sub(b, a)), v, r3.Sub(c, a))})
		}
	}
	return points
}
