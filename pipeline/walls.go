package pipeline

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/midsurface"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
)

// measuredWall is a wall of one material whose thickness and offset were measured on a solid, as a shell.WallField.
type measuredWall struct {
	profile  midsurface.Profile
	material configs.Material

	// Its faces are placed to within this step, so that points share their sections. Each takes a kilobyte.
	step     float64
	mutex    sync.Mutex
	sections map[[2]float64]shell.Wall
}

func newMeasuredWall(profile midsurface.Profile, typical float64, material configs.Material) *measuredWall {
	const steps = 4096 // to a thickness
	return &measuredWall{profile: profile, material: material, step: typical / steps, sections: map[[2]float64]shell.Wall{}}
}

func (w *measuredWall) At(x r3.Vec, axes [2]r3.Vec) shell.Wall {
	t, offset := w.profile.At(x)
	t, centre := w.step*max(1, math.Round(t/w.step)), w.step*math.Round(r3.Dot(offset, r3.Cross(axes[0], axes[1]))/w.step)
	wall := shell.Wall{Section: kirchhoff.NewSection(t, w.material.YoungsModulus, w.material.PoissonRatio), Density: t * w.material.Density}
	if centre == 0 {
		return wall
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if known, ok := w.sections[[2]float64{t, centre}]; ok {
		return known
	}
	// A layer of a valid material is positive definite unless it is far thinner than its offset, and then counts for nothing.
	layer := kirchhoff.Layer{Back: centre - t/2, Front: centre + t/2, Stiffness: kirchhoff.PlaneStress(w.material.YoungsModulus, w.material.PoissonRatio)}
	if section, err := kirchhoff.NewLayeredSection([]kirchhoff.Layer{layer}); err == nil {
		wall.Section = section
	}
	w.sections[[2]float64{t, centre}] = wall
	return wall
}

// attach gives a case the ties and the masses of the shape: those of a solid's mid-surface, or the seams where the
// sheets of a surface mesh meet without sharing vertices.
func (s *shape) attach(c *loadcase.Case, job *configs.Job) {
	if s.wall == nil {
		c.Attach(s.ties, nil)
		return
	}
	var masses []loadcase.Mass
	for _, l := range s.wall.Lumps {
		// The lumps that take away or make up the total are for the walls as they were measured.
		if s.measured != nil || l.Volume > 0 && !math.IsInf(l.Radius, 1) {
			masses = append(masses, loadcase.Mass{At: l.At, Radius: l.Radius, Value: l.Volume * job.Material.Density, Arm: l.Arm, Reach2: l.Reach2})
		}
	}
	c.Attach(s.ties, masses)
	c.Drawn = &loadcase.Drawn{Doubts: s.wall.Doubts, EvenDoubt: s.wall.EvenDoubt}
}

// findSeams finds where the sheets of a surface mesh meet without sharing vertices. It needs their sections.
func (s *shape) findSeams(job *configs.Job) {
	if s.wall != nil || job.Geometry.Unbonded {
		return
	}
	thickness := make([]float64, len(s.labels))
	for t, label := range s.labels {
		thickness[t] = s.sections[label].Thickness
	}
	if s.ties = tie.Meeting(s.mesh, thickness); len(s.ties.Seams) == 0 {
		return
	}
	s.mesh = s.mesh.Clone()
	s.ties.Mark(s.mesh)
	s.mesh = s.mesh.Frozen()
	length := 0.0
	for _, seam := range s.ties.Seams {
		length += seam.Length()
	}
	s.notes = append(s.notes, fmt.Sprintf("Edges that lie in the wall of another sheet, without sharing its vertices, are tied to it: "+
		"%.4g %s of them, the first from %s. geometry.bond = false leaves them free.", length, job.Units, loadcase.Format(s.ties.Seams[0][0].From, s.mesh.Diagonal())))
}
