package solidstudy

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/grid"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// report writes the finest level into the findings.
func (r *study) report(ctx context.Context, lv *level) error {
	defer par.Start(lv.samples)()
	if err := r.proveModes(ctx, lv); err != nil {
		return err
	}
	defer r.Clock("fields")()
	a := r.Analysis
	a.DOFs, a.ErrorEstimate, a.Area, a.Mass = lv.Unknowns(), lv.estimate, r.tree.Area/2, r.mass(lv)
	if r.Surface = r.newSurface(lv.samples()); lv.state != nil {
		r.reportStatic(lv)
	}
	r.reportModes(lv)
	r.NoteFreeMotions(r.freeParts(lv.Structure), r.Wording)
	stressError := 0.0
	if a.Static != nil {
		stressError = a.StressError
	}
	give := 0.0 // The supports' penalty is the same on every level, and so shows in no estimate.
	if slices.ContainsFunc(r.supports, func(s support) bool { return s.axes != nil }) {
		give = penaltyLayer
	}
	r.AddUncertainty(result.FromDiscretisation, max(a.ErrorEstimate, give), stressError)
	// A wall's bending stiffness goes with the cube of its thickness, and its stress with the square.
	sag := math.Abs(grid.SagVolume(r.solid.Mesh, r.tree.Triangles, sharpAngle)) / r.tree.Volume
	twice, power := r.overlap()/r.tree.Volume+lv.VoidShare(ctx), 3.0
	if r.is(configs.Modal) {
		power = 1
	}
	if r.AddUncertainty(result.FromShape, twice+power*sag, twice+2*sag); twice > 1e-3 {
		r.Note("Bodies overlap, or skins cross, in %s of the volume. The solid model counts that twice, and its uncertainty allows for it.", findings.Percent(twice))
	}
	if lv.state != nil {
		r.warnOfState(lv)
	}
	return nil
}

// overlap returns the volume that bonded bodies share.
func (r *study) overlap() float64 {
	if len(r.part.Contacts) == 0 {
		return 0
	}
	return r.solid.Overlap
}

// mass returns that of the whole part, with its loose bodies and what it carries, or 0 if a density is not known.
func (r *study) mass(lv *level) (mass float64) {
	if !r.hasDensity() {
		return 0
	}
	for _, c := range lv.Components {
		mass += c.Mass
	}
	for _, m := range r.masses {
		mass += m.value
	}
	for _, body := range r.Loose {
		mass += r.solid.Bodies[body].Volume * r.job.Material.Density
	}
	return mass - r.solid.Overlap*r.job.Material.Density
}

func (r *study) newSurface(faces *samples) *result.Surface {
	if faces.drawn == nil {
		s, normals := &result.Surface{Triangles: faces.triangles, Points: geom.Map(faces.places, xyz.Array)}, make([]r3.Vec, len(faces.Sites))
		for k, t := range faces.source {
			s.Patch = append(s.Patch, r.part.Body[t])
			for _, i := range faces.triangles[k] {
				normals[i] = r3.Add(normals[i], geom.Unit(r.solid.Mesh.AreaVector(t)))
			}
		}
		s.Normals, faces.drawn = geom.Map(normals, func(n r3.Vec) result.Vec { return xyz.Array(geom.Unit(n)) }), s
	}
	s := new(*faces.drawn)
	r.addMarks(s)
	s.Loose = r.looseBodies()
	return s
}

// looseBodies returns the bodies that were left out, and warns of them.
func (r *study) looseBodies() (loose []result.LooseBody) {
	const mostNamed = 5
	var names []string
	for _, body := range r.Loose {
		b := result.LooseBody{Name: fmt.Sprintf("body %d", body+1), At: xyz.Array(r.solid.Bodies[body].At)}
		for t := range r.solid.Body {
			if p, q, s := r.solid.Mesh.Points(t); r.solid.Body[t] == body {
				b.Triangles = append(b.Triangles, [3]result.Vec{xyz.Array(p), xyz.Array(q), xyz.Array(s)})
			}
		}
		loose, names = append(loose, b), append(names, b.Name+" at "+r.Place(r.solid.Bodies[body].At))
	}
	if len(names) > mostNamed {
		names = append(names[:mostNamed], fmt.Sprintf("%d more", len(names)-mostNamed))
	}
	if loose != nil {
		r.Warn("Loose bodies, which touch nothing that is held, were left out with their weight and any load on them: %s.", strings.Join(names, "; "))
	}
	return loose
}
