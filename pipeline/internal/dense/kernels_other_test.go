//go:build !amd64

package dense

import "testing"

func eachInstructionSet(t *testing.T, test func(*testing.T) []float64) { test(t) }
