package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports"
)

// printSummary writes the verdict of a job whose files are in dir. A failed job's error is left to [conclude].
func printSummary(w io.Writer, r *result.Result, dir string) {
	var text strings.Builder
	line := func(label, value string) { fmt.Fprintf(&text, "  %-22s %s\n", label, printable(value)) }

	fmt.Fprintf(&text, "%s: %s in %.2f s\n", printable(reports.Title(r)), r.Status, r.Seconds["total"])
	if r.Status != result.Failed {
		for _, figure := range reports.Figures(r) {
			line(figure.Label, figure.String())
		}
		for _, assumption := range r.Assumptions {
			line("Assumed", assumption)
		}
	}
	for _, warning := range r.Warnings {
		line("Warning", warning)
	}
	line("Report", filepath.Join(dir, reports.ReportFile))
	_, _ = io.WriteString(w, text.String()) // the results are on disk whether or not anyone reads this
}
