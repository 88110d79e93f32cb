package configs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tcbshell/tcbshell/internal/fault"
)

// Resolve makes a job from layers, the most specific first, over the built-in defaults. Nil layers are skipped.
// Keys are inherited one by one, lists whole, and the mesh's name not at all: only the first layer can give it.
func Resolve(layers ...*Layer) (*Job, error) {
	r := resolver{Job: builtinJob(), layers: slices.DeleteFunc(slices.Clone(layers), func(l *Layer) bool { return l == nil })}
	for _, l := range slices.Backward(r.layers) {
		if err := l.apply(&r.Job); err != nil {
			return nil, err
		}
	}
	if len(layers) > 0 {
		r.Mesh = layers[0].Mesh()
	}
	r.BuiltinCase = len(r.Supports) == 0 && len(r.Loads) == 0 && r.Analysis.Type != Modal
	r.noteCodePages()
	r.noteUnits()
	r.resolveMaterial()
	r.resolveRegions()
	if err := r.checkDensity(); err != nil {
		return nil, err
	}
	return &r.Job, nil
}

type resolver struct {
	Job
	layers []*Layer
}

func (r *resolver) assume(format string, args ...any) {
	r.Assumptions = append(r.Assumptions, fmt.Sprintf(format, args...))
}

// giver returns the layer that decides a top-level key, or nil.
func (r *resolver) giver(key string) *Layer {
	return r.first(func(l *Layer) bool { return l.root.get(key) != nil })
}

// materialGiver returns the layer that decides a key of the material, or nil.
func (r *resolver) materialGiver(key string) *Layer {
	return r.first(func(l *Layer) bool { m := l.root.get("material"); return m != nil && gives(m, key) })
}

func (r *resolver) first(match func(*Layer) bool) *Layer {
	if i := slices.IndexFunc(r.layers, match); i >= 0 {
		return r.layers[i]
	}
	return nil
}

func (r *resolver) noteCodePages() {
	for _, l := range r.layers {
		if name := l.root.firstNonASCII(); l.legacy && name != "" {
			r.assume("%s is not UTF-8, and was read as Windows-1252. If %q looks wrong, save it as UTF-8.", l.name, name)
		}
	}
}

// noteUnits says if the units were assumed, or if numbers are inherited from a file written in others.
func (r *resolver) noteUnits() {
	if r.giver("units") == nil {
		r.assume("No units were given: the numbers are taken to be in %s.", unitSystems[r.Units].words)
	}
	for _, l := range r.layers {
		units := l.root.get("units")
		if units == nil || strings.EqualFold(units.text, r.Units) {
			continue
		}
		keys := slices.DeleteFunc([]string{"thickness", "support", "load", "probe", "region"}, func(key string) bool { return r.giver(key) != l })
		for _, key := range []string{"youngs_modulus", "density", "yield_strength"} {
			if r.materialGiver(key) == l && l.root.get("material").get(key) != nil {
				keys = append(keys, key)
			}
		}
		if len(keys) > 0 {
			r.assume("%s is written in %s and the job in %s, yet these are taken from it unconverted: %s.",
				l.name, units.text, r.Units, strings.Join(keys, ", "))
		}
	}
}

// needsDensity reports whether the answer depends on the mass.
func (r *resolver) needsDensity() bool {
	gravity := slices.ContainsFunc(r.Loads, func(l Load) bool { return l.Type == GravityLoad })
	return r.Analysis.Type != NoAnalysis && (gravity || r.BuiltinCase || r.Analysis.Type == Modal)
}

// resolveMaterial fills in from steel only what the answer needs, and says so. A material that is described by its
// numbers never gets steel's yield strength, which would give it a false safety factor.
func (r *resolver) resolveMaterial() {
	steel, u := presets[0], unitSystems[r.Units]
	r.Material = steel.in(r.Units)
	if r.first(func(l *Layer) bool {
		m := l.root.get("material")
		return m != nil && (m.kind == textValue || len(m.items) > 0)
	}) == nil {
		r.assume("No material was given: it is taken to be %s, with Young's modulus %g %s, density %g %s and yield strength %g %[3]s.",
			steel.grade, r.Material.YoungsModulus, u.stress, r.Material.Density, u.density, r.Material.YieldStrength)
		return
	}
	r.Material.Preset, r.Material.YieldStrength = "", 0
	if !r.needsDensity() {
		r.Material.Density = 0
	}
	for _, l := range slices.Backward(r.layers) {
		if m := l.root.get("material"); m != nil {
			r.Material.read(l.entry().child(m), r.Units)
		}
	}
	modulus := r.materialGiver("youngs_modulus")
	if modulus == nil {
		r.assume("No youngs_modulus was given: it is taken to be that of steel, %g %s.", r.Material.YoungsModulus, u.stress)
	}
	for _, p := range r.properties(r.Material) {
		if from := r.materialGiver(p.key); from == nil {
			r.assume("No %s was given: it is taken to be that of steel, %s.", p.key, p.text)
		} else if modulus != nil && slices.Index(r.layers, from) > slices.Index(r.layers, modulus) {
			r.assume("%s gives its own youngs_modulus but no %s: that of the material in %s is taken, %s.", modulus.name, p.key, from.name, p.text)
		}
	}
}

type materialProperty struct{ key, text string }

// properties lists what is known of a material besides its modulus.
func (r *resolver) properties(m Material) []materialProperty {
	u := unitSystems[r.Units]
	list := []materialProperty{{"poisson_ratio", fmt.Sprint(m.PoissonRatio)}}
	if m.Density != 0 {
		list = append(list, materialProperty{"density", fmt.Sprint(m.Density, " ", u.density)})
	}
	if m.YieldStrength != 0 {
		list = append(list, materialProperty{"yield_strength", fmt.Sprint(m.YieldStrength, " ", u.stress)})
	}
	return list
}

func (r *resolver) resolveRegions() {
	l := r.giver("region")
	if l == nil {
		return
	}
	for i, e := range l.entry().child(l.root.get("region")).asOneOrMore() {
		material := &r.Regions[i].Material
		*material = r.Material
		own := e.get("material")
		if own == nil {
			continue
		}
		material.read(e.child(own), r.Units)
		for _, p := range r.properties(*material) {
			if gives(own, "youngs_modulus") && !gives(own, p.key) {
				r.assume("Region %d gives its own youngs_modulus but no %s: the job's is taken, %s.", i+1, p.key, p.text)
			}
		}
	}
}

func (r *resolver) checkDensity() error {
	unknown := r.Material.Density == 0 || slices.ContainsFunc(r.Regions, func(g Region) bool { return g.Material.Density == 0 })
	if unknown && r.needsDensity() {
		return fault.New("missing_key", `the density is "unknown", but the part's weight or its natural frequencies depend on it`).
			Remedy("Give the material's density in %s, or a preset.", unitSystems[r.Units].density)
	}
	return nil
}

// TOML returns the job as a job file with every default filled in. It resolves to the same job whatever defaults
// are in force then, except that what was assumed is now stated, and is recalled only in comments.
func (j *Job) TOML() []byte {
	var top, tables []string
	for _, assumption := range j.Assumptions {
		top = append(top, "# "+strings.Trim(quoted(assumption), `"`))
	}
	top = append(top, assignments(j.settings())...)
	table := func(header string, settings []setting) {
		tables = append(append(tables, "", header), assignments(settings)...)
	}
	list := func(key string, n int, settings func(i int) []setting) {
		if n == 0 {
			top = append(top, key+" = []")
		}
		for i := range n {
			table("[["+key+"]]", settings(i))
		}
	}
	table("[material]", j.Material.settings())
	list("support", len(j.Supports), func(i int) []setting { return j.Supports[i].settings() })
	list("load", len(j.Loads), func(i int) []setting { return j.Loads[i].settings() })
	list("probe", len(j.Probes), func(i int) []setting { return j.Probes[i].settings() })
	list("region", len(j.Regions), func(i int) []setting { return j.Regions[i].settings() })
	for _, t := range j.tables() {
		table("["+t.key+"]", t.settings)
	}
	return []byte(strings.Join(slices.Concat(top, tables), "\n") + "\n")
}
