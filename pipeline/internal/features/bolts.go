package features

import "slices"

// BoltHoles returns the round holes of whose bores a selection has most. The inside of a tube is not among them.
func (p *SolidPicker) BoltHoles(picked Selection) []Hole {
	const most = 0.4 // of the area; a countersink may be the rest
	if len(picked.Triangles) == 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(p.Holes()), func(hole Hole) bool {
		held := slices.DeleteFunc(slices.Clone(hole.Bore), func(t int) bool {
			_, found := slices.BinarySearch(picked.Triangles, t)
			return !found
		})
		return len(held) == 0 || p.area(held, picked.Box) < most*areaOf(p.solid.Mesh, hole.Bore) || p.isTube(hole)
	})
}
