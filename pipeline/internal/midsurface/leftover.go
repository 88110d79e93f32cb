package midsurface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

const (
	lumpsAcross = 20   // the part's size over that of a lump
	wallSlack   = 1.05 // material within a wall that is this much thicker belongs to it
)

// Lump is material that belongs to no wall. Its mass is spread over the mid-surface about a point. One with an infinite
// radius makes up the total. The volume is negative where walls overlap.
type Lump struct {
	At             r3.Vec
	Radius, Volume float64
	Arm            r3.Vec  // the mean way from the mid-surface to the material
	Reach2         float64 // the mean square of that way's length
}

// piece is a sample of the material of a body that lies outside the walls.
type piece struct {
	at     r3.Vec
	volume float64
	body   solid
	wall   *surface // that carries it
	foot   mesh.Hit // the nearest point of that
}

// sampleVolume calls visit, from several goroutines, with perChord points on each of some chords of a solid.
//
// Chords that leave the boundary by Lambert's law cover the volume evenly, and by Cauchy's formula their mean length
// is 4V/A. So each length of a chord stands for A/4n of volume.
func (s solid) sampleVolume(index solidIndex, chords int, visit func(chord int, at r3.Vec, volume float64)) {
	const perChord = 4
	starts, inset := scatter(s.Mesh, geom.Iota(len(s.Triangles)), chords), flatness*s.Diagonal()/8
	share := s.Area() / float64(4*chords*perChord)
	par.For(len(starts), func(k int) {
		n := geom.Unit(s.AreaVector(starts[k].Triangle))
		u, v := geom.Perpendiculars(n)
		sine, turn := math.Sqrt(math.Mod(float64(k)*math.Sqrt2, 1)), 2*math.Pi*math.Mod(float64(k)*math.Phi, 1)
		in := geom.AddScaled(geom.AddScaled(r3.Scale(-math.Sqrt(1-sine*sine), n), -sine*math.Cos(turn), u), -sine*math.Sin(turn), v)
		hit, ok := index.Ray(geom.AddScaled(starts[k].Point, inset, in), in)
		for j := 0; ok && j < perChord; j++ {
			visit(k, geom.Lerp(starts[k].Point, hit.Point, (float64(j)+0.5)/perChord), share*hit.Distance)
		}
	})
}

// findLeftover keeps the material of a body that lies outside its walls as lumps, with the doubts that it raises.
func (b *body) findLeftover() {
	const chords = 4000
	found := make([][]piece, chords)
	b.sampleVolume(b.boundary.index, chords, func(k int, at r3.Vec, volume float64) {
		if foot := b.mid.index.Nearest(at); !b.mid.holdsAt(foot, at, wallSlack) {
			found[k] = append(found[k], piece{at, volume, b.solid, b.mid, foot})
		}
	})
	b.lumps = b.mid.gather(b.weigh(slices.Concat(found...), b.boundary.index), b.Diagonal()/lumpsAcross)
}

// hang makes lumps of a body without walls, on the nearest of some walls.
func (b *body) hang(walls []*surface) {
	const chords = 24
	index, found := newSolidIndex(b.Mesh), make([][]piece, chords)
	b.sampleVolume(index, chords, func(k int, at r3.Vec, volume float64) {
		p := piece{at: at, volume: volume, body: b.solid}
		for _, wall := range walls {
			if foot := wall.index.Nearest(at); p.wall == nil || foot.Distance < p.foot.Distance {
				p.wall, p.foot = wall, foot
			}
		}
		found[k] = append(found[k], p)
	})
	pieces, sampled := slices.Concat(found...), 0.0
	for _, p := range pieces {
		sampled += p.volume
	}
	for k := range pieces {
		pieces[k].volume *= b.volume / sampled
	}
	b.lumps = merge(b.weigh(pieces, index), b.Diagonal()/2)
}

// weigh returns a lump for each piece of a body, and sets the body's doubts.
func (b *body) weigh(pieces []piece, index solidIndex) []Lump {
	const mostDoubts = 1500 // Each takes five rays, so a large feature is judged by some of its pieces.
	stride := 1 + len(pieces)/mostDoubts
	stride += 1 - stride%2 // so that it does not keep in step with the points of a chord
	b.doubts = make([]Doubt, (len(pieces)+stride-1)/stride)
	par.For(len(b.doubts), func(k int) {
		b.doubts[k] = pieces[k*stride].doubt(index)
		b.doubts[k].Stiffer *= float64(stride)
	})
	return geom.Map(pieces, func(p piece) Lump {
		arm := r3.Sub(p.at, p.foot.Point)
		return Lump{At: p.foot.Point, Volume: p.volume, Arm: arm, Reach2: r3.Norm2(arm)}
	})
}

// gather merges small lumps into ones of the given radius that lie on the mid-surface.
func (mid *surface) gather(small []Lump, radius float64) []Lump {
	lumps := merge(small, radius)
	for k := range lumps {
		lumps[k].At = mid.index.Nearest(lumps[k].At).Point
	}
	return lumps
}

// merge joins each small lump to the first within 0.7 radii of it, or starts a new one. Their volumes have one sign.
func merge(small []Lump, radius float64) (lumps []Lump) {
	var seeds []r3.Vec
	for _, s := range small {
		k := slices.IndexFunc(seeds, func(seed r3.Vec) bool { return 2*r3.Norm2(r3.Sub(seed, s.At)) < radius*radius })
		if k < 0 {
			k, seeds, lumps = len(seeds), append(seeds, s.At), append(lumps, Lump{Radius: radius})
		}
		l := &lumps[k]
		if l.Volume += s.Volume; l.Volume != 0 {
			share := s.Volume / l.Volume
			l.At, l.Arm, l.Reach2 = geom.Lerp(l.At, s.At, share), geom.Lerp(l.Arm, s.Arm, share), l.Reach2+share*(s.Reach2-l.Reach2)
		}
	}
	return lumps
}

func volumeOf(lumps []Lump) (volume float64) {
	for _, l := range lumps {
		volume += l.Volume
	}
	return volume
}

// outside returns the boundary's triangles that lie mostly clear of the walls.
func outside(b *boundary, mid *surface) (triangles []int) {
	const samples = 5
	beyond := make([]bool, len(b.Triangles))
	par.For(len(beyond), func(i int) {
		isClear := func(x mesh.Hit) bool { return !mid.holds(x.Point, 1+2*rimSlack) }
		beyond[i] = isClear(mesh.Hit{Point: b.centroid(i)}) && shareOf(scatter(b.Mesh, []int{i}, samples), isClear) > 0.5
	})
	for i := range beyond {
		if beyond[i] {
			triangles = append(triangles, i)
		}
	}
	return triangles
}
