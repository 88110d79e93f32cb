package solidstudy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/legendre"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// probe is the state at one of the job's probes.
type probe struct {
	site            volume.Site
	displacement    r3.Vec
	faces           []volume.Site // where the stress is read: on the back and the front of its wall, or else at the site
	vonMises, error float64
	principal       [2]float64
	singular        bool
}

// skins are the fronts and the backs of the part's walls.
type skins struct {
	side      []int8 // of each of the part's triangles: 1 on a front, −1 on a back, and otherwise 0
	triangles []int
	index     *geom.TriangleIndex // whose items are places in triangles
}

func (c *Case) findSkins() *skins {
	s := &skins{side: make([]int8, len(c.solid.Body))}
	if walls, err := c.picker.Surface(nil); err == nil && walls.Back != nil {
		for k, t := range slices.Concat(walls.Triangles, walls.Back) {
			if s.side[t] = 1; k >= len(walls.Triangles) {
				s.side[t] = -1
			}
			if c.part.Body[t] >= 0 {
				s.triangles = append(s.triangles, t)
			}
		}
	}
	s.index = geom.NewTriangleIndex(c.solid.Mesh.Vertices, geom.Map(s.triangles, func(t int) [3]int { return c.solid.Mesh.Triangles[t] }))
	return s
}

// nearestSkin returns the nearest point of a front or a back, which is infinitely far if there is none.
func (c *Case) nearestSkin(x r3.Vec) geom.Hit {
	s := c.skins()
	if s.triangles == nil {
		return geom.Hit{Distance: math.Inf(1)}
	}
	hit := s.index.Nearest(x)
	hit.Triangle = s.triangles[hit.Triangle]
	return hit
}

// wallAt returns the points of the back and the front of the wall in which x lies. It reports false deep in a thick part.
func (c *campaign) wallAt(x r3.Vec) (back, front geom.Hit, found bool) {
	const thickestWall, lift = 2.5, 1e-4 // in mean thicknesses
	m, nearest := c.solid.Mesh, c.tree.Nearest(x)
	if skin := c.nearestSkin(x); skin.Distance < nearest.Distance+thickestWall*c.tree.Wall/2 && c.skins().side[nearest.Triangle] == 0 {
		nearest = skin // The wall lies across a rim.
	}
	inwards := r3.Scale(-1, geom.Unit(m.AreaVector(nearest.Triangle)))
	// The ray starts a little within the triangle, or it would graze the rim.
	within := r3.Add(inwards, geom.Unit(r3.Sub(geom.Centroid(m.Points(nearest.Triangle)), nearest.Point)))
	across, inside := c.tree.Exit(geom.AddScaled(nearest.Point, lift*c.tree.Wall, within), inwards)
	if found = inside && across.Distance < min(thickestWall*c.tree.Wall, c.Size/6); c.skins().side[nearest.Triangle] < 0 {
		return nearest, across, found
	}
	return across, nearest, found
}

// newProbe reads the displacement at a point, or at the nearest point of the material. In a wall the stress is the
// larger of the two faces', as on the shell. Deep in a thick part it is that at the point itself.
func (r *study) newProbe(lv *level, x r3.Vec) probe {
	site, recovered := lv.Locate(x), &lv.state.recovered
	p := probe{site: site, displacement: lv.Displacements(lv.state.U, []volume.Site{site})[0], faces: []volume.Site{site}}
	if back, front, found := r.wallAt(x); found {
		p.faces = []volume.Site{lv.OnSurface(back), lv.OnSurface(front)}
	}
	p.principal = [2]float64{math.Inf(-1), math.Inf(1)}
	stresses := lv.Read(p.faces, recovered)[0].Stresses
	for i, face := range p.faces {
		principal := stresses[i].Principal()
		p.vonMises, p.error = max(p.vonMises, stresses[i].VonMises()), max(p.error, recovered.Leaves[lv.LeafOf(face)].Stress)
		p.principal = [2]float64{max(p.principal[0], principal[0]), min(p.principal[1], principal[1])}
		p.singular = p.singular || r.singular.covering(lv.Place(face)) != nil
	}
	return p
}

// components returns the stress at a probe. In a wall it is that on each face and in the middle, with the force and the
// moment that the stresses along the wall sum to.
func (p *probe) components(lv *level) *result.Components {
	at := func(site volume.Site) *result.Tensor {
		return (*result.Tensor)(&lv.Read([]volume.Site{site}, &lv.state.recovered)[0].Stresses[0])
	}
	if len(p.faces) == 1 {
		return &result.Components{Stress: at(p.site)}
	}
	const points = 5
	back, front := lv.Place(p.faces[0]), lv.Place(p.faces[1])
	normal, thickness := geom.Unit(r3.Sub(front, back)), geom.Distance(front, back)
	c := &result.Components{
		Back: at(p.faces[0]), Middle: at(lv.Locate(geom.Midpoint(back, front))), Front: at(p.faces[1]),
		MembraneForce: new(result.Tensor), BendingMoment: new(result.Tensor),
	}
	heights, weights := legendre.Rule(points)
	for q, height := range heights {
		along := (*volume.Stress)(at(lv.Locate(geom.Lerp(back, front, height)))).InPlane(normal)
		floats.AddScaled(c.MembraneForce[:], weights[q]*thickness, along[:])
		floats.AddScaled(c.BendingMoment[:], weights[q]*thickness*thickness*(height-0.5), along[:])
	}
	return c
}

func (r *study) probeResults(lv *level) map[string]result.Probe {
	probes := map[string]result.Probe{}
	for k, p := range lv.state.stress.probes {
		probes[r.job.Probes[k].Name] = result.Probe{
			At: xyz.Array(lv.Place(p.site)), Displacement: xyz.Array(p.displacement), VonMises: p.vonMises, Principal: p.principal, Singular: p.singular,
			Components: p.components(lv),
		}
	}
	return probes
}
