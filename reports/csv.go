package reports

import (
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/tcbshell/tcbshell/pipeline/result"
)

// writeCurves writes a row for each load step, with each probe's displacement and stress.
// A probe's name never starts a cell, where a spreadsheet might take it for a formula.
func writeCurves(w io.Writer, steps []result.Step) error {
	probes := slices.Sorted(maps.Keys(steps[0].Probes))
	header := []string{"step", "load_factor", "max_displacement", "stable"}
	for _, name := range probes {
		header = append(header, "ux_"+name, "uy_"+name, "uz_"+name, "von_mises_"+name)
	}
	rows := [][]string{header}
	exact := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	for i, step := range steps {
		row := []string{strconv.Itoa(i + 1), exact(step.LoadFactor), exact(step.MaxDisplacement), strconv.FormatBool(!step.Unstable)}
		for _, name := range probes {
			p := step.Probes[name]
			row = append(row, exact(p.Displacement[0]), exact(p.Displacement[1]), exact(p.Displacement[2]), exact(p.VonMises))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
