package reports

import (
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
	"github.com/tcbshell/tcbshell/reports/internal/scene"
)

// Figure is one of a result's headline numbers, ready to be read.
type Figure struct {
	Label, Value, Unit string
	Accuracy           string // such as "± 0.3 %"; empty if there is no estimate
	Note               string
}

// String is the figure on one line, without its label.
func (f Figure) String() string {
	text := quantity.Join(f.Value, f.Unit)
	if f.Accuracy != "" {
		text += " " + f.Accuracy
	}
	if f.Note != "" {
		text += ", " + f.Note
	}
	return text
}

// Figures returns the few numbers that sum r up, the most important first.
func Figures(r *result.Result) []Figure {
	var figures []Figure
	if a := r.Analysis; a != nil {
		figures = pathFigures(a)
		if a.Static != nil {
			figures = append(figures, staticFigures(r)...)
		}
		if a.Mass > 0 {
			figures = append(figures, massFigure(a.Mass, r.Units))
		}
	}
	if f, size := r.Fit, partSize(r); f != nil && size > 0 && r.Analysis == nil {
		figures = append(figures, Figure{
			Label: "Fit to the mesh", Value: fitGap(f.MaxError, size), Unit: quantity.UnitsOf(r.Units).Length, Note: "the largest gap to the smooth surface",
		})
	}
	return figures
}

// pathFigures are those of eigenvalues and of a load path.
func pathFigures(a *result.Analysis) []Figure {
	var figures []Figure
	if n := len(a.Frequencies); n > 0 {
		figures = append(figures, Figure{"Lowest frequency", quantity.Number(a.Frequencies[0]), "Hz", accuracy(a.ErrorEstimate), "the first of " + quantity.Counted(n, "mode", "modes")})
	}
	if factor, found := criticalFactor(a); found {
		figures = append(figures, Figure{"Buckling factor", quantity.Number(factor), "× load", accuracy(a.ErrorEstimate), "for a perfect shape"})
	}
	if a.LimitLoadFactor != nil {
		figures = append(figures, Figure{"Limit load", quantity.Digits(*a.LimitLoadFactor, 3), "× load", "", "the first peak of the load path"})
	}
	const fullLoad = 1 - 1e-6 // arc-length control ends at 1 to within its tolerance
	if n := len(a.Steps); n > 0 && a.Steps[n-1].LoadFactor < fullLoad {
		figures = append(figures, Figure{"Stopped at", quantity.Digits(a.Steps[n-1].LoadFactor, 3), "× load", "", "the other figures are for this load"})
	}
	return figures
}

func staticFigures(r *result.Result) []Figure {
	a, units, size := r.Analysis, quantity.UnitsOf(r.Units), partSize(r)
	displacement := Figure{"Largest displacement", quantity.Number(a.MaxDisplacement), units.Length, "", "at " + quantity.Place(a.MaxDisplacementAt, size, units.Length)}
	stress := Figure{"Largest stress", quantity.Digits(a.MaxVonMises, 3), units.Stress, "", "at " + quantity.Place(a.MaxVonMisesAt, size, units.Length) + ", by von\u00a0Mises"}
	if scene.HasModes(r) { // the estimate is then of the eigenvalues, and the picture of a mode
		displacement.Note += ", before buckling"
		stress.Note += ", before buckling"
	} else {
		displacement.Accuracy = accuracy(a.ErrorEstimate)
	}
	if !scene.HasModes(r) || a.StressError > 0 {
		stress.Accuracy = accuracy(a.StressError)
	}
	if n := len(a.Singularities); n > 0 {
		stress.Note += ", leaving out " + quantity.Counted(n, "singular point", "singular points")
	}
	figures := []Figure{displacement, stress}
	if a.SafetyFactor != nil {
		safety := Figure{Label: "Safety factor", Value: safetyFactor(*a.SafetyFactor), Accuracy: stress.Accuracy, Note: "against yield"}
		if job := r.Job; job != nil && len(job.Regions) == 0 {
			safety.Note += " at " + quantity.With(job.Material.YieldStrength, units.Stress)
		}
		figures = append(figures, safety)
	}
	return figures
}

// massFigure gives a mass in an everyday unit, and in the job's own if that is another.
func massFigure(mass float64, length string) Figure {
	const kilogramsPerTonne, poundsPerSlinch = 1000, 386.0886
	figure := Figure{Label: "Mass", Value: quantity.Number(mass), Unit: quantity.UnitsOf(length).Mass}
	own := "or " + figure.String()
	switch length {
	case "mm":
		figure.Value, figure.Unit, figure.Note = quantity.Number(kilogramsPerTonne*mass), "kg", own
	case "in":
		figure.Value, figure.Unit, figure.Note = quantity.Number(poundsPerSlinch*mass), "lb", own
	}
	return figure
}

// accuracy claims no better than a hundredth of a percent, whatever the estimate.
func accuracy(estimate float64) string { return "±\u00a0" + quantity.Percent(max(estimate, 1e-4)) }

// exactFit is the fit error up to which a surface is reproduced but for rounding, as a flat plate is.
const exactFit = 1e-9

// fitGap is a fit error as a length.
func fitGap(err, size float64) string {
	if err <= exactFit {
		return "0"
	}
	return quantity.Digits(err*size, 2)
}

// partSize is the diagonal of the part's bounding box, or 0 if it is not known.
func partSize(r *result.Result) (size float64) {
	if r.Surface != nil {
		_, size = scene.Bounds(r.Surface.Points)
	} else if r.Mesh != nil {
		size = r.Mesh.Diagonal()
	}
	return size
}
