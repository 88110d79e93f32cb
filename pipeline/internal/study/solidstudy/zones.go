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

// setMaterials gives each region its material. Of two that overlap, the later counts.
func (c *Case) setMaterials() error {
	c.materials = []configs.Material{c.job.Material}
	zones := make([]zone, len(c.job.Regions))
	for i, region := range c.job.Regions {
		var err error
		if zones[i], err = c.newZone(fmt.Sprintf("region %d", i+1), &region.On); err != nil {
			return err
		}
		c.materials = append(c.materials, region.Material)
	}
	for _, m := range c.materials {
		c.part.Materials = append(c.part.Materials, volume.Material{Young: m.YoungsModulus, Poisson: m.PoissonRatio, Density: m.Density})
	}
	if len(zones) > 0 {
		c.part.MaterialAt = func(body int, x r3.Vec) int {
			material := len(zones)
			for material > 0 && !c.holds(zones[material-1], body, x) {
				material--
			}
			return material
		}
	}
	return nil
}

// newExpansion returns the free strain of the load case's temperatures, or nil if it has none.
func (r *study) newExpansion(s *volume.Space) *volume.Expansion {
	if !r.has(configs.TemperatureLoad) {
		return nil
	}
	return s.NewExpansion(func(body, material int, x r3.Vec) float64 {
		change := 0.0
		for i := range r.acting {
			if l := &r.acting[i]; l.Type == configs.TemperatureLoad && r.holds(l.heated, body, x) {
				change += l.Change
			}
		}
		return change * r.materials[material].Expansion
	})
}
