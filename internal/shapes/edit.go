package shapes

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Transform returns a copy of m with every vertex moved.
func Transform(m *mesh.Mesh, move func(r3.Vec) r3.Vec) *mesh.Mesh {
	out := &mesh.Mesh{}
	add(out, m)
	for i, p := range out.Vertices {
		out.Vertices[i] = move(p)
	}
	return out
}

// Renumber returns the same surface with its vertices, its triangles and each one's first corner shuffled.
func Renumber(m *mesh.Mesh, seed uint64) *mesh.Mesh {
	random := rand.New(rand.NewPCG(seed, 0))
	vertex, triangle := random.Perm(len(m.Vertices)), random.Perm(len(m.Triangles))
	out := &mesh.Mesh{Vertices: make([]r3.Vec, len(vertex)), Triangles: make([][3]int, len(triangle))}
	for v, p := range m.Vertices {
		out.Vertices[vertex[v]] = p
	}
	for t, v := range m.Triangles {
		k := random.IntN(3)
		out.Triangles[triangle[t]] = [3]int{vertex[v[k]], vertex[v[(k+1)%3]], vertex[v[(k+2)%3]]}
	}
	for _, g := range m.Groups {
		out.Groups = append(out.Groups, mapGroup(g, func(v int) int { return vertex[v] }, func(t int) int { return triangle[t] }))
	}
	return out
}

// Merge returns the parts as one mesh, welded where their vertices meet. Groups of one name become one.
func Merge(parts ...*mesh.Mesh) *mesh.Mesh {
	raw := &mesh.Mesh{}
	for _, part := range parts {
		add(raw, part)
	}
	return mustClean(raw)
}

// Named returns a copy of m with one more group, of all its triangles.
func Named(m *mesh.Mesh, name string) *mesh.Mesh {
	out, group := &mesh.Mesh{}, mesh.Group{Name: name}
	add(out, m)
	for t := range m.Triangles {
		group.Triangles = append(group.Triangles, t)
	}
	out.Groups = append(out.Groups, group)
	return out
}

// add appends a copy of part to m.
func add(m, part *mesh.Mesh) {
	nv, nt := len(m.Vertices), len(m.Triangles)
	m.Vertices = append(m.Vertices, part.Vertices...)
	for _, v := range part.Triangles {
		m.Triangles = append(m.Triangles, [3]int{nv + v[0], nv + v[1], nv + v[2]})
	}
	for _, g := range part.Groups {
		g = mapGroup(g, func(v int) int { return nv + v }, func(t int) int { return nt + t })
		i := slices.IndexFunc(m.Groups, func(old mesh.Group) bool { return old.Name == g.Name })
		if i < 0 {
			m.Groups = append(m.Groups, g)
			continue
		}
		old := &m.Groups[i]
		old.Points = append(old.Points, g.Points...)
		old.Edges = append(old.Edges, g.Edges...)
		old.Triangles = append(old.Triangles, g.Triangles...)
	}
}

func mapGroup(g mesh.Group, vertex, triangle func(int) int) mesh.Group {
	out := mesh.Group{Name: g.Name}
	for _, v := range g.Points {
		out.Points = append(out.Points, vertex(v))
	}
	for _, e := range g.Edges {
		out.Edges = append(out.Edges, [2]int{vertex(e[0]), vertex(e[1])})
	}
	for _, t := range g.Triangles {
		out.Triangles = append(out.Triangles, triangle(t))
	}
	return out
}
