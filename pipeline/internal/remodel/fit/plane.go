package fit

import (
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
)

// newPlane returns the patch of a plane on the given knots. The functions reproduce an affine map, so nothing is
// fitted, and the misfit is that of the vertices from the plane whatever the knots are.
func newPlane(data *sampleSet, set *knots.Set, coarser *patch) (*patch, error) {
	discrete, err := spline.NewPatch(data.Mesh, data.UV, set, data.settings.Degree, coarser.spline(), nil)
	if err != nil {
		return nil, err
	}
	p := &patch{Patch: *discrete, data: data, local: make([]cellData, len(discrete.Cells))}
	p.SetAffine(data.Parametric)
	p.misfit = misfit{misaligned: make([]bool, len(p.Cells)), inverted: make([]bool, len(p.Cells)), distance: make([]float64, len(p.UV))}
	for v, uv := range p.UV {
		p.misfit.distance[v] = geom.Distance(data.Parametric(uv), data.samples[v].x)
	}
	p.misfit.projected = p.misfit.distance
	p.summarise()
	origin := data.Parametric(r2.Vec{})
	scale := r3.Norm(r3.Sub(data.Parametric(r2.Vec{X: 1}), origin))
	for i := range p.Cells {
		c := &p.Cells[i]
		var moment r2.Vec
		area := 0.0
		for q, w := range c.Weights {
			moment, area = r2.Add(moment, r2.Scale(w, c.Points[q])), area+w
		}
		c.Size, c.Centre = scale*p.knotSpacing(i), data.Parametric(r2.Scale(1/area, moment))
	}
	return p, nil
}
