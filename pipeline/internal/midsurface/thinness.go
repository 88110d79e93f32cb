package midsurface

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

const (
	// A thin wall's skins have leastWidth times the area of its rims, which is width over thickness for a long strip
	// and half that for a square. Its mean radius of curvature, 1/(|κ₁| + |κ₂|), is leastRadius times its thickness.
	leastWidth  = 4
	leastRadius = 2.5

	// wallShare is how much of a thin solid's volume must be in its walls.
	wallShare = 0.5
)

// checkThin refuses a solid that is not mostly thin wall.
func checkThin(fp *facePairs, allowThick bool) error {
	var skins, wallVolume, turning float64
	for _, f := range fp.faces {
		skins, wallVolume = skins+f.area, wallVolume+f.area*f.depth/2
	}
	fp.eachHalfEdge(func(h int) {
		if !fp.sharp[h] && fp.face[fp.across(h)] >= 0 {
			turning += fp.faces[fp.face[h/3]].depth * math.Abs(fp.bend[h]) * fp.length(h) / 2 // sums to ∫ t(|κ₁| + |κ₂|) dA
		}
	})
	if wallVolume < wallShare*fp.volume {
		return fp.solidBody(fmt.Sprintf("only %.0f %% of its volume lies in walls", 100*wallVolume/fp.volume),
			slices.DeleteFunc(geom.Iota(len(fp.Triangles)), func(i int) bool { return fp.rays[i].wall }))
	}
	rims := fp.rimAreas()
	// Two rims bound a ring. Any more are perforations, which do not make a plate a block.
	width, radius := skins/floats.Sum(rims[:min(2, len(rims))]), skins/turning
	switch {
	case radius < leastRadius && !allowThick:
		return fp.solidBody(fmt.Sprintf("its radius of curvature is only about %.2g times the distance through it", radius), nil)
	case width < leastWidth && !allowThick:
		return fp.solidBody(fmt.Sprintf("its broad faces have only %.2g times the area of its rims", width), nil)
	}
	return nil
}

// rimAreas returns the areas of the connected rims, the largest first. Concave fillets between walls are not rims.
func (fp *facePairs) rimAreas() []float64 {
	rest := func(i int) bool { return fp.face[i] < 0 }
	fillet := make([]bool, len(fp.Triangles))
	for _, set := range fp.regions(rest, fp.smooth) {
		mark(fillet, set, fp.departureAngle(set, rest) < 0)
	}
	var areas []float64
	for _, set := range fp.regions(func(i int) bool { return rest(i) && !fillet[i] }, func(int) bool { return true }) {
		areas = append(areas, fp.areaOf(set))
	}
	slices.Sort(areas)
	slices.Reverse(areas)
	return areas
}

// solidBody is the refusal of a solid that is not a thin wall. It points to the triangles that are at fault, or with
// none to the body.
func (b solid) solidBody(finding string, faulty []int) error {
	lo, hi := b.Bounds()
	size := r3.Sub(hi, lo)
	return fault.New(codeSolidBody, "the mesh looks like a solid body, to which shell theory does not apply: it measures "+
		"%.4g × %.4g × %.4g {unit}, its mean thickness (twice its volume over its area) is %.3g {unit}, and %s",
		size.X, size.Y, size.Z, 2*b.volume/b.Area(), finding).Remedy(solidRemedy).At(xyz.Array(b.landmarkAmong(faulty)))
}
