package midsurface

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// surface is the finished mid-surface of one solid.
type surface struct {
	*mesh.Mesh
	topology  *mesh.Topology
	index     *mesh.Index
	source    []int      // the boundary's triangle that each triangle came from
	thickness []float64  // of each triangle; that which is typical of its profile, if it has one
	profiles  []Profile  // of each triangle, or nil
	corners   []triangle // the work mesh's, with their values at the corners
	sag       []float64  // how far the smooth surface may stand off each triangle

	// These are of a stitched mid-surface.
	holdsVolume bool  // its walls have the solid's volume, but for their overlaps, faceting and trifles
	fillets     []int // the boundary's triangles that lie in fillets and welds between walls

	loose  bool    // it is idealised, and its walls may need ties
	doubts []Doubt // of the thickness of those walls

	variation float64 // how much the thickness of stitched walls varies, relative to itself and in the mean over the area
}

func (mid *surface) setMesh(m *mesh.Mesh) {
	mid.Mesh, mid.topology, mid.index = m, mesh.NewTopology(m), mesh.NewIndex(m)
	mid.profiles = append(mid.profiles, make([]Profile, len(m.Triangles)-len(mid.profiles))...)
}

// surface returns the triangles that remain in a work mesh, on the points that they use.
func (wm *workMesh) surface() *surface {
	all, mid := &mesh.Mesh{Vertices: wm.points}, &surface{}
	for _, c := range wm.triangles {
		if c.removed {
			continue
		}
		all.Triangles = append(all.Triangles, c.v)
		mid.source, mid.thickness = append(mid.source, c.source), append(mid.thickness, c.meanThickness())
		mid.sag, mid.corners = append(mid.sag, sag(wm.points, c.v, c.normal)), append(mid.corners, c)
	}
	used, _ := submesh(all, geom.Iota(len(all.Triangles)))
	mid.setMesh(used)
	return mid
}

// A sheet has a convex side, or faces along an axis, if the measure of that is above this fraction of its size.
// A cap that rises by a thousandth of its span is about at the limit.
const leastBias = 1e-3

const windingRule = "The front of the mid-surface, on which a positive pressure pushes, is its outside where it is " +
	"hollow, curved or folded, and otherwise the side towards +z, +y or +x, in that order."

// orient winds the triangles of each sheet according to windingRule. A sheet is a set of triangles that are connected
// across manifold edges, creases included, and straight through junctions.
func (mid *surface) orient() {
	sheets, conn := geom.NewUnionFind(len(mid.Triangles)), geom.NewHalfEdgeMesh(len(mid.Vertices), mid.Triangles)
	for h := range conn.Tail {
		for g := range conn.Sides(h) {
			clash, turn := conn.Tail[g] == conn.Tail[h], geom.Angle(mid.AreaVector(h/3), mid.AreaVector(g/3))
			if g < h && (conn.IsManifold(h) || clash && turn > math.Pi-junctionAngle || !clash && turn < junctionAngle) {
				sheets.UnionParity(h/3, g/3, clash)
			}
		}
	}
	members := make([][]int, len(mid.Triangles))
	for i := range mid.Triangles {
		root, opposed := sheets.FindParity(i)
		members[root] = append(members[root], i)
		if opposed {
			reverseWinding(mid.Triangles, i)
		}
	}
	for _, sheet := range members {
		if len(sheet) > 0 && mid.reversed(sheet) {
			reverseWinding(mid.Triangles, sheet...)
		}
	}
	mid.setMesh(mid.Mesh)
}

// reversed reports whether a sheet breaks windingRule. With c its centroid, ∫ n·(x − c) dA is positive if its
// front is convex; for a closed sheet it is three times the volume.
func (mid *surface) reversed(sheet []int) bool {
	var area, moment float64
	var centre, facing r3.Vec
	origin := mid.Vertices[mid.Triangles[sheet[0]][0]]
	for _, i := range sheet {
		n, x := mid.AreaVector(i), r3.Sub(geom.Centroid(mid.Points(i)), origin)
		area, moment = area+r3.Norm(n), moment+r3.Dot(n, x)
		centre, facing = geom.AddScaled(centre, r3.Norm(n), x), r3.Add(facing, n)
	}
	convexity := (moment - r3.Dot(facing, centre)/area) / math.Sqrt(area)
	for _, bias := range [4]float64{convexity, facing.Z, facing.Y, facing.X} {
		if math.Abs(bias) > leastBias*area {
			return bias < 0
		}
	}
	return false
}
