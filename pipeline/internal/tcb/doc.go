// Package tcb is triangle configuration B-splines on a polygon; it knows no shells and no meshes in space.
//
// A configuration (T, I) of degree k is a triangle T of knots and a multiset I of k more. The link triangulation
// procedure makes those of each degree from those of the degree below, and the ones that share I make a function
//
//	B_I = Σ area(T) M(· | T ∪ I),
//
// where M is the simplex spline on k+3 knots. The B_I are a Basis: a partition of unity that reproduces
// polynomials of degree k. A Space is what fitting and analysis use: sums of the B_I that are also C1 at the
// polygon's corners, independent, and stable when the domain is trimmed. An Element evaluates either within
// one knot triangle.
//
// See Liu and Snoeyink (2007) for the configurations, and Wang, Cao, Wei, Chen, Casquero and Zhang,
// "Kirchhoff-Love shell representation and analysis using triangle configuration B-splines", for their use here.
package tcb
