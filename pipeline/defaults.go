package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// slenderness is the part's size over the thickness that is assumed when none is given.
const slenderness = 500

// gravity is the standard acceleration in each system of units.
var gravity = map[string]float64{"mm": 9806.65, "m": 9.80665, "in": 386.089}

// settle fills in what the job leaves to the mesh, and returns those assumptions in words.
func settle(job *configs.Job, s *shape) (assumptions []string) {
	if s.solid != nil && len(s.solid.Contacts) > 0 && !job.Geometry.Unbonded {
		assumptions = append(assumptions, "Bodies that touch or overlap are taken to be bonded, as if welded or glued. Set geometry.bond = false to leave them apart.")
	}
	if job.Thickness == 0 && s.measured == nil && s.mesh != nil {
		// Rounded, so that it reads as the guess that it is.
		job.Thickness, _ = strconv.ParseFloat(fmt.Sprintf("%.2g", size(s.mesh)/slenderness), 64)
		assumptions = append(assumptions, fmt.Sprintf(
			"No thickness was given: it is taken to be %g %s, about 1/%d of the part's size.", job.Thickness, job.Units, slenderness))
	}
	if !job.BuiltinCase || job.Analysis.Type == configs.NoAnalysis {
		return assumptions
	}
	if s.mesh == nil || s.isRough(job) {
		job.Analysis.Type = configs.Modal
		return append(assumptions, assumedNoSheet)
	}
	if !everyPartHasAnEdge(s.mesh) {
		job.Analysis.Type = configs.Modal
		return append(assumptions,
			"No supports or loads were given, and there is no free edge to hold: the natural frequencies of the free part are found instead.")
	}
	job.Supports = []configs.Support{{On: configs.Selector{Edges: "outer"}, Fix: configs.Fix{X: true, Y: true, Z: true}}}
	job.Loads = []configs.Load{{Type: configs.GravityLoad, Vector: &configs.Vec{0, 0, -gravity[job.Units]}}}
	return append(assumptions, assumedSupports, assumedLoads)
}

const (
	assumedSupports = "No supports were given: the outer edge is pinned."
	assumedLoads    = "No loads were given: the part carries its own weight, along −z."
	assumedNoSheet  = "No supports or loads were given, and the part is no plain sheet with an edge to hold: the natural frequencies of the free part are found instead."
)

// assumeFreeModes turns a job whose supports and loads were assumed into a modal analysis of the free part.
func assumeFreeModes(job *configs.Job) {
	job.Analysis.Type, job.Supports, job.Loads = configs.Modal, nil, nil
	others := slices.DeleteFunc(slices.Clone(job.Assumptions), func(a string) bool { return a == assumedSupports || a == assumedLoads })
	job.Assumptions = append(others, assumedNoSheet)
}

// size returns twice the farthest distance from the centre of area. Unlike a bounding box, it does not change
// when the part is turned.
func size(m *mesh.Mesh) float64 {
	var moment r3.Vec
	for t := range m.Triangles {
		a, b, c := m.Points(t)
		moment = r3.Add(moment, r3.Scale(triangleArea(m, t), r3.Sub(r3.Triangle{a, b, c}.Centroid(), m.Vertices[0])))
	}
	centre, farthest := r3.Add(m.Vertices[0], r3.Scale(1/m.Area(), moment)), 0.0
	for _, x := range m.Vertices {
		farthest = max(farthest, r3.Norm2(r3.Sub(x, centre)))
	}
	return 2 * math.Sqrt(farthest)
}

func triangleArea(m *mesh.Mesh, t int) float64 { return r3.Norm(m.AreaVector(t)) }

func everyPartHasAnEdge(m *mesh.Mesh) bool {
	topology := mesh.NewTopology(m)
	has := make([]bool, topology.Components)
	for _, loop := range topology.Loops {
		has[loop.Component] = true
	}
	return !slices.Contains(has, false)
}
