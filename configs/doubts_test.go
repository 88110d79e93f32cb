package configs

import (
	"fmt"
	"strings"
	"testing"
)

func TestNumbersInTheWrongUnitsAreDoubted(t *testing.T) {
	gravity := func(units string, g float64) string {
		return fmt.Sprintf("units = %q\nload = [{ type = 'gravity', vector = [0, 0, %g] }]", units, g)
	}
	for text, want := range map[string]string{
		gravity("mm", -9.81): "gravity is 9807 mm/s²",
		gravity("in", 10):    "gravity is 386.1 in/s²",
		gravity("m", -9810):  "gravity is 9.807 m/s²",
		gravity("mm", -9810): "",
		gravity("m", -9.81):  "",
		gravity("m", 386):    "",

		"material.youngs_modulus = 210e9":                                    "youngs_modulus of 2.1e+11 MPa",
		"units = 'm'\nmaterial.youngs_modulus = 210000":                      "youngs_modulus of 210000 Pa",
		"material.density = 7850":                                            "density of 7850 t/mm³",
		"material = { youngs_modulus = 210, yield_strength = 235 }":          "above the youngs_modulus",
		"region = [{ on.group = 'a', material.density = 2.7e-6 }]":           "density of 2.7e-06",
		"material.density = 1\nregion = [{ on.group = 'a', thickness = 1 }]": "density of 1 ",
		"material.density = 7850\nanalysis.type = 'none'":                    "",
	} {
		if got := resolved(t, text).Doubts(); len(got) != min(len(want), 1) || !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("%s\nis doubted with %q, want %q", text, got, want)
		}
	}
}

func TestNoPresetIsDoubted(t *testing.T) {
	for units := range unitSystems {
		for _, p := range presets {
			if got := p.in(units).doubts(units); got != nil {
				t.Errorf("%s in %s: %q", p.name, units, got)
			}
		}
	}
}
