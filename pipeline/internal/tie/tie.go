// Package tie finds and describes the ties between sheets that share no edge: a rib that stands on a plate, the sheets
// of a lap joint, bodies that touch. Ties are given by places in space, so they hold however the mesh is cut afterwards.
package tie

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Set is the ties of one mesh.
type Set struct {
	Seams []Seam
	Bonds []Bond

	// Inner are the boundary edges of the mesh searched that are no edges of the part, since another wall goes on from them.
	Inner [][2]int
}

// InnerGroup is the name of the group that Mark makes.
const InnerGroup = "tied edges"

// Mark adds the inner edges to a mesh as a group, in which they outlast any cutting.
func (s Set) Mark(m *mesh.Mesh) {
	if len(s.Inner) > 0 {
		m.Groups = append(slices.Clip(m.Groups), mesh.Group{Name: InnerGroup, Edges: s.Inner})
	}
}

// Parts returns the part that each component of a mesh belongs to, once they are tied, and the number of parts.
func (s Set) Parts(m *mesh.Mesh) (parts []int, count int) {
	topology := mesh.NewTopology(m)
	tied := geom.NewUnionFind(topology.Components)
	if links := s.Links(); len(links) > 0 {
		index := mesh.NewIndex(m)
		for _, link := range links {
			tied.Union(topology.Component[index.Nearest(link.Inside[0]).Triangle], topology.Component[index.Nearest(link.Inside[1]).Triangle])
		}
	}
	return tied.Labels()
}

// Seam ties a free edge to a face or to another edge, in displacement and in angle. Its segments follow each other.
type Seam []Segment

// Bond ties an area of one sheet to another sheet, in displacement.
type Bond []Facet

// Link says where the other sheet lies, as seen from a small part of the tied one.
type Link struct {
	Gap     r3.Vec    // from the tied sheet to the other
	Normals [2]r3.Vec // of the two sheets, which tell them apart where they cross
	Inside  [2]r3.Vec // a point well inside a triangle of each

	Thickness float64 // of the tied sheet
}

// Segment is a straight piece of a seam.
type Segment struct {
	Link
	From, To r3.Vec
	Span     float64 // the length of wall that the gap stands for, and that bends; 0 for a rigid offset
}

// Facet is a triangle of a bond.
type Facet struct {
	Link
	Corners r3.Triangle
}

// Links returns the links of all the seams and bonds.
func (s Set) Links() (links []Link) {
	for _, seam := range s.Seams {
		for _, segment := range seam {
			links = append(links, segment.Link)
		}
	}
	for _, bond := range s.Bonds {
		for _, facet := range bond {
			links = append(links, facet.Link)
		}
	}
	return links
}

// Along returns the direction of a segment.
func (s *Segment) Along() r3.Vec { return geom.Unit(r3.Sub(s.To, s.From)) }

// Closed reports whether a seam runs smoothly into its own start.
func (s Seam) Closed() bool {
	const rounding = 1e-9
	first, last := &s[0], &s[len(s)-1]
	return geom.Distance(first.From, last.To) <= rounding*s.Length() && geom.Angle(first.Along(), last.Along()) <= cornerAngle
}

// Length returns the length of a seam.
func (s Seam) Length() (length float64) {
	for _, segment := range s {
		length += geom.Distance(segment.From, segment.To)
	}
	return length
}

// Bisect halves a triangle across its longest edge, again and again, and visits each piece whose longest edge is no
// longer than size says for it. A size of 0 drops the piece.
func Bisect(t r3.Triangle, size func(r3.Triangle) float64, visit func(r3.Triangle)) {
	k, longest := 0, 0.0
	for j := range 3 {
		if d := geom.Distance(t[j], t[(j+1)%3]); d > longest {
			k, longest = j, d
		}
	}
	switch wanted := size(t); {
	case !(wanted > 0):
	case longest <= wanted:
		visit(t)
	default:
		middle := geom.Midpoint(t[k], t[(k+1)%3])
		Bisect(r3.Triangle{t[k], middle, t[(k+2)%3]}, size, visit)
		Bisect(r3.Triangle{middle, t[(k+1)%3], t[(k+2)%3]}, size, visit)
	}
}
