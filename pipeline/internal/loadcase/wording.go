package loadcase

import (
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
)

// A point that a job gives is moved to the surface. Distances are over the bounding-box diagonal.
const (
	// warnedDistance is more than rounding or half a wall explains, and earns a warning.
	warnedDistance = 0.03
	// refusedDistance is what a slip of units gives, and is refused.
	refusedDistance = 2.0
)

// Wording writes the lengths and places of one part for people. Both models use it.
type Wording struct {
	Size float64 // the bounding-box diagonal
	Unit string  // of length
}

// Format writes a point or a direction for people. Components that are rounding noise beside size become 0.
func Format(v r3.Vec, size float64) string {
	const noise = 1e-4
	a := xyz.Array(v)
	for k, x := range a {
		if -noise*size <= x && x <= noise*size {
			a[k] = 0
		}
	}
	return fmt.Sprintf("(%.5g, %.5g, %.5g)", a[0], a[1], a[2])
}

// Length writes a length.
func (w Wording) Length(x float64) string { return fmt.Sprintf("%.4g %s", x, w.Unit) }

// Place writes a position in the mesh.
func (w Wording) Place(x r3.Vec) string { return Format(x, w.Size) + " " + w.Unit }

// JudgePoint refuses an item's point x if it is far from the nearest point of the part, as a slip of units puts it.
// If it is only off the part, there is a warning.
func (w Wording) JudgePoint(item string, x, nearest r3.Vec) (warnings []string, err error) {
	switch distance := r3.Norm(r3.Sub(x, nearest)); {
	case distance > refusedDistance*w.Size:
		return nil, fault.New("point_off_part", "%s is at %s, which is %s from a part whose size is %s", item, w.Place(x), w.Length(distance), w.Length(w.Size)).
			Remedy("Give the point in the mesh's own coordinates and units; the nearest point of the part is %s.", w.Place(nearest)).At(xyz.Array(nearest))
	case distance > warnedDistance*w.Size:
		return []string{fmt.Sprintf("The point of %s is %s from the part. The nearest point of the surface, %s, was used.", item, w.Length(distance), w.Place(nearest))}, nil
	}
	return nil, nil
}
