package solidstudy

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// addMarks adds where the supports, the masses and the loads act, for a picture.
func (r *study) addMarks(s *result.Surface) {
	for i := range r.supports {
		mark, _ := r.mark(&r.supports[i].Selection)
		s.Supports = append(s.Supports, mark)
	}
	for i := range r.masses {
		mark, _ := r.mark(&r.masses[i].Selection)
		s.Masses = append(s.Masses, mark)
	}
	for _, l := range r.acting {
		if l.Triangles = l.wetted(); len(l.Triangles)+len(l.Points) == 0 {
			l.Triangles = r.tree.Triangles
		}
		mark, normals := r.mark(&l.Selection)
		if l.Type != configs.TemperatureLoad {
			mark.Arrows = geom.Map(normals, func(normal r3.Vec) result.Vec { return xyz.Array(geom.Unit(l.arrow(normal))) })
		}
		s.Loads = append(s.Loads, mark)
	}
}

// arrow returns the direction of the load on a face with the given outward normal.
func (l *load) arrow(normal r3.Vec) r3.Vec {
	switch {
	case l.Type == configs.PressureLoad:
		return r3.Scale(-l.Value, normal)
	case l.Type == configs.HydrostaticLoad:
		return r3.Scale(-l.Density, normal)
	case l.Normal != nil:
		return r3.Scale(*l.Normal, normal)
	}
	return l.vector()
}

// mark returns the border of a selection and points spread evenly over it, with the normal at each.
func (r *study) mark(s *features.Selection) (mark result.Mark, normals []r3.Vec) {
	const fewest, most = 12, 200
	m := r.solid.Mesh
	for _, x := range s.Points {
		mark.Points, normals = append(mark.Points, xyz.Array(r.tree.Nearest(x).Point)), append(normals, r3.Vec{})
	}
	if s.Box == nil {
		border(m, s.Triangles, func(a, b, _ int) {
			mark.Lines = append(mark.Lines, []result.Vec{xyz.Array(m.Vertices[a]), xyz.Array(m.Vertices[b])})
		})
	}
	var scatter loadcase.Scatter
	for _, t := range s.Triangles {
		polygon := volume.ClipToBox(m.Positions(m.Triangles[t][:]), s.Box)
		for k := 2; k < len(polygon) && r.part.Body[t] >= 0; k++ {
			scatter.Add(polygon[0], polygon[k-1], polygon[k])
		}
	}
	for k := 1; float64(k) <= min(fewest+most*math.Sqrt(scatter.Area/r.tree.Area), most) && scatter.Area > 0; k++ {
		x, normal := scatter.Point(k)
		mark.Points, normals = append(mark.Points, xyz.Array(x)), append(normals, normal)
	}
	return mark, normals
}
