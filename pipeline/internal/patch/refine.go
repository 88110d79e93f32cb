package patch

import "context"

// maxAdded bounds the points that refinement adds. No part in the range of sizing's floors comes near it, but one
// made of very many slivers could, and is sampled well enough by then, since the longest edges go first.
const maxAdded = 500_000

// longEdge is an edge waiting to be divided. Its vertices show whether the half-edge has been reused since.
type longEdge struct{ h, tail, head int }

// refine divides edges at the middle, the longest first, and keeps the faces Delaunay where the surface allows.
// Cuts go before other edges, so that no point is put between a curved boundary and its chord.
func (d *draft) refine(ctx context.Context, z *sizing) error {
	spread(z.vertex, grading, d.tail, d.at)
	var waiting queue[longEdge]
	offer := func(h int) {
		if z.excess(d.surface, h) <= 1 {
			return
		}
		key := -d.length(h) / d.size
		if d.is(h, cut) {
			key--
		}
		waiting.push(key, longEdge{h, d.tail[h], d.head(h)})
	}
	offerFace := func(h int) { offer(h); offer(next(h)); offer(prev(h)) }
	for h := range d.tail {
		offer(h)
	}
	for limit := len(d.at) + maxAdded; len(waiting) > 0 && len(d.at) < limit; {
		_, e := waiting.pop()
		h := e.h
		if d.tail[h] != e.tail || d.head(h) != e.head {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if g := d.ring[h]; distance(d.apex(h), d.apex(g)) < d.length(h) && d.shouldFlip(h) {
			d.flip(h)
			offerFace(h)
			offerFace(g)
			continue
		}
		v, link := d.split(h, 0.5)
		link = d.settle(link)
		z.add(d, v, link)
		for _, g := range link {
			offerFace(g)
		}
	}
	return nil
}
