package configs

import (
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// FoldName returns the form in which the names of files are compared, to pair a job file with its mesh. It hides
// letter case, and the choice of Unicode form in which macOS differs from other systems.
func FoldName(name string) string { return norm.NFC.String(cases.Fold().String(norm.NFD.String(name))) }
