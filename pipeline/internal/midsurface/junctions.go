package midsurface

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

// overlaps returns, as lumps of negative volume, the material that is counted twice where a wall runs on to the middle
// of another, as a rib does on a plate. At a corner of two walls the overlap makes up for the gap outside it.
// It returns none if they are a trifle.
func (mid *surface) overlaps() (lumps []Lump) {
	const trifle, flattest = 0.002, 0.25 // a share of the volume, and the sine of an angle
	size := mid.Diagonal() / lumpsAcross
	for e, ends := range mid.topology.Edges {
		sheets := mid.topology.Valence(e)
		if sheets < 3 {
			continue
		}
		p, q := mid.Vertices[ends[0]], mid.Vertices[ends[1]]
		away, thickness := make([]r3.Vec, sheets), make([]float64, sheets)
		first, second := 0, 1 // the two that continue each other best
		for k := range sheets {
			i := mid.topology.EdgeTriangle(e, k)
			away[k], thickness[k] = geom.Unit(geom.Reject(r3.Sub(geom.Centroid(mid.Points(i)), p), geom.Unit(r3.Sub(q, p)))), mid.thickness[i]
			for j := range k {
				if r3.Dot(away[j], away[k]) < r3.Dot(away[first], away[second]) {
					first, second = j, k
				}
			}
		}
		section := 0.0
		for k := range sheets {
			if k != first && k != second {
				section += thickness[k] * (thickness[first] + thickness[second]) / 4 / max(flattest, geom.Norm(r3.Cross(away[k], away[first])))
			}
		}
		pieces := math.Ceil(geom.Distance(p, q) / size)
		for k := range int(pieces) {
			lumps = append(lumps, Lump{At: geom.Lerp(p, q, (float64(k)+0.5)/pieces), Volume: -section * geom.Distance(p, q) / pieces})
		}
	}
	if lumps == nil || -volumeOf(lumps) < trifle*mid.volume() {
		return nil
	}
	return mid.gather(lumps, size)
}
