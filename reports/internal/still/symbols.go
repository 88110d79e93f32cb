package still

import (
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/reports/internal/scene"
)

// How far things are drawn in front of the surface that they lie on, in pixels.
const (
	lineLift   = 2.5
	symbolLift = 30
	onTop      = 1e4
)

func lifted(p r3.Vec, by float64) r3.Vec { return r3.Add(p, r3.Vec{Z: by}) }

func (d *drawing) triangle(a, b, c r3.Vec, ink float32) {
	at := func(p r3.Vec) vertex { return vertex{float32(p.X), float32(p.Y), float32(p.Z), ink, unlit} }
	d.faces = append(d.faces, face{at(a), at(b), at(c)})
}

// across returns the direction at right angles to v in the picture, with the given length.
func across(v r3.Vec, length float64) r3.Vec {
	return r3.Scale(length/math.Sqrt(v.X*v.X+v.Y*v.Y), r3.Vec{X: -v.Y, Y: v.X})
}

func (d *drawing) line(a, b r3.Vec, width float64, ink float32) {
	side := across(r3.Sub(b, a), width/2)
	d.triangle(r3.Add(a, side), r3.Sub(a, side), r3.Add(b, side), ink)
	d.triangle(r3.Sub(a, side), r3.Sub(b, side), r3.Add(b, side), ink)
}

// polygon draws a regular polygon with a corner at the top, with a rim to stand out on any colour.
func (d *drawing) polygon(centre r3.Vec, radius float64, sides int, colour, rimColour color.RGBA) {
	const rim = 1.1
	for layer, ink := range []float32{d.ink(rimColour), d.ink(colour)} {
		c, reach := lifted(centre, float64(layer)), radius+float64(1-layer)*rim/math.Cos(math.Pi/float64(sides))
		corner := func(k int) r3.Vec {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(sides))
			return r3.Add(c, r3.Vec{X: reach * sin, Y: -reach * cos})
		}
		for k := range sides {
			d.triangle(c, corner(k), corner(k+1), ink)
		}
	}
}

func (d *drawing) head(tip, along r3.Vec, ink float32) {
	const length, halfWidth = 9, 3.8
	side := across(along, halfWidth)
	base := r3.Sub(tip, across(side, -length))
	d.triangle(tip, r3.Add(base, side), r3.Sub(base, side), ink)
}

func (d *drawing) addMarks() {
	const supportSize, arrowLength = 6, 34
	for _, support := range d.scene.Supports {
		for _, anchor := range support.Anchors {
			at := lifted(d.project(d.scene.Deformed(anchor)), symbolLift)
			d.polygon(r3.Add(at, r3.Vec{Y: supportSize}), supportSize, 3, paper, dark)
		}
	}
	ink, pixels := d.ink(loading), r3.Norm(d.right)
	for _, load := range d.scene.Loads {
		for i, direction := range load.Arrows {
			tip := lifted(d.project(d.scene.Deformed(load.Anchors[i])), symbolLift)
			along := r3.Scale(arrowLength/pixels, d.turn(scene.R3(direction)))
			if along.Z > 0 { // an arrow that comes out of the picture starts at the surface, which would otherwise hide it
				tip = r3.Add(tip, along)
			}
			d.line(r3.Sub(tip, along), r3.Sub(tip, r3.Scale(0.15, along)), 1.8, ink)
			d.head(tip, along, ink)
			if load.Moment {
				d.head(r3.Sub(tip, r3.Scale(0.2, along)), along, ink)
			}
		}
	}
}

// addPins marks the trouble, or the peak of the field that is shown.
func (d *drawing) addPins() []caption {
	const round = 20
	var captions []caption
	for _, pin := range d.scene.Pins {
		at := lifted(d.project(d.scene.Deformed(pin.Anchor)), onTop)
		switch {
		case pin.Kind == scene.TroublePin && pin.Text == "":
			d.polygon(at, 4, round, trouble, paper)
		case pin.Kind == scene.TroublePin:
			d.polygon(lifted(at, onTop), 11, round, trouble, paper)
			captions = append(captions, caption{pin.Text, at.X, at.Y, centred, paper})
		case pin.Kind == scene.PeakPin:
			const offset, halfWidth, height = 30, 19, 19
			d.polygon(at, 4, round, dark, paper)
			label := r3.Add(at, r3.Vec{X: offset})
			d.line(r3.Sub(label, r3.Vec{X: halfWidth}), r3.Add(label, r3.Vec{X: halfWidth}), height, d.ink(dark))
			captions = append(captions, caption{pin.Text, label.X, label.Y - 1, centred, paper})
		}
	}
	return captions
}

// addAxes draws the directions of x, y and z in the lower left corner.
func (d *drawing) addAxes() []caption {
	const length, labelAt = 26, 36
	origin, ink := r3.Vec{X: margin + 6, Y: Height - margin + 6, Z: onTop}, d.ink(faint)
	var captions []caption
	for k, name := range []string{"x", "y", "z"} {
		var axis scene.Vec
		axis[k] = 1
		along := r3.Unit(d.turn(scene.R3(axis)))
		d.line(origin, r3.Add(origin, r3.Scale(length, along)), 1.5, ink)
		at := r3.Add(origin, r3.Scale(labelAt, along))
		captions = append(captions, caption{name, at.X, at.Y, centred, dark})
	}
	return captions
}
