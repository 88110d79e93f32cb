package midsurface

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		name       string
		solid      *mesh.Mesh
		code, says string
		near       r3.Box
		partial    bool
	}{
		{"block", blocks(box(0, 0, 0, 30, 20, 10)), codeSolidBody, "30 × 20 × 10", box(0, 0, 0, 30, 20, 10), false},
		{"bar", blocks(box(0, 0, 0, 300, 6, 5)), codeSolidBody, "solid body", box(0, 0, 0, 300, 6, 5), false},
		{"ball", shapes.Sphere(10, 24, 12), codeSolidBody, "solid body", box(-10, -10, -10, 10, 10, 10), false},
		{"wire ring", shapes.Torus(100, 2, 60, 12), codeSolidBody, "solid body", box(-102, -102, -2, 102, 102, 2), false},
		{"block with a nut", shapes.Merge(blocks(box(-9, 0, 0, -8, 1, 1)), blocks(box(0, 0, 0, 30, 20, 10))), codeSolidBody, "30 × 20 × 10", box(0, 0, 0, 30, 20, 10), false},
		{"block with a fin", blocks(plate, box(100, 0, -20, 150, 60, 20)), codeSolidBody, "of its volume", box(100, 0, -20, 150, 60, 20), true},
		{"skins that cross", shapes.Thicken(shapes.Tube(50, 120, 15, 1), shapes.Tube(50, 120, 14, 1), 0.3, fromAxis), codeMidSurface, "coarse", box(-51, -51, -1, 51, 51, 121), true},
		{"plate and block", shapes.Merge(blocks(plate), blocks(box(0, 0, 20, 10, 10, 30))), codeMidSurface, "joined to none", box(0, 0, 20, 10, 10, 30), true},
	} {
		wall, err := extract(t, c.solid, Options{})
		f := fault.As(err)
		if f == nil || f.Code != c.code || !strings.Contains(f.Message, c.says) || f.Hint == "" || c.partial != (wall != nil && wall.Partial) ||
			!c.near.Contains(r3.Vec{X: f.Where[0][0], Y: f.Where[0][1], Z: f.Where[0][2]}) {
			t.Errorf("%s: got %#v, with walls: %v", c.name, f, wall != nil)
		}
	}
}

func TestAllowThickTakesAThickWallButNoBall(t *testing.T) {
	slab := blocks(box(0, 0, 0, 50, 40, 10))
	if _, err := extract(t, slab, Options{}); fault.As(err) == nil {
		t.Error("a slab was taken for thin")
	}
	wall, err := extract(t, slab, Options{AllowThick: true})
	if err != nil {
		t.Fatalf("got %v, %v", wall, err)
	}
	checkAreas(t, wall, map[float64]float64{10: 2000}, 1)
	if _, err := extract(t, shapes.Sphere(10, 24, 12), Options{AllowThick: true}); fault.As(err) == nil {
		t.Errorf("a ball gave %v", err)
	}
}

func TestCracksAndHolesAreClosed(t *testing.T) {
	cracked := blocks(plate)
	first := cracked.Triangles[0]
	cracked.Vertices = append(cracked.Vertices, geom.Midpoint(cracked.Vertices[first[0]], cracked.Vertices[first[1]]))
	cracked.Triangles[0][1] = len(cracked.Vertices) - 1
	cracked.Triangles = append(cracked.Triangles, [3]int{len(cracked.Vertices) - 1, first[1], first[2]})
	checkAreas(t, mustExtract(t, cracked), map[float64]float64{2: 6000}, 1)

	holed := quartered(blocks(plate), 2)
	holed.Triangles = holed.Triangles[1:]
	checkAreas(t, mustExtract(t, holed), map[float64]float64{2: 6000}, 1)
}
