// Package mesh is a surface of triangles: welding, orientation, topology, groups and numbered edges.
package mesh

import "gonum.org/v1/gonum/spatial/r3"

// Mesh is an indexed triangle surface. Its front is the side from which a triangle's corners run anticlockwise.
type Mesh struct {
	Vertices  []r3.Vec
	Triangles [][3]int
	Groups    []Group
	Format    string   // the kind of file that it was read from
	Warnings  []string // what had to be repaired or guessed
}

// Group is a named set of points, curves and surface.
type Group struct {
	Name      string
	Points    []int    // vertices
	Edges     [][2]int // pairs of vertices
	Triangles []int
}

// Span is the stretch of the mesh edge from vertex A to vertex B between the fractions From < To of its length.
type Span struct {
	A, B     int
	From, To float64
}
