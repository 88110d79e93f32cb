package volume

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem/eigen"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/grid"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/legendre"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

var material = Material{Young: 1000, Poisson: 0.3, Density: 2}

func box(x0, y0, z0, x1, y1, z1 float64) r3.Box {
	return r3.Box{Min: r3.Vec{X: x0, Y: y0, Z: z0}, Max: r3.Vec{X: x1, Y: y1, Z: z1}}
}

func randomVec(rng *rand.Rand) r3.Vec {
	return r3.Vec{X: 2*rng.Float64() - 1, Y: 2*rng.Float64() - 1, Z: 2*rng.Float64() - 1}
}

// randomSolid returns a connected solid: a block with bars on it, pockets and cavities, or a ring or a hollow ball.
// Most are sheared, turned and moved, so that their facets cross the cells at any angle.
func randomSolid(rng *rand.Rand) *mesh.Mesh {
	var m *mesh.Mesh
	switch rng.IntN(4) {
	case 0:
		m = shapes.Torus(3, 0.2+rng.Float64(), 12, 7)
	case 1:
		ball := shapes.Sphere(3, 10, 6)
		m = shapes.Thicken(ball, ball, 0.1+rng.Float64(), r3.Unit)
	default:
		x, y, z := 1+rng.Float64(), 1+rng.Float64(), 0.1+rng.Float64()
		m = shapes.Blocks([]r3.Box{box(0, 0, 0, 6, 4, z), box(0, 0, 0, 0.3, 4, 3), box(x, y, 0, x+2, y+1, 2.5)},
			box(x+0.3, y+0.3, 1.3, x+0.35, y+0.34, 1.36), box(4.5, 0.5, -1, 4.6, 0.55, 2), box(x+1, y+0.2, 1.5, x+1.8, y+0.8, 3))
	}
	if rng.IntN(4) == 0 {
		return m
	}
	turn, shear, move := r3.NewRotation(7*rng.Float64(), randomVec(rng)), r3.Scale(0.3, randomVec(rng)), r3.Scale(100, randomVec(rng))
	return shapes.Transform(m, func(p r3.Vec) r3.Vec {
		return r3.Add(move, turn.Rotate(r3.Add(p, r3.Vec{X: shear.X * p.Y, Y: shear.Y * p.Z, Z: shear.Z * p.X})))
	})
}

func oneBody(m *mesh.Mesh) *Part {
	return &Part{Mesh: m, Body: make([]int, len(m.Triangles)), Materials: []Material{material}}
}

func spaceOf(t *testing.T, r *Refinement) *Space {
	t.Helper()
	s, err := r.Space()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// randomSpace refines a few cells of a part, to several depths.
func randomSpace(t *testing.T, rng *rand.Rand, part *Part) *Space {
	t.Helper()
	r := NewOctree(part).Unrefined()
	for range 2 {
		c := r.roots[rng.IntN(len(r.roots))]
		for range 1 + rng.IntN(3) {
			r.Refine(c)
			c = c.children[rng.IntN(len(c.children))]
		}
	}
	return spaceOf(t, r)
}

func assembled(s *Space) *Structure {
	structure, dofs := s.NewDOFs(nil)
	structure.Assemble(dofs)
	return structure
}

// surfaceIntegral integrates f·n over a mesh, exactly for polynomials up to degree 14.
func surfaceIntegral(m *mesh.Mesh, f func(x r3.Vec) r3.Vec) (sum float64) {
	x, w := legendre.Rule(8)
	for t := range m.Triangles {
		a, b, c := m.Points(t)
		for i := range x {
			for j := range x {
				sum += 2 * w[i] * w[j] * x[i] * r3.Dot(m.AreaVector(t), f(geom.Lerp(a, geom.Lerp(b, c, x[j]), x[i])))
			}
		}
	}
	return sum
}

// The integral of any product of quartics along the grid's axes is a sum of the fragments' moments.
func TestVolumesAndMomentsAreExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 12 {
		m := randomSolid(rng)
		s := randomSpace(t, rng, oneBody(m))
		for _, powers := range [][3]float64{{0, 0, 0}, {1, 2, 0}, {0, 3, 4}, {4, 4, 4}} {
			factor := func(axis int, x float64) float64 { return math.Pow(1+x/20, powers[axis]) }
			want := surfaceIntegral(m, func(p r3.Vec) r3.Vec {
				x := s.Into(p)
				return r3.Scale(20*(1+x[0]/20)/(powers[0]+1)*factor(0, x[0])*factor(1, x[1])*factor(2, x[2]), s.Axes[0])
			})
			got := 0.0
			for _, l := range s.Leaves {
				var coefficients [3][5]float64
				points, weights := legendre.Rule(5)
				for axis := range 3 {
					for q, x := range points {
						var p [5]float64
						legendre.Values(x, p[:])
						for k := range p {
							coefficients[axis][k] += float64(2*k+1) * weights[q] * p[k] * factor(axis, l.cell.box[0][axis]+x*l.cell.box.Size()[axis])
						}
					}
				}
				for k, moment := range l.Fragments[0].Moments(&l.cell.box, 5) {
					got += l.cell.volume() * moment * coefficients[0][k/25] * coefficients[1][k/5%5] * coefficients[2][k%5]
				}
			}
			if !(math.Abs(got/want-1) <= 1e-10) {
				t.Errorf("trial %d, powers %v: the cells give %.14g, and the surface %.14g", trial, powers, got, want)
			}
		}
		if len(s.Components) != 1 || s.VoidShare(context.Background()) != 0 {
			t.Errorf("trial %d: %d components, and a void share of %g", trial, len(s.Components), s.VoidShare(context.Background()))
		}
	}
}

// linearField returns the displacement G·x, and its stress.
func linearField(s *Space, g [3]r3.Vec) ([]float64, Stress) {
	u := make([]float64, len(s.Control))
	for i := range s.Nodes() {
		x := fem.Vec(s.Control, i)
		fem.AddVec(u, i, 1, r3.Vec{X: r3.Dot(g[0], x), Y: r3.Dot(g[1], x), Z: r3.Dot(g[2], x)})
	}
	lambda, mu := material.Lame()
	p := lambda * (g[0].X + g[1].Y + g[2].Z)
	return u, Stress{p + 2*mu*g[0].X, p + 2*mu*g[1].Y, p + 2*mu*g[2].Z, mu * (g[0].Y + g[1].X), mu * (g[1].Z + g[2].Y), mu * (g[0].Z + g[2].X)}
}

// The patch test: the tractions of a uniform stress give that stress everywhere, and no error is indicated.
func TestAUniformStressIsReproduced(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 4 {
		s := assembled(randomSpace(t, rng, oneBody(randomSolid(rng))))
		_, want := linearField(s.Space, [3]r3.Vec{randomVec(rng), randomVec(rng), randomVec(rng)})
		var forces []Force
		for k := range s.Leaves {
			for _, p := range s.Leaves[k].Fragments[0].Polygons {
				for _, q := range s.appendPoints(nil, &s.Leaves[k], 0, p, func(float64) int { return 4 }) {
					forces = append(forces, Force{q.Site, r3.Scale(q.Area, want.Traction(q.Normal))})
				}
			}
		}
		u, solver := make([]float64, s.Unknowns()), s.NewSolver(s.Gram)
		s.AddForces(u, forces)
		if err := solver.Factor(s.Stiffness()); err != nil || solver.Negative() != 0 {
			t.Fatal(err, solver.Negative())
		}
		solver.Solve(u)
		recovered, err := s.Recover([]Solution{{U: u, Traction: func(p *SurfacePoint) (r3.Vec, bool) { return want.Traction(p.Normal), true }}})
		if err != nil {
			t.Fatal(err)
		}
		worst, indicated := 0.0, 0.0
		for _, stress := range s.Read(s.Tessellate(0).Sites, &recovered[0])[0].Stresses {
			worst = max(worst, floats.Distance(stress[:], want[:], 2)/floats.Norm(want[:], 2))
		}
		for _, e := range recovered[0].Leaves {
			indicated += (e.Interior + e.Width*(e.Shear+e.Normal)) / recovered[0].Energy
		}
		// The void holds back the functions that barely touch the material, and their stress is off by a little.
		if energy := recovered[0].Energy / (material.energy(want[:], want[:], 6) * s.Volume); !(worst <= 5e-3 && indicated <= 1e-7 && math.Abs(energy-1) <= 1e-8) {
			t.Errorf("trial %d: the stress is up to %.2g off, the energy %.2g, and %.2g is indicated", trial, worst, energy-1, indicated)
		}
	}
}

// For a uniform stress and the displacement v = G·x, the geometric stiffness gives the volume times σ : GᵀG.
func TestGeometricStiffnessOfAUniformStress(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	s := assembled(randomSpace(t, rng, oneBody(randomSolid(rng))))
	u, stress := linearField(s.Space, [3]r3.Vec{randomVec(rng), randomVec(rng), randomVec(rng)})
	g := [3]r3.Vec{randomVec(rng), randomVec(rng), randomVec(rng)}
	v, _ := linearField(s.Space, g)
	want, product := 0.0, make([]float64, len(v))
	for _, row := range g {
		want += s.Volume * r3.Dot(row, stress.Traction(row))
	}
	s.GeometricStiffness(&fem.State{U: u}, new(fem.Loading)).MulVec(product, v)
	if got := floats.Dot(product, v); !(math.Abs(got/want-1) <= 1e-9) {
		t.Errorf("got %.12g, want %.12g", got, want)
	}
}

// together returns the meshes as the bodies of one part, on vertices of their own.
func together(bodies ...*mesh.Mesh) *Part {
	part := oneBody(new(mesh.Mesh))
	for b, m := range bodies {
		first := len(part.Mesh.Vertices)
		part.Mesh.Vertices = append(part.Mesh.Vertices, m.Vertices...)
		for _, c := range m.Triangles {
			part.Mesh.Triangles, part.Body = append(part.Mesh.Triangles, [3]int{first + c[0], first + c[1], first + c[2]}), append(part.Body, b)
		}
	}
	return part
}

// zeroModes counts the eigenvalues of the stiffness that are below a ten-thousandth of a bar's lowest bending mode.
func zeroModes(t *testing.T, s *Structure) int {
	t.Helper()
	k, factor := s.Stiffness(), s.Symbolic.NewFactor(3)
	k.AddScaled(-1e-4*material.Young*s.Wall*s.Wall/math.Pow(s.Part.Mesh.Diagonal(), 4), s.Gram)
	if err := factor.Factor(k); err != nil {
		t.Fatal(err)
	}
	return factor.Negative()
}

func TestEachBodyHasSixRigidModes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	for trial := range 3 {
		// The second body lies within the same cells as the first, and may pass through it.
		first, shift := randomSolid(rng), r3.Scale(0.2, randomVec(rng))
		s := assembled(randomSpace(t, rng, together(first, shapes.Transform(first, func(p r3.Vec) r3.Vec { return r3.Add(p, shift) }))))
		if got := zeroModes(t, s); got != 12 || s.RigidMotions() != 12 {
			t.Errorf("trial %d: the stiffness has %d zero modes, and %d are removed", trial, got, s.RigidMotions())
		}
	}
}

func TestBondedBodiesMoveAsOne(t *testing.T) {
	part := together(shapes.Blocks([]r3.Box{box(0, 0, 0, 10, 4, 0.5)}), shapes.Blocks([]r3.Box{box(3.1, 1.1, 0.5, 3.4, 1.4, 3)}))
	at := r3.Vec{X: 3.2, Y: 1.2, Z: 0.5}
	contact := Contact{Points: []r3.Vec{at}}
	for t := range part.Body {
		if a, b, c := part.Mesh.Points(t); a.Z == 0.5 && b.Z == 0.5 && c.Z == 0.5 && slices.Min(new(geom.NearestWeights(at, a, b, c))[:]) >= 0 {
			contact.Triangles[part.Body[t]] = t
		}
	}
	part.Contacts = []Contact{contact}
	if s := assembled(spaceOf(t, NewOctree(part).Unrefined())); zeroModes(t, s) != 6 || len(s.Components) != 1 {
		t.Errorf("%d zero modes and %d components", zeroModes(t, s), len(s.Components))
	}
}

func lowestFrequency(t *testing.T, m *mesh.Mesh) (omega, cell float64) {
	t.Helper()
	s := assembled(spaceOf(t, NewOctree(oneBody(m)).Unrefined()))
	modes, err := eigen.Vibration(context.Background(), s.System, s.Mass(), 1)
	if err != nil {
		t.Fatal(err)
	}
	return math.Sqrt(modes.Values[0]), s.Leaves[len(s.Leaves)/2].cell.Spacing()
}

// The prongs of a fork vibrate as cantilevers, however narrow the slit between them is. Bridged, it is a plain bar.
func TestASlitOfAHundredthOfACellStaysOpen(t *testing.T) {
	fork := func(slit float64) *mesh.Mesh {
		return shapes.Blocks([]r3.Box{box(0, 0, 0, 24, 3, 1+slit)}, box(4, -1, 0.5, 25, 4, 0.5+slit))
	}
	wide, cell := lowestFrequency(t, fork(0.2))
	narrow, _ := lowestFrequency(t, fork(cell/100))
	bar, _ := lowestFrequency(t, shapes.Blocks([]r3.Box{box(0, 0, 0, 24, 3, 1)}))
	if !(math.Abs(narrow/wide-1) <= 0.02 && narrow < bar/4) {
		t.Errorf("the frequency is %g with a narrow slit, %g with a wide one and %g with none", narrow, wide, bar)
	}
}

func TestASiteKeepsItsPlaceInACoarserSpace(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	fine := randomSpace(t, rng, oneBody(randomSolid(rng)))
	coarse, sites := spaceOf(t, fine.Unrefined()), fine.Tessellate(0).Sites
	for range 50 {
		sites = append(sites, fine.Locate(geom.AddScaled(fine.Place(sites[rng.IntN(len(sites))]), 0.2, randomVec(rng))))
	}
	for _, s := range []*Space{fine, coarse} {
		for i, x := range s.Displacements(s.Control, sites) {
			if want := r3.Sub(s.Place(sites[i]), s.Origin); !(geom.Distance(x, want) <= 1e-11) {
				t.Fatalf("the basis puts the point %v at %v", xyz.Array(want), xyz.Array(x))
			}
		}
	}
}

func TestPrincipalStressesDoNotDependOnTheAxes(t *testing.T) {
	turn := r3.NewRotation(1, r3.Vec{X: 1, Y: 2, Z: 3})
	var s Stress
	for k, value := range []float64{5, -2, 1} {
		v := xyz.Array(turn.Rotate([3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}[k]))
		for i := range v {
			for j := range i + 1 {
				s[component[i][j]] += value * v[i] * v[j]
			}
		}
	}
	if p := s.Principal(); !(math.Abs(p[0]-5) <= 1e-12 && math.Abs(p[1]+2) <= 1e-12 && math.Abs(s.VonMises()-math.Sqrt(37)) <= 1e-12) {
		t.Errorf("the principal stresses are %v, and von Mises %g", p, s.VonMises())
	}
}

func TestSagVolumeRestoresACylinder(t *testing.T) {
	tube := shapes.Tube(5, 10, 24, 1)
	m := shapes.Thicken(tube, tube, 2, func(p r3.Vec) r3.Vec { return r3.Unit(r3.Vec{X: p.X, Y: p.Y}) })
	tree := NewOctree(oneBody(m))
	if got := tree.Volume + grid.SagVolume(m, tree.Triangles, 0.5); !(math.Abs(got/(200*math.Pi)-1) <= 2e-4) {
		t.Errorf("the volume is %g as drawn and %g with its sag, want %g", tree.Volume, got, 200*math.Pi)
	}
}
