package recovery

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
)

// Average returns the stress of a singular place, given that at the quadrature points and the cells near it: the mean along
// the worst line that starts there and is as long as its radius. That is finite where the stress is not, and is the line method of D. Taylor,
// The Theory of Critical Distances, Elsevier, 2007. It is never less than the stress in the outer half of the radius.
//
// A line's mean is taken over the quadrature points in a narrow sector, each weighted by its area over its distance.
func Average(s *shell.Structure, stress []float64, p Place, cells []int) float64 {
	const (
		lines     = 32
		halfWidth = 20 * math.Pi / 180
	)
	type point struct {
		direction      r3.Vec
		weight, stress float64
	}
	var points []point
	var worst, atNearest float64
	nearest := math.Inf(1)
	for _, c := range cells {
		for i := s.Cells[c].First; i < s.Cells[c].End; i++ {
			offset := r3.Sub(s.Places[i], p.At)
			d := r3.Norm(offset)
			if d < nearest {
				nearest, atNearest = d, stress[i]
			}
			if 0 < d && d < p.Radius && s.Points[i].Area > 0 {
				points = append(points, point{r3.Scale(1/d, offset), s.Points[i].Area / d, stress[i]})
			}
			if p.Radius/2 < d && d < p.Radius {
				worst = max(worst, stress[i])
			}
		}
	}
	if len(points) == 0 {
		return atNearest
	}
	cosine := math.Cos(halfWidth)
	for k := 0; k < len(points); k += 1 + len(points)/lines {
		var sum, weight float64
		for _, q := range points {
			if r3.Dot(q.direction, points[k].direction) > cosine {
				sum, weight = sum+q.weight*q.stress, weight+q.weight
			}
		}
		worst = max(worst, sum/weight)
	}
	return worst
}
