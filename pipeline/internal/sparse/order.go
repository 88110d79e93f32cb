package sparse

func bestElimination(g *graph) *elimination {
	return eliminate(g, new(greedy).run(g, g.size(), nil))
}
