package still

import (
	"encoding/binary"
	"image"
	"image/color"
	"math"

	"github.com/tcbshell/tcbshell/internal/par"
)

const (
	oversample = 2  // samples along each side of a pixel
	bandRows   = 16 // pixel rows drawn at a time, so that the samples stay in the processor's cache
)

// vertex is a corner of a face: its place in pixels, its depth towards the viewer, and how it is painted.
type vertex struct {
	x, y, z float32
	colour  float32 // an index into the canvas's colours
	light   float32 // from 0 to 1, or unlit
}

// unlit is the light of lines and symbols, which keep their colour.
const unlit = 2

// finish is how a colour looks in some light: (colour·shade + gloss) / 256, with gloss in the form of a sample.
type finish struct{ shade, gloss uint64 }

const lightLevels = 256

// finishes has an entry for each level of light, as web/renderer.js has it, and a last one for what is unlit.
// The gloss is what gives shape to the darkest colours.
func finishes() *[lightLevels + 2]finish {
	var table [lightLevels + 2]finish
	for i := range table {
		light := float64(i) / lightLevels
		cube := light * light * light
		gloss := uint64(256 * 0.1 * cube * cube)
		table[i] = finish{uint64(256*(0.6+0.4*light)) - gloss, gloss * spreadBits(paper)}
	}
	table[lightLevels+1] = finish{shade: 256}
	return &table
}

type face [3]vertex

// canvas collects faces and paints them with a depth buffer.
type canvas struct {
	faces   []face
	colours []color.RGBA
}

// ink returns the index of a new colour, in the middle of its slot so that rounding cannot stray into the next.
func (c *canvas) ink(colour color.RGBA) float32 {
	c.colours = append(c.colours, colour)
	return float32(len(c.colours)) - 0.5
}

// band is the samples of some rows of pixels. A sample holds red, green and blue in 16 bits each,
// so that the samples of a pixel add up as single integers.
type band struct {
	top, rows, columns int // in samples
	depth              []float32
	samples            []uint64
}

func spreadBits(c color.RGBA) uint64 { return uint64(c.R) | uint64(c.G)<<16 | uint64(c.B)<<32 }

// paint draws the faces over a background.
func (c *canvas) paint(width, height int, background color.RGBA) *image.RGBA {
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	colours := make([]uint64, len(c.colours))
	for i, colour := range c.colours {
		colours[i] = spreadBits(colour)
	}
	lights := finishes()
	bins := make([][]int32, (height+bandRows-1)/bandRows)
	for i := range c.faces {
		f := &c.faces[i]
		top, bottom := min(f[0].y, f[1].y, f[2].y), max(f[0].y, f[1].y, f[2].y)
		if !(bottom >= 0 && top < float32(height)) { // off the picture, or not a number
			continue
		}
		for b := int(max(top, 0)) / bandRows; b <= int(min(bottom, float32(height-1)))/bandRows; b++ {
			bins[b] = append(bins[b], int32(i))
		}
	}
	par.With(len(bins), func(b *band, i int) {
		b.reset(i*bandRows*oversample, width*oversample, spreadBits(background))
		for _, f := range bins[i] {
			b.fill(&c.faces[f], colours, lights)
		}
		b.resolve(picture)
	})
	return picture
}

func (b *band) reset(top, columns int, background uint64) {
	b.top, b.rows, b.columns = top, bandRows*oversample, columns
	if b.samples == nil {
		b.depth, b.samples = make([]float32, b.rows*columns), make([]uint64, b.rows*columns)
	}
	b.depth[0], b.samples[0] = -math.MaxFloat32, background
	for n := 1; n < len(b.samples); n *= 2 {
		copy(b.depth[n:], b.depth[:n])
		copy(b.samples[n:], b.samples[:n])
	}
}

// fill paints the samples whose centres lie in a face, row by row.
func (b *band) fill(f *face, colours []uint64, lights *[lightLevels + 2]finish) {
	p, q, r := &f[0], &f[1], &f[2]
	if q.y < p.y {
		p, q = q, p
	}
	if r.y < q.y {
		q, r = r, q
	}
	if q.y < p.y {
		p, q = q, p
	}
	twiceArea := (q.x-p.x)*(r.y-p.y) - (r.x-p.x)*(q.y-p.y)
	if !(twiceArea > 0 || twiceArea < 0) {
		return
	}
	gradient := func(atP, atQ, atR float32) (perX, perY float32) {
		return ((atQ-atP)*(r.y-p.y) - (atR-atP)*(q.y-p.y)) / twiceArea, ((atR-atP)*(q.x-p.x) - (atQ-atP)*(r.x-p.x)) / twiceArea
	}
	zX, zY := gradient(p.z, q.z, r.z)
	colourX, colourY := gradient(p.colour, q.colour, r.colour)
	lightX, lightY := gradient(p.light, q.light, r.light)
	slopePQ, slopeQR, slopePR := (q.x-p.x)/(q.y-p.y), (r.x-q.x)/(r.y-q.y), (r.x-p.x)/(r.y-p.y)

	for row, end := firstSample(p.y, b.top, b.top+b.rows), firstSample(r.y, b.top, b.top+b.rows); row < end; row++ {
		y := sampleCentre(row)
		long, short := p.x+(y-p.y)*slopePR, q.x+(y-q.y)*slopeQR
		if y <= q.y {
			short = p.x + (y-p.y)*slopePQ
		}
		from, to := firstSample(long, 0, b.columns), firstSample(short, 0, b.columns)
		from, to = min(from, to), max(from, to)
		dx, dy := sampleCentre(from)-p.x, y-p.y
		z, colour, light := p.z+zX*dx+zY*dy, p.colour+colourX*dx+colourY*dy, p.light+lightX*dx+lightY*dy
		offset := (row - b.top) * b.columns
		depth, samples := b.depth[offset+from:offset+to], b.samples[offset+from:offset+to]
		for i := range depth {
			if z > depth[i] {
				const eightBits = 0xff | 0xff<<16 | 0xff<<32
				lit := &lights[max(0, min(len(lights)-1, int(light*lightLevels)))]
				depth[i], samples[i] = z, (colours[max(0, min(len(colours)-1, int(colour)))]*lit.shade+lit.gloss)>>8&eightBits
			}
			z, colour, light = z+zX/oversample, colour+colourX/oversample, light+lightX/oversample
		}
	}
}

func sampleCentre(i int) float32 { return (float32(i) + 0.5) / oversample }

// firstSample returns the first sample whose centre is past x, kept within [low, high].
func firstSample(x float32, low, high int) int {
	return max(low, min(high, int(x*oversample+0.5)))
}

// resolve averages the samples into the picture.
func (b *band) resolve(picture *image.RGBA) {
	for y := b.top / oversample; y < min((b.top+b.rows)/oversample, picture.Rect.Dy()); y++ {
		upper := b.samples[(y*oversample-b.top)*b.columns:][:b.columns]
		lower := b.samples[(y*oversample-b.top+1)*b.columns:][:b.columns]
		pixels := picture.Pix[y*picture.Stride:]
		for x := 0; x+1 < len(upper); x += oversample {
			mean := (upper[x] + upper[x+1] + lower[x] + lower[x+1]) / (oversample * oversample)
			binary.LittleEndian.PutUint32(pixels[x/oversample*4:], uint32(mean&0xff|mean>>8&0xff00|mean>>16&0xff0000|0xff000000))
		}
	}
}
