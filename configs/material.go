package configs

import (
	"slices"
	"strconv"
	"strings"
)

// preset is a common material, with typical handbook values in MPa and kg/m³. A metal's yield strength is the
// specified minimum for its grade; a brittle material has none.
type preset struct {
	name, grade                            string
	modulus, poisson, density, yieldStress float64
}

// presets starts with the built-in material.
var presets = []preset{
	{"steel", "structural steel S235", 210_000, 0.3, 7850, 235},
	{"stainless", "stainless steel 304", 193_000, 0.29, 8000, 205},
	{"aluminium", "aluminium 6061-T6", 69_000, 0.33, 2700, 240},
	{"titanium", "titanium Ti-6Al-4V", 114_000, 0.34, 4430, 828},
	{"copper", "annealed copper", 117_000, 0.34, 8940, 69},
	{"abs", "moulded ABS", 2200, 0.35, 1050, 40},
	{"polycarbonate", "moulded polycarbonate", 2350, 0.37, 1200, 60},
	{"polypropylene", "moulded polypropylene", 1400, 0.42, 905, 30},
	{"nylon", "conditioned nylon 66", 1600, 0.4, 1140, 55},
	{"pla", "solid PLA", 3500, 0.36, 1240, 50},
	{"glass", "soda-lime glass", 70_000, 0.22, 2500, 0},
	{"concrete", "concrete C30/37", 33_000, 0.2, 2400, 0},
}

var presetAliases = map[string]string{
	"aluminum": "aluminium", "stainless-steel": "stainless", "stainless steel": "stainless", "stainless_steel": "stainless",
}

// Presets returns the names of the built-in materials.
func Presets() []string {
	names := make([]string, len(presets))
	for i, p := range presets {
		names[i] = p.name
	}
	return names
}

// unitSystem is consistent: its unit of force gives its unit of mass its unit of acceleration.
type unitSystem struct {
	words           string
	stress, density string
	// The values, in this system, of 1 m, of 1 MPa and of 1 kg/m³.
	metre, megapascal, kilogramPerCubicMetre float64
}

// The inch in metres and the pound-force in newtons, both exact.
const inch, poundForce = 0.0254, 4.4482216152605

var unitSystems = map[string]unitSystem{
	"mm": {"millimetres, newtons and tonnes", "MPa", "t/mm³", 1000, 1, 1e-12},
	"m":  {"metres, newtons and kilograms", "Pa", "kg/m³", 1, 1e6, 1},
	"in": {"inches and pounds-force", "psi", "lbf·s²/in⁴", 1 / inch, 1e6 * inch * inch / poundForce, inch * inch * inch * inch / poundForce},
}

func (p preset) in(units string) Material {
	u := unitSystems[units]
	return Material{
		Preset: p.name, PoissonRatio: p.poisson, YoungsModulus: rounded(p.modulus * u.megapascal),
		Density: rounded(p.density * u.kilogramPerCubicMetre), YieldStrength: rounded(p.yieldStress * u.megapascal),
	}
}

// rounded keeps six digits, so that a converted value reads as one would write it.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 5, 64), 64)
	return x
}

func readPreset(e entry) preset {
	name, ok := presetAliases[strings.ToLower(e.text)]
	if !ok {
		name = e.asChoice(Presets()...)
	}
	return presets[slices.Index(Presets(), name)]
}

func (m *Material) settings() []setting {
	return []setting{
		setting{"preset", func(e entry) { m.Preset = readPreset(e).name }, func() string { return quoted(m.Preset) }}.when(m.Preset != ""),
		numberSetting("youngs_modulus", &m.YoungsModulus, positive),
		numberSetting("poisson_ratio", &m.PoissonRatio, strictlyBetween(-1, 0.5)),
		openSetting("density", &m.Density, positive, "unknown"),
		openSetting("yield_strength", &m.YieldStrength, positive, "unknown"),
	}
}

// read lays a material table, or the name of a preset, over m. A preset replaces all that m had.
func (m *Material) read(e entry, units string) {
	if e.kind == textValue {
		*m = readPreset(e).in(units)
		return
	}
	if name := e.get("preset"); name != nil {
		*m = readPreset(e.child(name)).in(units)
	} else if e.has("youngs_modulus") {
		m.Preset = ""
	}
	e.asTable(m.settings())
}

// gives reports whether a material table, or the name of a preset, decides the value of a key.
func gives(material *value, key string) bool {
	return material.kind == textValue || material.get("preset") != nil || material.get(key) != nil
}
