// Package chart draws a result's plots as SVG, to be set inline in a page. Text that comes from the user,
// such as the names of probes, stays out of the SVG and goes in a Chart's Legend.
package chart

import (
	"fmt"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/tcbshell/tcbshell/reports/internal/quantity"
)

// Font has the metrics of Arial and Helvetica, so a browser can set the labels in either.
var Font = font.Font{Typeface: "Liberation", Variant: "Sans"}

const (
	width, height = 330, 215 // points; about the width of a phone
	textSize      = 10
)

var (
	muted  = color.RGBA{88, 100, 118, 255}
	rule   = color.RGBA{228, 232, 238, 255}
	orange = color.RGBA{232, 89, 12, 255}
	// inks are the colours of curves, which colour-blind readers can tell apart too.
	inks = []color.RGBA{{28, 100, 196, 255}, orange, {12, 140, 110, 255}, {174, 62, 160, 255}, {176, 138, 0, 255}, {24, 33, 47, 255}}
)

// Chart is one plot.
type Chart struct {
	Title, Caption string
	SVG            string
	Legend         []Key
}

// Key names a curve.
type Key struct {
	Name, Colour string // the colour is in CSS's notation
	Dashed       bool
}

// builder is a chart in the making.
type builder struct {
	Chart
	plot   *plot.Plot
	curves int
}

func newBuilder(title, caption, x, y string) *builder {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text, p.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = font.From(Font, textSize), font.From(Font, textSize)
		axis.Label.TextStyle.Color, axis.Tick.Label.Color = muted, muted
		axis.Label.Padding, axis.Padding = 4, 0
		axis.Color, axis.Tick.Color, axis.Tick.Length = muted, muted, 3
		axis.Tick.Marker = plot.TickerFunc(linearTicks)
	}
	p.Add(&plotter.Grid{Vertical: draw.LineStyle{Color: rule, Width: 0.5}, Horizontal: draw.LineStyle{Color: rule, Width: 0.5}})
	return &builder{Chart: Chart{Title: title, Caption: caption}, plot: p}
}

func (b *builder) key(name string, c color.RGBA, dashed bool) {
	b.Legend = append(b.Legend, Key{name, fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B), dashed})
}

// curve adds a line through the points, with a dot at each if they are few.
func (b *builder) curve(name string, points plotter.XYs) {
	const fewPoints = 25
	if len(points) == 0 {
		return
	}
	ink := inks[b.curves%len(inks)]
	b.curves++
	b.plot.Add(&plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: ink, Width: 1.4}})
	if len(points) <= fewPoints {
		b.plot.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 2.2, Shape: draw.CircleGlyph{}}})
	}
	b.key(name, ink, false)
}

// level adds a dashed line across the plot, and keeps it in view.
func (b *builder) level(name string, y float64) {
	if !(y > 0) {
		return
	}
	b.plot.Add(horizontal(y))
	b.plot.Y.Min, b.plot.Y.Max = min(b.plot.Y.Min, y), max(b.plot.Y.Max, y)
	b.key(name, muted, true)
}

// horizontal is a plot.Plotter that draws a dashed line at its value.
type horizontal float64

// Plot implements plot.Plotter.
func (h horizontal) Plot(c draw.Canvas, p *plot.Plot) {
	y := c.Y(p.Y.Norm(float64(h)))
	c.StrokeLine2(draw.LineStyle{Color: muted, Width: 1, Dashes: []vg.Length{4, 3}}, c.Min.X, y, c.Max.X, y)
}

// logarithmic changes the scale of an axis whose data are all added, and all positive.
func logarithmic(axis *plot.Axis) {
	const room, leastRatio = 1.15, 3.0 // between the ends, so that there are ticks between them
	extra := room * math.Sqrt(max(1, leastRatio*axis.Min/axis.Max))
	axis.Min, axis.Max = axis.Min/extra, axis.Max*extra
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
}

// pad leaves some room at both ends of a linear axis, except below a zero.
func pad(axis *plot.Axis) {
	room := (axis.Max - axis.Min) / 20
	if axis.Max += room; axis.Min != 0 {
		axis.Min -= room
	}
}

func tick(x float64) plot.Tick { return plot.Tick{Value: x, Label: quantity.Plain(x, 6)} }

// linearTicks are three to seven round numbers. Gonum's own search for the best labels takes milliseconds.
func linearTicks(low, high float64) []plot.Tick {
	const intervals, most = 2.8, 10
	step := quantity.RoundDown((high - low) / intervals)
	var ticks []plot.Tick
	for i := math.Ceil(low / step); i*step <= high && len(ticks) < most; i++ {
		ticks = append(ticks, tick(i*step))
	}
	return ticks
}

func logTicks(low, high float64) []plot.Tick {
	const fewDecades, most = 2.2, 6
	decades := math.Log10(high / low)
	multiples := []float64{1}
	if decades < fewDecades {
		multiples = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power += 1 + int(decades/most) {
		for _, m := range multiples {
			if x := m * math.Pow10(power); low <= x && x <= high {
				ticks = append(ticks, tick(x))
			}
		}
	}
	return ticks
}

func (b *builder) finish() Chart {
	const inset = 4 // keeps the outermost labels whole
	canvas := vgsvg.New(width, height)
	b.plot.Draw(draw.Crop(draw.New(canvas), inset, -inset, inset, -inset))
	var file strings.Builder
	_, _ = canvas.WriteTo(&file) // a Builder does not fail
	// The file's own opening tag has a fixed size, and comes after an XML declaration that has no place in HTML.
	_, body, _ := strings.Cut(file.String(), "<g ")
	b.SVG = fmt.Sprintf(`<svg viewBox="0 0 %d %d" role="img" aria-label="%s"><g %s`, width, height, b.Title, body)
	return b.Chart
}
