// Package version says which build of tcbshell this is.
package version

import (
	"runtime/debug"
	"strings"
)

// release is set by the linker for a packaged build: -X github.com/tcbshell/tcbshell/internal/version.release=1.2.3.
var release string

// String returns the release number or, failing that, the version that Go derived from the repository.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "devel"
}
