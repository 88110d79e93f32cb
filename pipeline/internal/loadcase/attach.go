package loadcase

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/midsurface"
	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Attachments are what the shell has besides its own sheets.
type Attachments struct {
	Ties   tie.Set
	Masses []Mass
	Drawn  *Drawn // nil unless the shell stands for a part that was drawn as a solid

	partOf []int // of each triangle
}

// Drawn is how a solid part differs from the shell that stands for it.
type Drawn struct {
	Doubts    []midsurface.Doubt
	EvenDoubt float64 // the share of the stiffness that is in doubt all over
}

// Mass is a mass that is spread over the surface about a point. With an infinite radius it scales the whole shell's
// mass. It is negative where the walls hold more than the part does.
type Mass struct {
	At            r3.Vec
	Radius, Value float64
	Arm           r3.Vec  // the mean way from the surface to its material
	Reach2        float64 // the mean square of that way's length
}

// Attach adds ties and masses to the case. Pieces of the mesh that are tied become one part.
func (c *Case) Attach(ties tie.Set, masses []Mass) {
	c.Ties.Seams, c.Ties.Bonds = append(c.Ties.Seams, ties.Seams...), append(c.Ties.Bonds, ties.Bonds...)
	c.Masses = append(c.Masses, masses...)
	c.findParts()
}

// UntiedEdges returns the free edges that are edges of the part, since no other wall goes on from them.
func (c *Case) UntiedEdges() []mesh.Span {
	tied := map[[2]int]bool{}
	for _, g := range c.Mesh.Groups {
		for k := 0; g.Name == tie.InnerGroup && k < len(g.Edges); k++ {
			tied[geom.EdgeKey(g.Edges[k][0], g.Edges[k][1])] = true
		}
	}
	return slices.DeleteFunc(c.FreeEdges(), func(s mesh.Span) bool { return tied[geom.EdgeKey(s.A, s.B)] })
}
