package infile

import (
	"path/filepath"
	"slices"
	"strings"
)

// The endings of the files that make up a job, in lower case.
var (
	MeshExtensions = []string{".stl", ".obj", ".msh"}
	JobExtensions  = []string{".toml", ".json"}
)

// IsMesh reports whether a file's extension, in any letter case, is that of a mesh that can be read.
func IsMesh(name string) bool { return slices.Contains(MeshExtensions, Extension(name)) }

// IsJob reports whether a file's extension, in any letter case, is that of a job file.
func IsJob(name string) bool { return slices.Contains(JobExtensions, Extension(name)) }

// Extension returns a file's extension in lower case.
func Extension(name string) string { return strings.ToLower(filepath.Ext(name)) }
