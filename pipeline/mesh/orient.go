package mesh

// eachSheet visits every largest set of triangles that hang together across edges of exactly two. reversed says
// which of them are wound against the first; it has no meaning on a sheet with one side, such as a Moebius strip.
func (table *edgeTable) eachSheet(visit func(sheet []int, reversed []bool, twoSided bool)) {
	seen := make([]bool, len(table.triangles))
	reversed := make([]bool, len(table.triangles))
	sheet := make([]int, 0, len(table.triangles))
	for seed := range table.triangles {
		if seen[seed] {
			continue
		}
		seen[seed], sheet = true, append(sheet[:0], seed)
		twoSided := true
		for i := 0; i < len(sheet); i++ {
			t := sheet[i]
			for s := 3 * t; s < 3*t+3; s++ {
				other, ok := table.twin(s)
				if !ok {
					continue
				}
				// Neighbours that are wound alike run along their common edge in opposite directions.
				u, want := other/3, reversed[t] != (table.from(s) == table.from(other))
				if !seen[u] {
					seen[u], reversed[u], sheet = true, want, append(sheet, u)
				}
				twoSided = twoSided && reversed[u] == want
			}
		}
		visit(sheet, reversed, twoSided)
	}
}

// orient winds each two-sided sheet like the greater part of its area. It outdates the table.
func (m *Mesh) orient(table *edgeTable) {
	var turn []int
	table.eachSheet(func(sheet []int, reversed []bool, twoSided bool) {
		if !twoSided {
			return
		}
		var along, against float64
		for _, t := range sheet {
			if area := length(m.AreaVector(t)); reversed[t] {
				against += area
			} else {
				along += area
			}
		}
		// Equal halves differ by rounding, which must not decide: then the first triangle does.
		const tie = 1e-6
		majority := against > along*(1+tie)
		for _, t := range sheet {
			if reversed[t] != majority {
				turn = append(turn, t)
			}
		}
	})
	for _, t := range turn {
		v := &m.Triangles[t]
		v[1], v[2] = v[2], v[1]
	}
	if len(turn) > 0 {
		m.warn("Facets wound against their neighbours were turned to face like most of the surface: %d of %d. "+
			"Check the direction of any pressure.", len(turn), len(m.Triangles))
	}
}
