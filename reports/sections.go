package reports

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/chart"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
	"github.com/tcbshell/tcbshell/reports/internal/scene"
)

// section is a part of the report below the verdict. It shows what it has, in the order of these fields.
type section struct {
	ID, Title, Intro string
	Facts            []fact
	Notes            []string
	Tables           []table
	Charts           []chart.Chart
}

type fact struct{ Name, Value string }

// table has Words columns of text, of which the first names the row, and then columns of numbers.
type table struct {
	Title, Note string
	Words       int
	Columns     []string
	Rows        [][]string
}

// composer writes the sections of one result.
type composer struct {
	*result.Result
	units quantity.Units
	size  float64
}

func sections(r *result.Result) []section {
	c := composer{r, quantity.UnitsOf(r.Units), partSize(r)}
	all := []section{c.results(), c.conditions(), c.accuracy(), c.model()}
	for i := range all {
		all[i].Tables = slices.DeleteFunc(all[i].Tables, func(t table) bool { return len(t.Rows) == 0 })
	}
	return slices.DeleteFunc(all, func(s section) bool { return len(s.Facts)+len(s.Notes)+len(s.Tables)+len(s.Charts) == 0 })
}

func (c composer) place(p result.Vec) string { return quantity.Place(p, c.size, c.units.Length) }

func (c composer) gap(err float64) string { return quantity.Join(fitGap(err, c.size), c.units.Length) }

// cells writes each component of v with its unit, to the digits that count beside size.
func cells(v result.Vec, size float64, unit string) []string {
	var text []string
	for _, x := range v {
		text = append(text, quantity.Number(quantity.Beside(x, size))+" "+unit) // a phone may break the line before the unit
	}
	return text
}

func (c composer) results() section {
	s := section{ID: "results", Title: "Results"}
	a := c.Analysis
	if a == nil {
		return s
	}
	if a.Static != nil {
		s.Tables = []table{c.probes(), c.singularities()}
	}
	if len(a.Steps) > 0 {
		s.Charts = []chart.Chart{chart.LoadDeflection(a.Steps, c.units.Length)}
	}
	return s
}

func (c composer) probes() table {
	t := table{Title: "Probes", Words: 2, Columns: []string{"Probe", "Place", "Moves along x", "Along y", "Along z", "Von Mises stress"}}
	for _, name := range slices.Sorted(maps.Keys(c.Analysis.Probes)) {
		probe := c.Analysis.Probes[name]
		stress := quantity.Join(quantity.Digits(quantity.Beside(probe.VonMises, max(probe.VonMises, c.Analysis.MaxVonMises/100)), 3), c.units.Stress)
		if probe.Singular {
			stress = "singular"
		}
		moves := cells(probe.Displacement, max(quantity.Largest(probe.Displacement), c.Analysis.MaxDisplacement/100), c.units.Length)
		t.Rows = append(t.Rows, slices.Concat([]string{name, c.place(probe.At)}, moves, []string{stress}))
	}
	return t
}

func (c composer) singularities() table {
	t := table{
		Title: "Singular points", Words: 2, Columns: []string{"Cause", "Place", "Left out within"},
		Note: "In theory the stress at these points is infinite; in the real part it depends on details that the model lacks, " +
			"such as a fillet or the size of a contact. The largest stress and the safety factor leave them out.",
	}
	const most = 20
	all := c.Analysis.Singularities
	for _, s := range all[:min(len(all), most)] {
		t.Rows = append(t.Rows, []string{s.Cause, c.place(s.At), quantity.Join(quantity.Digits(s.Radius, 2), c.units.Length)})
	}
	if len(all) > most {
		t.Note += fmt.Sprintf(" result.json lists %d more.", len(all)-most)
	}
	return t
}

func (c composer) conditions() section {
	s := section{ID: "conditions", Title: "What was held and pushed"}
	if c.Job == nil {
		return s
	}
	if c.Analysis == nil {
		s.Title = "What the job holds and pushes"
	}
	supports := table{Title: "Supports", Words: 3, Columns: []string{"Support", "Where", "How"}}
	for i, support := range c.Job.Supports {
		name := strings.TrimSpace(scene.SupportName(i) + " " + support.Name)
		supports.Rows = append(supports.Rows, []string{name, selectorWords(&support.On, c.units.Length), supportWords(support, c.units.Length)})
	}
	loads := table{Title: "Loads", Words: 4, Columns: []string{"Load", "Where", "Kind", "Size"}}
	for i, load := range c.Job.Loads {
		kind, size := loadWords(load, c.units)
		loads.Rows = append(loads.Rows, []string{scene.LoadName(i), selectorWords(load.On, c.units.Length), kind, size})
	}
	if c.Analysis != nil && c.Analysis.Static == nil {
		loads.Note = "These were not applied: natural frequencies take no account of loads."
	}
	if len(supports.Rows) == 0 && c.Analysis != nil {
		s.Intro = "Nothing holds the part: it is a free body."
	}
	s.Tables = []table{supports, loads}
	if c.Analysis != nil && c.Analysis.Static != nil {
		s.Tables = append(s.Tables, c.reactions())
	}
	return s
}

func (c composer) reactions() table {
	static := c.Analysis.Static
	t := table{
		Title: "Reactions", Words: 1, Columns: []string{"Support", "Force along x", "Along y", "Along z", "Moment about x", "About y", "About z"},
		Note: "What each support exerts on the part, with moments about its own centre. The reactions should balance the loads.",
	}
	// Forces and moments are compared through a lever arm, so that a column of nothing but noise shows as zeros.
	force, arm := quantity.Largest(static.AppliedForce), cmp.Or(c.size, 1)/10
	for _, reaction := range static.Reactions {
		force = max(force, quantity.Largest(reaction.Force), quantity.Largest(reaction.Moment)/arm)
	}
	for i, reaction := range static.Reactions {
		t.Rows = append(t.Rows, slices.Concat([]string{scene.SupportName(i)},
			cells(reaction.Force, force, c.units.Force), cells(reaction.Moment, force*arm, c.units.Moment)))
	}
	if len(t.Rows) > 0 {
		blank := make([]string, 3)
		t.Rows = append(t.Rows,
			slices.Concat([]string{"All supports"}, cells(static.ReactionForce, force, c.units.Force), blank),
			slices.Concat([]string{"All loads"}, cells(static.AppliedForce, force, c.units.Force), blank))
	}
	return t
}

func (c composer) accuracy() section {
	s := section{ID: "accuracy", Title: "How accurate it is"}
	if a := c.Analysis; a != nil {
		var tolerance float64
		if c.Job != nil {
			tolerance = c.Job.Analysis.Tolerance
		}
		what := "displacements"
		if scene.HasModes(c.Result) {
			what = "modes"
		}
		s.Intro = fmt.Sprintf("With %s unknowns, the estimated error of the %s is %s; the job asked for %s. "+
			"That is the error of the calculation alone: it says nothing of how well the supports, loads and material match the real part.",
			quantity.Count(a.DOFs), what, quantity.Percent(a.ErrorEstimate), quantity.Percent(tolerance))
		s.Charts = chart.Convergence(a.Levels, tolerance)
	}
	if c.Fit != nil && len(c.Fit.Iterations) > 0 && c.Fit.Iterations[0].MaxError > exactFit {
		s.Charts = append(s.Charts, chart.FitError(c.Fit))
	}
	return s
}

func (c composer) model() section {
	s := section{ID: "model", Title: "The model", Notes: c.Notes}
	add := func(name, value string) {
		if value != "" {
			s.Facts = append(s.Facts, fact{name, value})
		}
	}
	if g := c.Geometry; g != nil {
		add("Shape", shapeWords(g))
		add("Mesh", quantity.Counted(g.Triangles, "triangle", "triangles")+" and "+quantity.Counted(g.Vertices, "vertex", "vertices"))
	}
	if c.size > 0 && c.Units != "" { // a job file that could not be read leaves the units open
		add("Size", quantity.With(c.size, c.units.Length)+" across the diagonal of its box")
	}
	add("Thickness", thicknessWords(c.Result))
	if c.Job != nil {
		add("Material", materialWords(c.Job.Material, c.units))
		for i, region := range c.Job.Regions {
			thickness := quantity.With(cmp.Or(region.Thickness, c.Job.Thickness), c.units.Length)
			add("Region "+strconv.Itoa(i+1), selectorWords(&region.On, c.units.Length)+": "+thickness+" thick, "+materialWords(region.Material, c.units))
		}
	}
	if a := c.Analysis; a != nil {
		add("Area", quantity.With(a.Area, c.units.Area))
		if a.Mass > 0 {
			add("Mass", massFigure(a.Mass, c.Units).String())
		}
	}
	if f := c.Fit; f != nil {
		add("Smooth surface", splineWords(c.Result))
		add("Fit", fmt.Sprintf("within %s of the mesh (root mean square %s); the tolerance is %s, or %s of the size",
			c.gap(f.MaxError), c.gap(f.RMSError), c.gap(f.Tolerance), quantity.Percent(f.Tolerance)))
	}
	if c.Net != nil {
		s.Charts = chart.Domains(c.Net)
		if len(s.Charts) < len(c.Net.Patches) {
			s.Notes = append(slices.Clip(s.Notes), fmt.Sprintf("Only the domains of the %d patches with most knots are drawn.", len(s.Charts)))
		}
	}
	return s
}

func shapeWords(g *result.Geometry) string {
	words := g.Kind
	if g.Kind == thinSolid {
		words += ", analysed on the surface midway through its wall"
	}
	if g.Parts > 1 {
		words += ", in " + quantity.Count(g.Parts) + " separate parts"
	}
	return words
}

func splineWords(r *result.Result) string {
	words := "a TCB-spline"
	if g := r.Geometry; g != nil && g.Patches > 1 {
		words = quantity.Count(g.Patches) + " TCB-spline patches"
	}
	words += " with " + quantity.Counted(r.Fit.ControlPoints, "control point", "control points")
	if r.Net == nil || len(r.Net.Joints) == 0 {
		return words
	}
	seams := 0
	for _, joint := range r.Net.Joints {
		if joint.Smooth {
			seams++
		}
	}
	var joints []string
	if folds := len(r.Net.Joints) - seams; folds > 0 {
		joints = append(joints, quantity.Counted(folds, "fold or branch", "folds or branches"))
	}
	if seams > 0 {
		joints = append(joints, quantity.Counted(seams, "smooth seam", "smooth seams"))
	}
	return words + ", joined along " + listWords(joints)
}
