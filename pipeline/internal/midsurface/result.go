package midsurface

import (
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Result is a mid-surface with its thickness.
type Result struct {
	Mesh      *mesh.Mesh
	Labels    []int     // each triangle's region
	Thickness []float64 // that is typical of each region; 0 for the open surfaces of the input, whose thickness is not known
	Profiles  []Profile // of each region; nil where the wall is uniform and centred
	Ties      tie.Set
	Lumps     []Lump
	Notes     []string // what was decided

	Doubts        []Doubt
	EvenDoubt     float64 // the share of the stiffness that is in doubt all over
	Uncertainty   Uncertainty
	Idealisations []result.Idealisation
	Idealised     bool // some walls are idealised, and not stitched
	Partial       bool // the walls are too little of the part to stand for it; such a Result comes with a refusal
}

// region returns the number of the region with that thickness and profile, which it adds if it is new.
func (w *Result) region(t float64, p Profile) int {
	for k, known := range w.Thickness {
		if w.Profiles[k] == p && math.Abs(t-known) <= regionGap*known {
			return k
		}
	}
	w.Thickness, w.Profiles = append(w.Thickness, t), append(w.Profiles, p)
	return len(w.Thickness) - 1
}

// add appends a part, given the thickness and the profile of each of its triangles.
func (w *Result) add(part *mesh.Mesh, thickness []float64, profiles []Profile) {
	m := w.Mesh
	vertices, triangles := len(m.Vertices), len(m.Triangles)
	m.Vertices = append(m.Vertices, part.Vertices...)
	for i, t := range part.Triangles {
		m.Triangles = append(m.Triangles, [3]int{t[0] + vertices, t[1] + vertices, t[2] + vertices})
		w.Labels = append(w.Labels, w.region(thickness[i], profiles[i]))
	}
	for _, g := range part.Groups {
		k := slices.IndexFunc(m.Groups, func(h mesh.Group) bool { return h.Name == g.Name })
		if k < 0 {
			k, m.Groups = len(m.Groups), append(m.Groups, mesh.Group{Name: g.Name})
		}
		into := &m.Groups[k]
		for _, v := range g.Points {
			into.Points = append(into.Points, v+vertices)
		}
		for _, e := range g.Edges {
			into.Edges = append(into.Edges, [2]int{e[0] + vertices, e[1] + vertices})
		}
		for _, t := range g.Triangles {
			into.Triangles = append(into.Triangles, t+triangles)
		}
	}
}

// dropIncompleteGroups drops each group of which some body's share has no counterpart on the mid-surface.
func (w *Result) dropIncompleteGroups(bodies []body) {
	lost := map[string]bool{}
	for _, b := range bodies {
		mapped := map[string]bool{}
		if b.mid != nil {
			for _, g := range b.mid.Groups {
				mapped[g.Name] = true
			}
		}
		for _, g := range b.Groups {
			lost[g.Name] = lost[g.Name] || !mapped[g.Name]
		}
	}
	w.Mesh.Groups = slices.DeleteFunc(w.Mesh.Groups, func(g mesh.Group) bool { return lost[g.Name] })
}
