package scene

import (
	"cmp"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
)

// Tint says why a triangle of the part as drawn has a colour. Zero is no tint.
type Tint int

// The tints. Of two on one triangle, the later shows.
const (
	Modelled Tint = iota + 1 // the shell has its stiffness, in a simpler form
	MassOnly
	LeftOut
)

// Colour returns the colour of a tint.
func (t Tint) Colour() color.RGBA {
	return [...]color.RGBA{{196, 205, 217, 255}, {140, 195, 240, 255}, {245, 180, 60, 255}, {225, 105, 175, 255}}[t]
}

// MaxRemarks is how many remarks are numbered in the picture; more would hide the part.
const MaxRemarks = 30

// Remark is a place at which the model differs from the part as drawn.
type Remark struct {
	Tint       Tint
	What, Text string
	At         Vec
	Triangles  []int // of the part as drawn
}

// Remarks lists them in the order in which the picture numbers them.
func Remarks(r *result.Result) (remarks []Remark) {
	if r.Surface != nil && len(r.Surface.Loose) > 0 {
		index := mesh.NewIndex(cmp.Or(drawnPart(r).Mesh, &mesh.Mesh{}))
		for _, body := range r.Surface.Loose {
			remark := Remark{Tint: LeftOut, What: "Left out", Text: body.Name + " touches nothing that is held", At: body.At}
			for _, t := range body.Triangles {
				if hit := index.Nearest(r3.Triangle{R3(t[0]), R3(t[1]), R3(t[2])}.Centroid()); hit.Triangle >= 0 {
					remark.Triangles = append(remark.Triangles, hit.Triangle)
				}
			}
			remarks = append(remarks, remark)
		}
	}
	// The shell's simplifications do not concern figures that come from the solid, unless the shell or its net is there too.
	if r.Geometry == nil || r.Analysis != nil && r.Analysis.Model == result.SolidModel && r.OtherModel == nil && r.Net == nil {
		return remarks
	}
	for _, item := range r.Geometry.Idealisations {
		remark := Remark{Modelled, "Simplified", item.Description, item.At, item.Triangles}
		if item.Kind == "suppressed" || item.Kind == "fastener" {
			remark.Tint, remark.What = MassOnly, "Mass only"
		}
		if item.Count > 1 {
			remark.What += ", " + quantity.Count(item.Count) + " places"
		}
		remarks = append(remarks, remark)
	}
	return remarks
}

// drawnPart returns the part as drawn. A job that was refused early has only its mesh.
func drawnPart(r *result.Result) result.Part {
	if r.Part != nil {
		return *r.Part
	}
	return result.Part{Mesh: r.Mesh}
}

// addDrawn adds the part itself, with what was simplified, what changed since the last revision, and where the trouble is.
func (set *Set) addDrawn(body *Body) {
	if r := set.result; body != nil {
		set.add(Drawn, "The part as drawn", body).addRemarks(Remarks(r), len(drawnPart(r).Mesh.Triangles))
	}
	for _, s := range set.Scenes {
		s.addTroubles()
		s.addChanges()
	}
}

func (s *Scene) addRemarks(remarks []Remark, triangles int) {
	if len(remarks) == 0 {
		return
	}
	tints := make([]Tint, triangles)
	for i, remark := range remarks {
		for _, t := range remark.Triangles {
			if t < triangles {
				tints[t] = max(tints[t], remark.Tint)
			}
		}
		if i < MaxRemarks {
			s.Pins = append(s.Pins, Pin{Anchor: s.anchor(remark.At), Kind: RemarkPin, Text: strconv.Itoa(i + 1)})
		}
	}
	s.Tints = subset(tints, s.Body.keptTriangles)
}

// packedPart is what a click in the job builder can pick. Lists by triangle are for the Body of the drawn scene.
type packedPart struct {
	Solid bool `json:"solid"`

	Faces      *int `json:"faces,omitempty"` // of each triangle
	FacePoints int  `json:"facePoints"`      // of each face, a point well inside it

	Holes    []packedHole `json:"holes,omitempty"`
	Bores    int          `json:"bores"` // of each triangle, its hole, or −1
	Rims     packedLines  `json:"rims"`
	RimHoles int          `json:"rimHoles"` // of each segment of Rims
}

type packedHole struct {
	Diameter float64 `json:"diameter"` // the same number for all holes of one size
	At       Vec     `json:"at"`       // on a rim
}

func (s *Scene) packPart(p *packer) *packedPart {
	part := drawnPart(s.result)
	packed := &packedPart{Solid: isSolid(s.result)}
	if len(part.Face) == len(part.Mesh.Triangles) {
		packed.Faces = new(p.integers(subset(part.Face, s.Body.keptTriangles)))
		packed.FacePoints = p.vectors(facePoints(part.Mesh, part.Face), s.Centre, selectorBits)
	}
	bores := slices.Repeat([]int{-1}, len(part.Mesh.Triangles))
	var (
		rims     Lines
		rimHoles []int
	)
	holes := slices.DeleteFunc(slices.Clone(part.Holes), func(h result.Hole) bool { return len(h.Rims) == 0 || len(h.Rims[0]) == 0 })
	for i, size := range holeSizes(holes) {
		packed.Holes = append(packed.Holes, packedHole{size, s.rounded(holes[i].Rims[0][0])})
		for _, t := range holes[i].Bore {
			bores[t] = i
		}
		for _, rim := range holes[i].Rims {
			rims.add(append(slices.Clone(rim), rim[0]), 1+len(rim)/max(8, layerPoints/(2*len(holes))))
		}
		rimHoles = append(rimHoles, slices.Repeat([]int{i}, len(rims.Pairs)-len(rimHoles))...)
	}
	packed.Bores, packed.Rims, packed.RimHoles = p.integers(subset(bores, s.Body.keptTriangles)), s.packLines(p, rims), p.integers(rimHoles)
	return packed
}

// isSolid reports whether the mesh bounds material, and so is no mid-surface.
func isSolid(r *result.Result) bool {
	if g := r.Geometry; g != nil && g.Kind != "" {
		return g.Kind != "open surface" && g.Kind != "closed surface"
	}
	return len(mesh.NewTopology(drawnPart(r).Mesh).Loops) == 0
}

// rounded keeps as many decimals of a point as a selector needs.
func (s *Scene) rounded(p Vec) Vec {
	for k, x := range p {
		p[k] = quantity.Beside(x, s.Diagonal/10)
	}
	return p
}

// holeSizes gives holes whose diameters differ only by the mesh's rounding one number of four digits.
func holeSizes(holes []result.Hole) []float64 {
	const alike = 0.005
	order := make([]int, len(holes))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(holes[a].Diameter, holes[b].Diameter) })
	sizes, size := make([]float64, len(holes)), 0.0
	for _, i := range order {
		if d := holes[i].Diameter; d > size*(1+alike) {
			size = quantity.Beside(d, d)
		}
		sizes[i] = size
	}
	return sizes
}

// facePoints returns a point on each face that lies far from its border, so that it is still on that face
// after a revision has moved the border. The candidates are the centroids of its largest triangles and of a few others.
func facePoints(m *mesh.Mesh, faces []int) []Vec {
	const candidates, borderSamples = 24, 400
	points, count := vertices(m), slices.Max(faces)+1
	triangles, borders := make([][]int, count), make([][][2]int, count)
	for t, face := range faces {
		triangles[face] = append(triangles[face], t)
	}
	eachEdge(len(points), m.Triangles, func(edge [2]int, sides []int) {
		if len(sides) != 2 || faces[sides[0]] != faces[sides[1]] {
			for _, t := range sides {
				borders[faces[t]] = append(borders[faces[t]], edge)
			}
		}
	})
	areas := each(m.Triangles, func(t [3]int) float64 { return length(fromR3(areaVector(points, t))) })
	best := make([]Vec, count)
	for face, list := range triangles {
		largestFirst(list, areas, candidates)
		widest, border := -1.0, borders[face]
		for i, t := range list {
			if i >= candidates && i%(1+len(list)/candidates) != 0 {
				continue
			}
			v := m.Triangles[t]
			centroid := r3.Triangle{m.Vertices[v[0]], m.Vertices[v[1]], m.Vertices[v[2]]}.Centroid()
			clearance := math.Inf(1)
			for k := 0; k < len(border); k += 1 + len(border)/borderSamples {
				clearance = min(clearance, segmentDistance(centroid, m.Vertices[border[k][0]], m.Vertices[border[k][1]]))
			}
			if clearance > widest {
				widest, best[face] = clearance, fromR3(centroid)
			}
		}
	}
	return best
}

// largestFirst moves the n largest of the triangles to the front of the list, in order.
func largestFirst(list []int, areas []float64, n int) {
	for i := 1; i < len(list); i++ {
		at := min(i, n-1)
		if i > at && !(areas[list[i]] > areas[list[at]]) {
			continue
		}
		for list[i], list[at] = list[at], list[i]; at > 0 && areas[list[at]] > areas[list[at-1]]; at-- {
			list[at], list[at-1] = list[at-1], list[at]
		}
	}
}

// packedEdge is a numbered free edge, with what the job builder needs to name its place.
type packedEdge struct {
	packedLines
	At    Vec      `json:"at"` // halfway along it
	Loop  int      `json:"loop"`
	Sides []string `json:"sides,omitempty"` // such as "x min": the sides of the bounding box that hold it, and no piece of any edge but whole ones
}

func (s *Scene) packEdges(p *packer, m *mesh.Mesh) []packedEdge {
	const most = 2000 // beyond this a mesh is torn, and numbering its edges helps no one
	edges, points := mesh.NewTopology(m).FreeEdges(), vertices(m)
	curves := make([][]Vec, min(len(edges), most))
	packed := make([]packedEdge, len(curves))
	for i := range curves {
		curves[i] = subset(points, edges[i].Vertices)
		if edges[i].Closed {
			curves[i] = append(curves[i], curves[i][0])
		}
		lines := s.packLines(p, polylines(curves[i:i+1], layerPoints/len(curves)))
		packed[i] = packedEdge{packedLines: lines, At: s.rounded(halfway(curves[i])), Loop: edges[i].Loop}
	}
	lo, hi := box(points)
	for axis, name := range []string{"x", "y", "z"} {
		for k, level := range []float64{lo[axis], hi[axis]} {
			for _, i := range curvesInPlane(curves, axis, level, planeTolerance*distance(lo, hi)) {
				packed[i].Sides = append(packed[i].Sides, name+" "+[]string{"min", "max"}[k])
			}
		}
	}
	return packed
}

// planeTolerance is what the selectors of planes allow, over the bounding-box diagonal.
const planeTolerance = 1e-4

// curvesInPlane lists the curves that lie in a plane, or none if another lies partly in it.
func curvesInPlane(curves [][]Vec, axis int, level, tolerance float64) (whole []int) {
	for i, curve := range curves {
		inside := 0
		for k := 1; k < len(curve); k++ {
			if max(math.Abs(curve[k-1][axis]-level), math.Abs(curve[k][axis]-level)) <= tolerance {
				inside++
			}
		}
		if inside == len(curve)-1 {
			whole = append(whole, i)
		} else if inside > 0 {
			return nil
		}
	}
	return whole
}
