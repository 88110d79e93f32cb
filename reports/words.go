package reports

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
)

const thinSolid = "thin solid" // a result.Geometry's Kind

// subtitle says in a line what kind of job this is.
func subtitle(r *result.Result) string {
	if r.Job == nil {
		return ""
	}
	parts := []string{map[configs.AnalysisType]string{
		configs.Linear:     "Linear static analysis",
		configs.Nonlinear:  "Nonlinear static analysis",
		configs.Modal:      "Natural frequencies",
		configs.Buckling:   "Linear buckling analysis",
		configs.NoAnalysis: "Remodelling only",
	}[r.Job.Analysis.Type]}
	if preset := r.Job.Material.Preset; preset != "" {
		parts = append(parts, preset)
	}
	if thickness := thicknessWords(r); thickness != "" {
		parts = append(parts, thickness+" thick")
	}
	if r.Geometry != nil && r.Geometry.Kind == thinSolid {
		parts = append(parts, "on the mid-surface of a solid")
	}
	return strings.Join(parts, " · ")
}

func thicknessWords(r *result.Result) string {
	var values []string
	if r.Geometry != nil {
		for _, t := range r.Geometry.Thickness {
			values = append(values, quantity.Number(t))
		}
	}
	if values == nil && r.Job != nil && r.Job.Thickness > 0 {
		values = []string{quantity.Number(r.Job.Thickness)}
	}
	if values == nil {
		return ""
	}
	return quantity.Join(listWords(values), quantity.UnitsOf(r.Units).Length)
}

// listWords joins items as "a, b and c".
func listWords(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

func selectorWords(on *configs.Selector, length string) string {
	switch {
	case on == nil:
		return "the whole surface"
	case on.Group != "":
		return "group “" + on.Group + "”"
	case on.Edges != "":
		return map[string]string{"all": "all free edges", "outer": "the outer edge", "holes": "the edges of the holes"}[on.Edges]
	case len(on.EdgeNumbers) == 1:
		return "edge " + strconv.Itoa(on.EdgeNumbers[0])
	case len(on.EdgeNumbers) > 1:
		var numbers []string
		for _, n := range on.EdgeNumbers {
			numbers = append(numbers, strconv.Itoa(n))
		}
		return "edges " + listWords(numbers)
	case on.Plane != nil && on.Plane.Extreme != "":
		return fmt.Sprintf("the edge at the %s %c", map[string]string{"min": "lowest", "max": "highest"}[on.Plane.Extreme], "xyz"[on.Plane.Axis])
	case on.Plane != nil:
		return fmt.Sprintf("the edge at %c = %s", "xyz"[on.Plane.Axis], quantity.With(on.Plane.At, length))
	case on.LoopNear != nil:
		return "the loop nearest " + quantity.Vector(*on.LoopNear, length)
	case on.Box != nil:
		return "within the box from " + quantity.Vector(on.Box[0], "") + " to " + quantity.Vector(on.Box[1], length)
	case on.Point != nil:
		return "the point " + quantity.Vector(*on.Point, length)
	}
	return ""
}

func supportWords(s configs.Support, length string) string {
	var held []string
	for i, fixed := range []bool{s.Fix.X, s.Fix.Y, s.Fix.Z, s.Fix.Rotation} {
		if fixed {
			held = append(held, []string{"x", "y", "z", "rotation"}[i])
		}
	}
	for _, direction := range s.Directions {
		held = append(held, "direction "+quantity.Vector(direction, ""))
	}
	words := "held in " + listWords(held)
	if s.Fix.X && s.Fix.Y && s.Fix.Z {
		words = "pinned"
		if s.Fix.Rotation {
			words = "clamped"
		}
	}
	if s.Move != (configs.Vec{}) {
		words += ", moved by " + quantity.Vector(s.Move, length)
	}
	return words
}

// loadWords returns the kind of a load and its size.
func loadWords(load configs.Load, units quantity.Units) (kind, size string) {
	var unit string
	switch load.Type {
	case configs.PressureLoad:
		kind = "pressure"
		if load.Follow {
			kind = "pressure that follows the surface"
		}
		return kind, quantity.With(load.Value, units.Stress)
	case configs.GravityLoad:
		kind, unit = "own weight", units.Acceleration
	case configs.AreaLoad:
		kind, unit = "force over an area", units.Stress
	case configs.LineLoad:
		kind, unit = "force along an edge", units.LineForce
	case configs.MomentLoad:
		kind, unit = "moment along an edge", units.LineMoment
	case configs.PointLoad:
		kind, unit = "force at a point", units.Force
	}
	if load.Total != nil {
		return kind, quantity.Vector(*load.Total, units.Force) + " in all"
	}
	if load.Vector != nil {
		size = quantity.Vector(*load.Vector, unit)
	}
	return kind, size
}

func materialWords(m configs.Material, units quantity.Units) string {
	var parts []string
	if m.Preset != "" {
		parts = append(parts, m.Preset)
	}
	parts = append(parts, "Young’s modulus "+quantity.With(m.YoungsModulus, units.Stress), "Poisson’s ratio "+quantity.Number(m.PoissonRatio))
	if m.Density > 0 {
		parts = append(parts, "density "+quantity.With(m.Density, units.Density))
	}
	if m.YieldStrength > 0 {
		parts = append(parts, "yield strength "+quantity.With(m.YieldStrength, units.Stress))
	}
	return strings.Join(parts, ", ")
}
