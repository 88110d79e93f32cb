// Package patch cuts a mesh into smooth sheets that each lie flat, and samples each evenly.
package patch

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/flatten"
)

// Layout is a mesh as patches and the joints between them.
type Layout struct {
	// Points holds the input's vertices under their own numbers, then those that were added on a curved
	// interpolant. Real is the count of the former.
	Points  []r3.Vec
	Real    int
	Patches []Patch
	Joints  []Joint

	// Splits lists, for each input edge {a, b} with a < b that was divided, the points added on it from a to b.
	Splits map[[2]int][]int
}

// Patch is a connected, oriented manifold of genus 0, wound like the input. It never borders itself.
type Patch struct {
	Points    []int    // each vertex's number in Layout.Points
	Triangles [][3]int // of vertices
	Source    []int    // the input triangle that each triangle lies in
	Loops     [][]int  // its boundary, as vertices with the surface on their left
	Corner    []bool   // of each vertex: the boundary is broken here
	Label     int      // that of its input triangles
	Part      int      // patches joined to each other, directly or not, have the same number, from 0
	Flat      *flatten.Map
}

// Joint is a smooth curve along which two or more patches meet. Its ends are corners in each of them.
type Joint struct {
	Sides  []Side
	Closed bool // it is a whole loop with no corner; the first vertex is not repeated
	Smooth bool // two sides with a common tangent plane
}

// Side is a joint as one patch sees it. All sides list the same points in the same order.
type Side struct {
	Patch    int
	Vertices []int
}
