package midsurface

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// solidIndex is a mesh.Index that can also test a ball, which is far quicker than finding the nearest point.
type solidIndex struct {
	mesh      *mesh.Mesh
	triangles *geom.TriangleIndex
}

func newSolidIndex(m *mesh.Mesh) solidIndex {
	return solidIndex{m, geom.NewTriangleIndex(m.Vertices, m.Triangles)}
}

func (x solidIndex) Nearest(p r3.Vec) mesh.Hit { return mesh.Hit(x.triangles.Nearest(p)) }

func (x solidIndex) Ray(origin, dir r3.Vec) (mesh.Hit, bool) {
	hit, ok := x.triangles.Ray(origin, dir)
	return mesh.Hit(hit), ok
}

// fitsBall reports whether no triangle enters the ball of that diameter.
func (x solidIndex) fitsBall(centre r3.Vec, diameter float64) bool {
	entering, _ := x.triangles.Minimise(diameter*diameter/4, func(b *r3.Box) float64 { return geom.BoxDistance2(b, centre) }, func(i int, least float64) float64 {
		a, b, c := x.mesh.Points(i)
		w := geom.NearestWeights(centre, a, b, c)
		if r3.Norm2(r3.Sub(geom.AddScaled(geom.AddScaled(a, w[1], r3.Sub(b, a)), w[2], r3.Sub(c, a)), centre)) < least {
			return -1 // which ends the search
		}
		return math.Inf(1)
	})
	return entering < 0
}
