package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/prose"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// inJobUnits returns the mesh in the units of r's job. It notes a change of scale in r.
func inJobUnits(r *result.Result, m *mesh.Mesh) *mesh.Mesh {
	unit, own := meshUnit(m, r.Job), prose.Millimetres(r.Job.Units)
	if unit == 0 || own == 0 || math.Abs(unit/own-1) < 1e-12 {
		return m
	}
	scaled := m.Clone()
	scaled.Unit = own / 1000
	for i, v := range scaled.Vertices {
		scaled.Vertices[i] = r3.Scale(unit/own, v)
	}
	source := "The mesh's file states other units than the job's"
	if r.Job.MeshUnits != "" {
		source = "The mesh is in " + r.Job.MeshUnits
	}
	r.Notes = append(r.Notes, fmt.Sprintf("%s, and was scaled by %.6g into %s.", source, unit/own, r.Job.Units))
	return scaled
}

// meshUnit returns the length of the mesh's unit in millimetres, or 0 if nothing states it.
func meshUnit(m *mesh.Mesh, job *configs.Job) float64 {
	return cmp.Or(prose.Millimetres(job.MeshUnits), 1000*m.Unit)
}

// plausible is the range of a part's size and of its wall in a job of some units, in millimetres.
type plausible struct{ leastSize, mostSize, leastWall, mostWall float64 }

// A part outside these ranges is more likely a slip of units than real. Those who work in metres draw buildings too.
// Of 54 parts from public CAD repositories, the ranges for millimetres single out 8, all less than one unit across.
var plausibleParts = map[string]plausible{
	"mm": {3, math.Inf(1), 0.15, math.Inf(1)},
	"in": {10, math.Inf(1), 0.15, 20},
	"m":  {3, 500_000, 0.15, 750},
}

// suspectUnits returns a warning if nothing states the units of a mesh, and the part makes sense only in other units
// than the job's. A mesh has no unit of its own, so its size and its wall are all that there is to go by.
func suspectUnits(m *mesh.Mesh, job *configs.Job) string {
	// A wall of 1/4 in on a part of 1 in is thin as well as small when it is read as millimetres.
	const smallPart, thinForSmall, mostSlenderness = 15, 0.3, 20_000
	limits, known := plausibleParts[job.Units]
	if !known || meshUnit(m, job) != 0 {
		return ""
	}
	across, wall, own := size(m), meanWall(m), prose.Millimetres(job.Units)
	// A thickness in the job shows what its author takes the mesh's numbers to mean.
	fits := func(unit float64) bool {
		size, wall := unit*across, unit*wall
		if given := own * job.Thickness; given > 0 {
			return size > 3*given && size < mostSlenderness*given
		}
		thin := wall < limits.leastWall && size < 10*smallPart || wall < thinForSmall && size < smallPart
		return size >= limits.leastSize && size <= limits.mostSize && (wall == 0 || !thin && (wall <= limits.mostWall || wall > size/10))
	}
	if fits(own) {
		return ""
	}
	var names, keys []string
	for _, unit := range []string{"mm", "in", "m"} {
		// Read as inches, a part of a metre or less is still under an inch across, which few are.
		if fits(prose.Millimetres(unit)) && (unit != "in" || across > 1) {
			names = append(names, map[string]string{"mm": "millimetres", "in": "inches", "m": "metres"}[unit])
			keys = append(keys, strconv.Quote(unit))
		}
	}
	if names == nil {
		return ""
	}
	seen := fmt.Sprintf("The part is %s %s across", prose.Number(across), job.Units)
	if thickness := cmp.Or(job.Thickness, wall); thickness > 0 {
		seen += fmt.Sprintf(", with a wall of about %s %s", prose.Number(thickness), job.Units)
	}
	return fmt.Sprintf("%s, which suggests that the mesh is in %s. If so, add mesh_units = %s to the job. If the size is right, say so with mesh_units = %q.",
		seen, strings.Join(names, " or "), strings.Join(keys, " or "), job.Units)
}

// meanWall returns twice the volume over the area, which is about the thickness of a thin solid, or 0 for an open surface.
func meanWall(m *mesh.Mesh) float64 {
	// The area vectors of a closed surface sum to nothing, and it has no free edge but for small cracks.
	const cracks = 0.01
	topology, free := mesh.NewTopology(m), 0
	for e := range topology.Edges {
		if topology.Valence(e) == 1 {
			free++
		}
	}
	var sum r3.Vec
	volume := 0.0
	for t, corners := range m.Triangles {
		area := m.AreaVector(t)
		sum, volume = r3.Add(sum, area), volume+r3.Dot(area, r3.Sub(m.Vertices[corners[0]], m.Vertices[0]))/3
	}
	if float64(free) > cracks*float64(len(topology.Edges)) || r3.Norm(sum) > cracks*m.Area() {
		return 0
	}
	return 2 * math.Abs(volume) / m.Area()
}
