package formats

import (
	"io"
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// mshEntity is a point, curve or surface of a Gmsh file. Group g of the mesh is physical group g+1.
type mshEntity struct {
	groups []int
	nodes  []int // dim+1 for each element
}

// mshEntities returns the entities by dimension: one for each point of a group, each group of curves and each class
// of triangles.
func mshEntities(m *mesh.Mesh) (entities [3][]mshEntity) {
	for g, group := range m.Groups {
		for _, v := range group.Points {
			entities[0] = append(entities[0], mshEntity{groups: []int{g}, nodes: []int{v}})
		}
		curve := mshEntity{groups: []int{g}}
		for _, e := range group.Edges {
			curve.nodes = append(curve.nodes, e[:]...)
		}
		if len(curve.nodes) > 0 {
			entities[1] = append(entities[1], curve)
		}
	}
	for _, c := range classes(m) {
		surface := mshEntity{groups: c.groups}
		for _, t := range c.triangles {
			surface.nodes = append(surface.nodes, m.Triangles[t][:]...)
		}
		entities[2] = append(entities[2], surface)
	}
	return entities
}

func writeMSH(out io.Writer, m *mesh.Mesh) error {
	w, entities := newLineWriter(out), mshEntities(m)
	w.printf("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n")
	writePhysicalNames(w, m.Groups)
	writeEntities(w, m, entities)
	w.printf("$Nodes\n1 %[1]d 1 %[1]d\n2 1 0 %[1]d\n", len(m.Vertices))
	for v := range m.Vertices {
		w.numbers("", v)
	}
	for _, p := range m.Vertices {
		w.point("", p)
	}
	w.printf("$EndNodes\n")
	writeElements(w, entities)
	return w.Flush()
}

func writePhysicalNames(w lineWriter, groups []mesh.Group) {
	var used []dimTag
	for g, group := range groups {
		for dim, members := range [...]int{len(group.Points), len(group.Edges), len(group.Triangles)} {
			if members > 0 {
				used = append(used, dimTag{dim, g + 1})
			}
		}
	}
	if len(used) == 0 {
		return
	}
	w.printf("$PhysicalNames\n%d\n", len(used))
	for _, p := range used {
		w.printf("%d %d \"%s\"\n", p.dim, p.tag, safeName(groups[p.tag-1].Name, `"`))
	}
	w.printf("$EndPhysicalNames\n")
}

func writeEntities(w lineWriter, m *mesh.Mesh, entities [3][]mshEntity) {
	w.printf("$Entities\n%d %d %d 0\n", len(entities[0]), len(entities[1]), len(entities[2]))
	for dim, list := range entities {
		for i, entity := range list {
			lo, hi := (&mesh.Mesh{Vertices: m.Positions(entity.nodes)}).Bounds()
			w.printf("%d %g %g %g ", i+1, lo.X, lo.Y, lo.Z)
			if dim > 0 {
				w.printf("%g %g %g ", hi.X, hi.Y, hi.Z)
			}
			w.printf("%d", len(entity.groups))
			for _, g := range entity.groups {
				w.printf(" %d", g+1)
			}
			if dim > 0 {
				w.printf(" 0") // no entities bound it
			}
			w.printf("\n")
		}
	}
	w.printf("$EndEntities\n")
}

func writeElements(w lineWriter, entities [3][]mshEntity) {
	blocks, total := 0, 0
	for dim, list := range entities {
		for _, entity := range list {
			blocks, total = blocks+1, total+len(entity.nodes)/(dim+1)
		}
	}
	w.printf("$Elements\n%d %d 1 %[2]d\n", blocks, total)
	line := []int{0} // the element's number, then its nodes
	for dim, list := range entities {
		kind := [...]int{mshPoint, mshLine, mshTriangle}[dim]
		for i, entity := range list {
			w.printf("%d %d %d %d\n", dim, i+1, kind, len(entity.nodes)/(dim+1))
			for nodes := range slices.Chunk(entity.nodes, dim+1) {
				line = append(line[:1], nodes...)
				w.numbers("", line...)
				line[0]++
			}
		}
	}
	w.printf("$EndElements\n")
}
