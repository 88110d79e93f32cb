//go:build !linux

package disk

import "os"

// HasWriter reports whether some process is known to have the file open for writing. Only Linux can tell,
// though on Windows such a file cannot be claimed either.
func HasWriter(*os.File) bool { return false }
