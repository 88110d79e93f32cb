package chart

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
)

const (
	mostDomains = 6
	meshedKnots = 2500   // over all patches drawn; beyond this the knot mesh is a blur, and only the knots are shown
	dottedKnots = 10_000 // likewise; beyond this only a share of them is
)

var knotInk = color.RGBA{150, 162, 180, 255}

// Domains plots the parameter domains of the patches with most knots, each with its knot mesh and trim curves.
func Domains(net *result.Net) []Chart {
	order := make([]int, len(net.Patches))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(net.Patches[b].Knots), len(net.Patches[a].Knots)) })
	order = order[:min(len(order), mostDomains)]
	slices.Sort(order)
	knots := 0
	for _, p := range order {
		knots += len(net.Patches[p].Knots)
	}
	var charts []Chart
	for _, p := range order {
		patch := &net.Patches[p]
		title, caption := "Parameter domain", "The part laid flat, with "+quantity.Counted(len(patch.Knots), "knot", "knots")+"."
		if len(net.Patches) > 1 {
			title, caption = fmt.Sprintf("Domain of patch %d", p+1), "Laid flat, with "+quantity.Counted(len(patch.Knots), "knot", "knots")+"."
		}
		if patch.Period != 0 {
			caption += " It repeats from left to right."
		}
		b := newBuilder(title, caption, "", "")
		b.plot = plot.New()
		b.plot.BackgroundColor = nil
		b.plot.HideAxes()
		b.plot.Add(domain{patch, knots})
		b.key("Knots", knotInk, false)
		b.key("Domain", inks[0], false)
		b.key("Edge of the part", orange, false)
		charts = append(charts, b.finish())
	}
	return charts
}

// domain is a plot.Plotter that draws a patch's plane with the same scale along u and v.
type domain struct {
	*result.Patch
	crowd int // the knots of all the patches drawn
}

// knot returns knot number i, which on a periodic patch may lie in another period.
func (d domain) knot(i int) [2]float64 {
	n := len(d.Knots)
	own := (i%n + n) % n
	return [2]float64{d.Knots[own][0] + float64((i-own)/n)*d.Period, d.Knots[own][1]}
}

// closed returns a loop as a polyline that ends at its first point, a period on if the loop wraps.
func (d domain) closed(loop result.Loop) [][2]float64 {
	if len(loop.Points) == 0 {
		return nil
	}
	first := loop.Points[0]
	ends := append(slices.Clip(loop.Points), [2]float64{first[0] + float64(loop.Wrap)*d.Period, first[1]})
	if len(loop.Handles) != len(loop.Points) {
		return ends
	}
	const pieces = 6 // of each Bézier segment
	line := [][2]float64{first}
	for i, h := range loop.Handles {
		for k := 1; k <= pieces; k++ {
			t := float64(k) / pieces
			s := 1 - t
			along := func(c int) float64 { return s*s*s*ends[i][c] + 3*s*t*(s*h[0][c]+t*h[1][c]) + t*t*t*ends[i+1][c] }
			line = append(line, [2]float64{along(0), along(1)})
		}
	}
	return line
}

// placing returns the map that centres everything to be drawn on the canvas.
func (d domain) placing(c draw.Canvas) func([2]float64) vg.Point {
	lo, hi := [2]float64{math.Inf(1), math.Inf(1)}, [2]float64{math.Inf(-1), math.Inf(-1)}
	include := func(p [2]float64) {
		lo, hi = [2]float64{min(lo[0], p[0]), min(lo[1], p[1])}, [2]float64{max(hi[0], p[0]), max(hi[1], p[1])}
	}
	for _, t := range d.Triangles {
		for _, k := range t {
			include(d.knot(k))
		}
	}
	for _, loop := range slices.Concat(d.Domain, d.Trim) {
		for _, p := range d.closed(loop) {
			include(p)
		}
	}
	scale := min(float64(c.Size().X)/(hi[0]-lo[0]), float64(c.Size().Y)/(hi[1]-lo[1]))
	return func(p [2]float64) vg.Point {
		// Tenths of a point are fine enough, and keep the file short.
		place := func(k int, centre vg.Length) vg.Length {
			return vg.Length(math.Round(10*(float64(centre)+scale*(p[k]-(lo[k]+hi[k])/2))) / 10)
		}
		return vg.Point{X: place(0, c.Center().X), Y: place(1, c.Center().Y)}
	}
}

// Plot implements plot.Plotter.
func (d domain) Plot(c draw.Canvas, _ *plot.Plot) {
	place := d.placing(c)
	stroke := func(path vg.Path, ink color.Color, width vg.Length) {
		c.SetLineStyle(draw.LineStyle{Color: ink, Width: width})
		c.Stroke(path)
	}
	if d.crowd <= meshedKnots {
		stroke(d.knotMesh(place), knotInk, 0.4)
	} else {
		const dot = 0.8
		var dots vg.Path
		for i := 0; i < len(d.Knots); i += 1 + d.crowd/dottedKnots {
			at := place(d.Knots[i])
			dots.Move(at)
			dots.Line(at.Add(vg.Point{X: dot}))
		}
		stroke(dots, muted, dot)
	}
	stroke(d.loops(d.Domain, place), inks[0], 0.9)
	stroke(d.loops(d.Trim, place), orange, 1.3)
}

// knotMesh draws each inner edge once, from the triangle in which it runs towards the higher knot.
// The edges that this misses are sides of the domain, which is drawn anyway.
func (d domain) knotMesh(place func([2]float64) vg.Point) vg.Path {
	var path vg.Path
	for _, t := range d.Triangles {
		for k, from := range t {
			if to := t[(k+1)%3]; from < to {
				if start := place(d.knot(from)); len(path) == 0 || path[len(path)-1].Pos != start {
					path.Move(start)
				}
				path.Line(place(d.knot(to)))
			}
		}
	}
	return path
}

func (d domain) loops(loops []result.Loop, place func([2]float64) vg.Point) vg.Path {
	const visible = 0.5 // points
	var path vg.Path
	for _, loop := range loops {
		points := d.closed(loop)
		for i, p := range points {
			at := place(p)
			if i == 0 {
				path.Move(at)
			} else if step := at.Sub(path[len(path)-1].Pos); step.Dot(step) > visible*visible || i == len(points)-1 {
				path.Line(at)
			}
		}
	}
	return path
}
