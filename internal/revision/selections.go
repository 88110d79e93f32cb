package revision

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/prose"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

const (
	// mostPoints describe one selection. They give each of a dozen bolt holes two points.
	mostPoints = 24
	// farMove, over the part's size, is how far a selection may shift and still be the same. It lets a hole be
	// resized or nudged, and is less than the spacing of two holes.
	farMove = 0.03
)

// selections returns the places of the supports and loads that have a selector.
func selections(r *result.Result) (list []result.Selection) {
	if r.Surface == nil || r.Job == nil || r.Job.BuiltinCase {
		return nil
	}
	add := func(item string, on configs.Selector, mark result.Mark, outlined bool) {
		all := slices.Concat(mark.Lines...)
		if !outlined || len(all) == 0 {
			all = append(all, mark.Points...)
		}
		all = append(all, midpoints(mark.Lines)...)
		if points, reach := spread(all); points != nil {
			list = append(list, result.Selection{Item: item, Selector: on.String(), Points: points, Reach: reach})
		}
	}
	// A support is told by its outline, which is the same on either model.
	for i, s := range r.Job.Supports[:min(len(r.Job.Supports), len(r.Surface.Supports))] {
		add(fmt.Sprint("support ", i+1), s.On, r.Surface.Supports[i], true)
	}
	for _, l := range PlacedLoads(r) {
		add(l.Item, *l.On, l.Mark, false)
	}
	return list
}

// midpoints returns points along each segment of some polylines, since a straight edge may have none but its ends.
func midpoints(lines [][]result.Vec) (points []result.Vec) {
	const wanted = 8 * mostPoints
	pieces := wanted / max(len(slices.Concat(lines...)), 1)
	for _, line := range lines {
		for i := 1; i < len(line); i++ {
			a, b := xyz.Vec(line[i-1]), xyz.Vec(line[i])
			for k := 1; k < pieces; k++ {
				points = append(points, xyz.Array(r3.Add(a, r3.Scale(float64(k)/float64(pieces), r3.Sub(b, a)))))
			}
		}
	}
	return points
}

// spread chooses a few of the points, each the farthest from those before, and returns how far the rest lie from them
// (Gonzalez, "Clustering to minimize the maximum intercluster distance", Theoretical Computer Science, 1985).
func spread(points []result.Vec) (chosen []result.Vec, reach float64) {
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(points))
	for len(points) > 0 && len(chosen) < mostPoints && floats.Max(gaps) > 0 {
		next := points[floats.MaxIdx(gaps)]
		for i, p := range points {
			gaps[i] = min(gaps[i], distance(p, next))
		}
		chosen, reach = append(chosen, next), floats.Max(gaps)
	}
	return chosen, reach
}

// movedSelections returns a warning for each selector that is written as it was, and picks another place.
//
// Edge numbers that have moved keep their earlier place in r's record, and so go on warning until the job is mended.
// A selector that names a place warns once, since the move is then likely to be meant.
func movedSelections(r, earlier *result.Result) (doubts []string) {
	if r.Record == nil {
		return nil
	}
	if earlier.Record == nil {
		return movedReactions(r, earlier)
	}
	scale := prose.Millimetres(earlier.Units) / prose.Millimetres(r.Units)
	for i, now := range r.Record.Selections {
		k := slices.IndexFunc(earlier.Record.Selections, func(s result.Selection) bool {
			return s.Selector == now.Selector && strings.HasPrefix(s.Item, "load") == strings.HasPrefix(now.Item, "load") && len(s.Points) > 0
		})
		if k < 0 {
			continue
		}
		was := earlier.Record.Selections[k]
		images := make([][]result.Vec, len(was.Points))
		for n, p := range was.Points {
			images[n] = carried(p, scale, earlier.Record.Bounds, r.Record.Bounds)
		}
		size := diagonal(r.Record.Bounds)
		// Each set of points is within its reach of the selection, which a picture's marks themselves only sample.
		allowed := farMove*size + 1.5*max(now.Reach, scale*was.Reach)
		var change string
		if n := slices.IndexFunc(now.Points, func(p result.Vec) bool { return gap([]result.Vec{p}, slices.Concat(images...)) > allowed }); n >= 0 {
			change = "now picks " + prose.Place(now.Points[n], size, r.Units) + ", which it did not"
		} else if n := slices.IndexFunc(images, func(image []result.Vec) bool { return gap(image, now.Points) > allowed }); n >= 0 {
			change = "no longer picks " + prose.Place(images[n][0], size, r.Units)
		} else {
			continue
		}
		remedy := "Check it in the picture. If that is meant, run the job again."
		if numbered(now.Selector) {
			remedy = renumberedRemedy
			r.Record.Selections[i].Points, r.Record.Selections[i].Reach = nil, scale*was.Reach
			for _, image := range images {
				r.Record.Selections[i].Points = append(r.Record.Selections[i].Points, image[0])
			}
		}
		doubts = append(doubts, fmt.Sprintf("The place of %s has moved since an earlier revision: %s %s. %s", now.Item, now.Selector, change, remedy))
	}
	return doubts
}

const renumberedRemedy = "Edges are numbered anew when a part changes: select by loop_near, edge_near, face_near or hole_diameter instead."

func numbered(selector string) bool { return strings.HasPrefix(selector, "{ edges = [") }

// carried returns where a point of the earlier part may be on the new one: where it was, or, since a part that is
// moved or stretched takes its features along, at its place in the bounding box or its distance from either corner.
func carried(p result.Vec, scale float64, from, to [2]result.Vec) []result.Vec {
	var still, stretched, low, high result.Vec
	for k, x := range p {
		still[k], low[k], high[k] = scale*x, to[0][k]+scale*(x-from[0][k]), to[1][k]+scale*(x-from[1][k])
		if stretched[k] = low[k]; from[1][k] > from[0][k] {
			stretched[k] = to[0][k] + (x-from[0][k])/(from[1][k]-from[0][k])*(to[1][k]-to[0][k])
		}
	}
	return []result.Vec{still, stretched, low, high}
}

// gap returns the least distance between two sets of points.
func gap(a, b []result.Vec) float64 {
	least := math.Inf(1)
	for _, p := range a {
		for _, q := range b {
			least = min(least, distance(p, q))
		}
	}
	return least
}

// movedReactions does what can be done with a result that has no record. If the job file is the same, that result
// still shows the centre of each support.
func movedReactions(r, earlier *result.Result) (doubts []string) {
	sameJob := len(r.Inputs) > 1 && len(earlier.Inputs) > 1 && slices.Equal(r.Inputs[1:], earlier.Inputs[1:])
	if !sameJob || r.Job == nil || r.Analysis == nil || r.Analysis.Static == nil || earlier.Analysis == nil || earlier.Analysis.Static == nil {
		return nil
	}
	size := diagonal(r.Record.Bounds)
	for i := range min(len(r.Job.Supports), len(r.Analysis.Reactions), len(earlier.Analysis.Reactions)) {
		now, was := r.Analysis.Reactions[i].About, earlier.Analysis.Reactions[i].About
		if numbered(r.Job.Supports[i].On.String()) && distance(now, was) > farMove*size {
			doubts = append(doubts, fmt.Sprintf("The place of support %d has moved since an earlier revision: its centre was at %s, and is at %s. %s",
				i+1, prose.Place(was, size, r.Units), prose.Place(now, size, r.Units), renumberedRemedy))
		}
	}
	return doubts
}
