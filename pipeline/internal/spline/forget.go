package spline

// ForgetTables frees the tables of the patches that a finer model has replaced. They are computed again if they are
// asked for.
func (m *Model) ForgetTables(finer *Model) {
	for i, p := range m.Patches {
		if &p.tables[0] == &finer.Patches[i].tables[0] {
			continue
		}
		for c := range p.tables {
			p.tables[c].Store(nil)
		}
	}
}
