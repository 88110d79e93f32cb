package solidstudy

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
)

// zone is the material that a region or a temperature applies to. A box holds the material within it. Any other
// selector picks faces, and the material is theirs that lie nearest. The zero value holds everything.
type zone struct {
	box   *[2]r3.Vec
	faces []int // ascending
}

// newZone also gives the grid a plane on each side of a box.
func (c *Case) newZone(item string, on *configs.Selector) (z zone, err error) {
	if on == nil {
		return z, nil
	}
	if box := cmp.Or(on.Box, on.Area); box != nil {
		for axis := range 3 {
			c.part.Planes[axis] = append(c.part.Planes[axis], box[0][axis], box[1][axis])
		}
		return zone{box: &[2]r3.Vec{xyz.Vec(box[0]), xyz.Vec(box[1])}}, nil
	}
	picked, err := c.picker.Surface(on)
	if err != nil {
		return z, fault.About(item, err)
	}
	return zone{faces: slices.Sorted(slices.Values(slices.Concat(picked.Triangles, picked.Back)))}, nil
}

// holds reports whether a point of a body lies in a zone.
func (c *Case) holds(z zone, body int, x r3.Vec) bool {
	if z.faces == nil {
		return loadcase.InBox(x, z.box)
	}
	nearest, _ := c.index.BVH.Nearest(x, math.Inf(1), func(t int) float64 {
		if c.solid.Body[t] != body {
			return math.Inf(1)
		}
		p, q, r := c.solid.Mesh.Points(t)
		w := geom.NearestWeights(x, p, q, r)
		return r3.Norm2(r3.Sub(geom.AddScaled(geom.AddScaled(r3.Scale(w[0], p), w[1], q), w[2], r), x))
	})
	_, found := slices.BinarySearch(z.faces, nearest)
	return found
}

// setZones gives each region its material, and tells the volume where the materials and the temperatures change.
func (c *Case) setZones() error {
	c.materials = []configs.Material{c.job.Material}
	for i, region := range c.job.Regions {
		z, err := c.newZone(fmt.Sprintf("region %d", i+1), &region.On)
		if err != nil {
			return err
		}
		c.materials, c.regions = append(c.materials, region.Material), append(c.regions, z)
	}
	for _, m := range c.materials {
		c.part.Materials = append(c.part.Materials, volume.Material{Young: m.YoungsModulus, Poisson: m.PoissonRatio, Density: m.Density})
	}
	if len(c.regions)+len(c.heated) > 0 {
		c.part.ZoneAt = c.zoneAt
	}
	return nil
}

// zoneAt returns the material of the last region that holds a point of a body. The mark has a byte for each heated
// zone, which is 1 if that holds the point.
func (c *Case) zoneAt(body int, x r3.Vec) volume.Zone {
	material, mark := len(c.regions), make([]byte, len(c.heated))
	for material > 0 && !c.holds(c.regions[material-1], body, x) {
		material--
	}
	for k, z := range c.heated {
		if c.holds(z, body, x) {
			mark[k] = 1
		}
	}
	return volume.Zone{Material: material, Mark: string(mark)}
}

// zoneBorders returns the sides at which some zones end on the part's surface.
func (r *campaign) zoneBorders(zones []zone) (sides [][2]r3.Vec) {
	m := r.solid.Mesh
	for _, z := range zones {
		border(m, z.faces, func(a, b, _ int) { sides = append(sides, [2]r3.Vec{m.Vertices[a], m.Vertices[b]}) })
		if z.box == nil {
			continue
		}
		lo, hi, rounding := xyz.Array(z.box[0]), xyz.Array(z.box[1]), 1e-9*r.Size
		for _, side := range r.clippedSides(r.tree.Triangles, z.box) {
			a, b := xyz.Array(side[0]), xyz.Array(side[1])
			for k := range 3 {
				if min(max(a[k], b[k])-lo[k], hi[k]-min(a[k], b[k])) < rounding && r.cutsPart(k, a[k]) {
					sides = append(sides, side)
				}
			}
		}
	}
	return sides
}

// cutsPart reports whether a plane across an axis has some of the part on both sides.
func (r *campaign) cutsPart(axis int, at float64) bool {
	const margin = 0.01 // of the wall
	return xyz.Array(r.bounds.Min)[axis]+margin*r.tree.Wall < at && at < xyz.Array(r.bounds.Max)[axis]-margin*r.tree.Wall
}

// newExpansion returns the free strain of the load case's temperatures, or nil if it has none.
func (r *study) newExpansion(s *volume.Space) *volume.Expansion {
	if !r.has(configs.TemperatureLoad) {
		return nil
	}
	return s.NewExpansion(func(z volume.Zone) float64 {
		change := 0.0
		for _, l := range r.acting {
			if l.Type == configs.TemperatureLoad && z.Mark[l.heated] == 1 {
				change += l.Change
			}
		}
		return change * r.materials[z.Material].Expansion
	})
}
