package knots

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

// Lloyd's relaxation towards a centroidal Voronoi tessellation follows Du, Faber and Gunzburger, "Centroidal Voronoi
// tessellations: applications and algorithms", SIAM Review 41, 1999. We clip each Voronoi cell to the triangles at
// its knot, move the knots one after another, and stop after a few steps.

// star is a knot with the triangles around it, each turned to begin at the knot.
type star struct {
	knot      int
	at        r2.Vec
	triangles []planar.Triangle
	onSide    bool
	side      [2]r2.Vec // its neighbours along the boundary
}

// relax gives the knots from number first on some steps of Lloyd's relaxation, and then perturbs them.
func (d *draft) relax(first, steps int) error {
	var around [][]int32
	for step := 1; step <= steps; step++ {
		// No move inverts a triangle, so the mesh serves for two steps.
		if step%2 == 1 {
			around = d.Around()
		}
		d.move(first, around, (*star).centroid)
		if step == steps {
			d.move(first, around, (*star).perturbed)
		}
		if step%2 == 0 || step == steps {
			d.Moved(first)
		}
	}
	return d.separateCorners()
}

// move takes each knot from number first on towards its goal, as far as it can go without inverting a triangle.
// Corners stay.
func (d *draft) move(first int, around [][]int32, goal func(*star) r2.Vec) {
	var st star
	for v := first; v < len(d.Points); v++ {
		if d.corner[v] {
			continue
		}
		d.gather(v, around[v], &st)
		to := goal(&st)
		for range 3 {
			if st.admits(to) {
				d.Points[v] = planar.Wrap(to, d.Period)
				break
			}
			to = planar.Lerp(st.at, to, 0.5)
		}
	}
}

func (d *draft) gather(v int, triangles []int32, st *star) {
	*st = star{knot: v, at: d.Points[v], triangles: st.triangles[:0]}
	for _, t := range triangles {
		corners := d.Triangles[t]
		i := slices.Index(corners[:], v)
		b := planar.Near(d.Points[corners[(i+1)%3]], st.at, d.Period)
		c := planar.Near(d.Points[corners[(i+2)%3]], st.at, d.Period)
		st.triangles = append(st.triangles, planar.Triangle{st.at, b, c})
		if d.Across[t][i] < 0 {
			st.onSide, st.side[1] = true, b
		}
		if d.Across[t][(i+2)%3] < 0 {
			st.side[0] = c
		}
	}
}

// admits reports whether every triangle keeps a quarter of its area with the knot at p.
func (st *star) admits(p r2.Vec) bool {
	return !slices.ContainsFunc(st.triangles, func(t planar.Triangle) bool { return planar.Area(p, t[1], t[2]) < t.Area()/4 })
}

// centroid returns the centre of the knot's Voronoi cell, kept within the star; on a side, of its part of that side.
func (st *star) centroid() r2.Vec {
	if st.onSide {
		return planar.Lerp(st.at, planar.Lerp(st.side[0], st.side[1], 0.5), 0.5)
	}
	var moment r2.Vec
	area := 0.0
	for _, t := range st.triangles {
		centre := t.Nearest(t.Circumcentre())
		for _, part := range [2]planar.Triangle{{t[0], planar.Lerp(t[0], t[1], 0.5), centre}, {t[0], centre, planar.Lerp(t[0], t[2], 0.5)}} {
			moment = r2.Add(moment, r2.Scale(part.Area(), r2.Sub(part.Centroid(), st.at)))
			area += part.Area()
		}
	}
	return r2.Add(st.at, r2.Scale(1/area, moment))
}

// perturbed returns the knot moved by up to the jitter; on a side, along it.
func (st *star) perturbed() r2.Vec {
	offset := r2.Scale(jitter, random(st.knot, 1))
	if st.onSide {
		if offset.X < 0 {
			return planar.Lerp(st.at, st.side[0], -offset.X)
		}
		return planar.Lerp(st.at, st.side[1], offset.X)
	}
	nearest := math.Inf(1)
	for _, t := range st.triangles {
		nearest = min(nearest, planar.Distance(t[0], t[1]))
	}
	return r2.Add(st.at, r2.Scale(nearest, offset))
}
