// Package shapes makes meshes of known shape, for tests and for the demo. Each is clean, and its front faces
// upwards (+z) or, if it is curved round an axis or a centre, outwards. A senseless size is a panic.
package shapes

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Grid samples a surface over the unit square in nu by nv cells of two triangles each. Seams and poles are welded.
// The front faces along ∂/∂u × ∂/∂v.
func Grid(nu, nv int, surface func(u, v float64) r3.Vec) *mesh.Mesh {
	raw := &mesh.Mesh{}
	for j := range nv + 1 {
		for i := range nu + 1 {
			raw.Vertices = append(raw.Vertices, surface(float64(i)/float64(nu), float64(j)/float64(nv)))
		}
	}
	for j := range nv {
		for i := range nu {
			a, b := j*(nu+1)+i, (j+1)*(nu+1)+i
			raw.Triangles = append(raw.Triangles, [3]int{a, a + 1, b + 1}, [3]int{a, b + 1, b})
		}
	}
	return mustClean(raw)
}

func mustClean(raw *mesh.Mesh) *mesh.Mesh {
	m, err := mesh.Clean(raw)
	if err != nil {
		panic("shapes: " + err.Error())
	}
	m.Warnings = nil // the collapsed cells at a pole are intended
	return m
}

// Plate is the rectangle [0, width] × [0, height] in the plane z = 0.
func Plate(width, height float64, nx, ny int) *mesh.Mesh {
	return Grid(nx, ny, func(u, v float64) r3.Vec { return r3.Vec{X: width * u, Y: height * v} })
}

// Disk lies in the plane z = 0, centred on the origin. Its triangles are all of about one size: ring k of its
// rings has 6k vertices.
func Disk(radius float64, rings int) *mesh.Mesh {
	const sectors = 6
	raw := &mesh.Mesh{Vertices: []r3.Vec{{}}}
	vertex := func(ring, i int) int {
		if ring == 0 {
			return 0
		}
		return 1 + sectors*ring*(ring-1)/2 + i%(sectors*ring)
	}
	for ring := 1; ring <= rings; ring++ {
		for i := range sectors * ring {
			raw.Vertices = append(raw.Vertices, polar(radius*float64(ring)/float64(rings), float64(i)/float64(sectors*ring), 0))
			inner := i - i/ring
			raw.Triangles = append(raw.Triangles, [3]int{vertex(ring, i), vertex(ring, i+1), vertex(ring-1, inner)})
			if (i+1)%ring != 0 {
				raw.Triangles = append(raw.Triangles, [3]int{vertex(ring-1, inner), vertex(ring, i+1), vertex(ring-1, inner+1)})
			}
		}
	}
	return mustClean(raw)
}

// polar returns the point at a radius from the z axis, some whole turns round from the x axis.
func polar(radius, turns, z float64) r3.Vec {
	sin, cos := math.Sincos(2 * math.Pi * turns)
	return r3.Vec{X: radius * cos, Y: radius * sin, Z: z}
}

// Annulus lies in the plane z = 0, centred on the origin.
func Annulus(inner, outer float64, across, around int) *mesh.Mesh {
	return Grid(across, around, func(u, v float64) r3.Vec { return polar(inner+(outer-inner)*u, v, 0) })
}

// Roof is the part of a cylinder about the y axis, for y in [0, length], within halfAngle (radians) of +z.
func Roof(radius, length, halfAngle float64, around, along int) *mesh.Mesh {
	return Grid(around, along, func(u, v float64) r3.Vec {
		sin, cos := math.Sincos(halfAngle * (2*u - 1))
		return r3.Vec{X: radius * sin, Y: length * v, Z: radius * cos}
	})
}

// Tube is an open cylinder about the z axis, for z in [0, length].
func Tube(radius, length float64, around, along int) *mesh.Mesh {
	return Grid(around, along, func(u, v float64) r3.Vec { return polar(radius, u, length*v) })
}

// Hemisphere is the half z ≥ 0 of a sphere about the origin, less what is within holeAngle (radians) of the pole.
func Hemisphere(radius, holeAngle float64, around, up int) *mesh.Mesh {
	return zone(radius, 0, math.Pi/2-holeAngle, around, up)
}

// Sphere is centred on the origin, with its poles on the z axis.
func Sphere(radius float64, around, up int) *mesh.Mesh {
	return zone(radius, -math.Pi/2, math.Pi/2, around, up)
}

// zone is the part of a sphere between two latitudes.
func zone(radius, south, north float64, around, up int) *mesh.Mesh {
	return Grid(around, up, func(u, v float64) r3.Vec {
		sin, cos := math.Sincos(south + (north-south)*v)
		return polar(radius*cos, u, radius*sin)
	})
}

// Torus is a ring about the z axis: around cells go round that axis, and section cells round the tube.
func Torus(major, minor float64, around, section int) *mesh.Mesh {
	return Grid(around, section, func(u, v float64) r3.Vec {
		p := polar(minor, v, 0)
		return polar(major+p.X, u, p.Y)
	})
}

// HoledPlate is a rectangle in the plane z = 0 with a round hole, both centred on the origin. Each side has
// perSide segments, and across cells lie between it and the hole.
func HoledPlate(width, height, holeRadius float64, perSide, across int) *mesh.Mesh {
	corners := [...]r3.Vec{{X: 1, Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}, {X: -1, Y: -1}}
	return Grid(across, 4*perSide, func(u, v float64) r3.Vec {
		side, along := math.Modf(4 * v)
		rim := between(corners[int(side)%4], corners[(int(side)+1)%4], along)
		return between(polar(holeRadius, v-1.0/8, 0), r3.Vec{X: rim.X * width / 2, Y: rim.Y * height / 2}, u)
	})
}

func between(a, b r3.Vec, s float64) r3.Vec { return r3.Add(a, r3.Scale(s, r3.Sub(b, a))) }

// Panel is HoledPlate bent without stretching to a radius about a line parallel to y, its ends below z = 0.
func Panel(width, height, holeRadius, bendRadius float64, perSide, across int) *mesh.Mesh {
	return Transform(HoledPlate(width, height, holeRadius, perSide, across), func(p r3.Vec) r3.Vec {
		sin, cos := math.Sincos(p.X / bendRadius)
		return r3.Vec{X: bendRadius * sin, Y: p.Y, Z: bendRadius * (cos - 1)}
	})
}
