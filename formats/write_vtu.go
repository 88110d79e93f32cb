package formats

import (
	"io"

	"github.com/tcbshell/tcbshell/internal/vtk"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// writeVTU writes a mesh for ParaView. If it has surface groups, the cell data "group" counts them from 1.
func writeVTU(w io.Writer, m *mesh.Mesh) error {
	points := make([][3]float64, len(m.Vertices))
	for i, v := range m.Vertices {
		points[i] = [3]float64{v.X, v.Y, v.Z}
	}
	grid := vtk.NewGrid(points, m.Triangles)
	if len(m.Groups) > 0 {
		group := make([]int, len(m.Triangles))
		for k, g := range m.Groups {
			for _, t := range g.Triangles {
				group[t] = k + 1
			}
		}
		grid.CellData = []vtk.Array{vtk.Int32s("group", len(group), func(i int) int { return group[i] })}
	}
	return grid.Write(w)
}
