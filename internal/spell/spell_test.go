package spell

import "testing"

func TestNearest(t *testing.T) {
	options := []string{"mesh", "units", "thickness", "youngs_modulus", "density", "load", "x", "loop_near"}
	for word, want := range map[string]string{
		"thikness": "thickness", "UNITS": "units", "loads": "load", "modulus": "youngs_modulus", "near": "loop_near", "X": "x",
	} {
		if got := Nearest(word, options); got != want {
			t.Errorf("%s: got %s, want %s", word, got, want)
		}
	}
}
