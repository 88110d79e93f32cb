package configs

import (
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// IsMeshFile reports whether a file's extension, in any letter case, is that of a mesh that can be read.
func IsMeshFile(name string) bool { return hasExtension(name, ".stl", ".obj", ".msh") }

// IsJobFile reports whether a file's extension, in any letter case, is that of a job file.
func IsJobFile(name string) bool { return hasExtension(name, ".toml", ".json") }

func hasExtension(name string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(name)))
}

// FoldName returns the form in which the names of files are compared, to pair a job file with its mesh. It hides
// letter case, and the choice of Unicode form in which macOS differs from other systems.
func FoldName(name string) string { return norm.NFC.String(cases.Fold().String(norm.NFD.String(name))) }
