package formats

import (
	"bufio"
	"io"
	"slices"

	"github.com/hschendel/stl"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// writeSTL writes binary STL, unless only text can hold the groups or the digits of a part far from the origin.
func writeSTL(out io.Writer, m *mesh.Mesh) error {
	if parts, kept := solids(m); slices.Contains(kept, true) || !fitsFloat32(m) {
		return writeTextSTL(out, m, parts)
	}
	solid := stl.Solid{Name: "tcbshell", Triangles: make([]stl.Triangle, len(m.Triangles))}
	for t := range m.Triangles {
		a, b, c := m.Points(t)
		solid.Triangles[t] = stl.Triangle{Normal: single(facetNormal(m, t)), Vertices: [3]stl.Vec3{single(a), single(b), single(c)}}
	}
	w := bufio.NewWriter(out)
	if err := solid.WriteAll(w); err != nil {
		return err
	}
	return w.Flush()
}

func single(p r3.Vec) stl.Vec3 { return stl.Vec3{float32(p.X), float32(p.Y), float32(p.Z)} }

func facetNormal(m *mesh.Mesh, t int) r3.Vec {
	if area := m.AreaVector(t); area != (r3.Vec{}) {
		return r3.Unit(area)
	}
	return r3.Vec{}
}

// fitsFloat32 reports whether rounding moves no vertex by more than welding might.
func fitsFloat32(m *mesh.Mesh) bool {
	tolerance := mesh.WeldTolerance * m.Diagonal()
	return !slices.ContainsFunc(m.Vertices, func(p r3.Vec) bool {
		q := single(p)
		return r3.Norm(r3.Sub(p, r3.Vec{X: float64(q[0]), Y: float64(q[1]), Z: float64(q[2])})) > tolerance
	})
}

// solids divides the triangles among the groups that overlap no earlier one, and a last part with no name.
func solids(m *mesh.Mesh) (parts []mesh.Group, kept []bool) {
	taken, kept := make([]bool, len(m.Triangles)), make([]bool, len(m.Groups))
	for g, group := range m.Groups {
		if len(group.Triangles) == 0 || slices.ContainsFunc(group.Triangles, func(t int) bool { return taken[t] }) {
			continue
		}
		parts, kept[g] = append(parts, group), true
		for _, t := range group.Triangles {
			taken[t] = true
		}
	}
	var rest mesh.Group
	for t := range taken {
		if !taken[t] {
			rest.Triangles = append(rest.Triangles, t)
		}
	}
	if len(rest.Triangles) > 0 {
		parts = append(parts, rest)
	}
	return parts, kept
}

func writeTextSTL(out io.Writer, m *mesh.Mesh, parts []mesh.Group) error {
	w := newLineWriter(out)
	for _, part := range parts {
		name := safeName(part.Name, "")
		w.printf("solid %s\n", name)
		for _, t := range part.Triangles {
			w.point("facet normal ", facetNormal(m, t))
			w.printf(" outer loop\n")
			for _, v := range m.Triangles[t] {
				w.point("  vertex ", m.Vertices[v])
			}
			w.printf(" endloop\nendfacet\n")
		}
		w.printf("endsolid %s\n", name)
	}
	return w.Flush()
}
