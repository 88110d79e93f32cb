package tie

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

// edgeIndex finds the pieces of edge that are tied to each other.
type edgeIndex struct {
	*Sheets
	edges []Edge
	tied  *geom.PointIndex
	step  float64
}

func newEdgeIndex(s *Sheets, edges []Edge) *edgeIndex {
	places := make([]r3.Vec, len(edges))
	for k, e := range edges {
		places[k] = e.At
	}
	tied := slices.DeleteFunc(geom.Iota(len(edges)), func(k int) bool { return !edges[k].tied })
	return &edgeIndex{s, edges, geom.NewPointIndex(places, tied), finestStep * s.Diagonal()}
}

// echoes returns the pieces that lie where a tied piece leads, run beside it, and are tied back to its sheet.
func (x *edgeIndex) echoes(e *Edge) []int {
	near := max(x.Thickness[e.Triangle], x.Thickness[e.target.Triangle]) + x.step/2
	gap := r3.Sub(e.target.At, e.At)
	return slices.DeleteFunc(x.tied.NearSegment(e.target.At, e.target.At, near), func(j int) bool {
		const rounding = 1e-6
		echo := &x.edges[j]
		back := r3.Sub(echo.target.At, echo.At)
		return !echo.tied || x.Sheet[echo.Triangle] != x.Sheet[e.target.Triangle] || x.Sheet[echo.target.Triangle] != x.Sheet[e.Triangle] ||
			r3.Dot(back, gap) > rounding*near*near+geom.Norm(back)*geom.Norm(gap)/2 || math.Abs(r3.Dot(echo.Along, e.Along)) < math.Cos(cornerAngle)
	})
}

// inner returns the mesh's edges that are mostly tied, but for those that are flush with the edge that they are tied to.
func (x *edgeIndex) inner() (inner [][2]int) {
	votes := 0
	for k := range x.edges {
		e := &x.edges[k]
		if e.tied && !slices.ContainsFunc(x.echoes(e), func(j int) bool { return r3.Dot(x.edges[j].Outward, e.Outward) > math.Cos(cornerAngle) }) {
			votes++
		} else {
			votes--
		}
		if k+1 == len(x.edges) || x.edges[k+1].ends != e.ends {
			if votes > 0 {
				inner = append(inner, e.ends)
			}
			votes = 0
		}
	}
	return inner
}

// dropDetours unties each edge that takes a detour though a direct tie comes to it from elsewhere.
func (x *edgeIndex) dropDetours() {
	var ends []r3.Vec
	for _, e := range x.edges {
		if e.tied && e.way == 0 {
			ends = append(ends, e.target.At)
		}
	}
	direct := geom.NewPointIndex(ends, geom.Iota(len(ends)))
	for k := range x.edges {
		if e := &x.edges[k]; e.tied && e.way > 0 {
			e.tied = len(direct.NearSegment(e.At, e.At, x.Thickness[e.Triangle]/2+x.step/2)) == 0
		}
	}
}

// dropEchoes unties one of two edges that are tied to each other: that of the larger sheet, or the later one. Two sets of
// constraints along one curve would lock it.
func (x *edgeIndex) dropEchoes() {
	const alike = 1e-6 // areas that differ by rounding
	for k := range x.edges {
		e := &x.edges[k]
		larger := x.area[x.Sheet[e.Triangle]]/x.area[x.Sheet[e.target.Triangle]] - 1
		e.tied = e.tied && !slices.ContainsFunc(x.echoes(e), func(j int) bool { return larger > alike || larger > -alike && j < k })
	}
}
