//go:build unix

package spool

import (
	"errors"
	"syscall"
)

// processExists uses the null signal, which is never delivered. Another user's process refuses it, and so exists.
func processExists(pid int) bool { return pid > 0 && !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) }
