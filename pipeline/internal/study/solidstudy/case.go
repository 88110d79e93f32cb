package solidstudy

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Case is a job as it lies on the part as drawn. Nothing in it depends on the cells.
type Case struct {
	loadcase.Wording
	solid  *features.Solid
	job    *configs.Job
	picker *features.SolidPicker
	index  *geom.TriangleIndex
	bounds r3.Box
	skins  func() *skins // found when first needed

	part            volume.Part
	materials       []configs.Material // in the order of the part's
	regions, heated []zone
	supports        []support
	loads           []load // of every load case
	masses          []mass
	// Loose lists the bodies that are left out, because they touch nothing that is held.
	Loose    []int
	warnings []string
}

// support is a job's support with what its selector picked.
type support struct {
	features.Selection
	name     string
	axes     []r3.Vec // orthonormal: the directions that it holds
	move     r3.Vec
	rotation bool
	springs  r3.Vec // their total stiffness along x, y and z
	holes    []features.Hole
}

// load is a job's load with what its selector picked.
type load struct {
	configs.Load
	features.Selection
	item   string // its name in messages
	heated int    // of a temperature: the number of its zone
}

// vector returns the job's vector, or its total.
func (l *load) vector() r3.Vec { return xyz.Vec(*cmp.Or(l.Total, l.Vector, new(configs.Vec))) }

// mass is one of the job's masses with what its selector picked.
type mass struct {
	features.Selection
	item  string
	value float64
	at    *r3.Vec // where it hangs; nil if it is spread evenly
}

// Resolve lays the job on the solid, or says why that cannot be done. The mid-surface may be nil.
func Resolve(solid *features.Solid, midSurface *mesh.Mesh, job *configs.Job) (*Case, error) {
	if err := checkSupported(job); err != nil {
		return nil, err
	}
	m := solid.Mesh
	c := &Case{
		Wording: loadcase.Wording{Size: m.Diagonal(), Unit: job.Units}, solid: solid, job: job, bounds: geom.Bounds(m.Vertices...),
		picker: solid.NewPicker(midSurface), index: geom.NewTriangleIndex(m.Vertices, m.Triangles),
	}
	c.skins = sync.OnceValue(c.findSkins)
	for _, add := range []func() error{c.addSupports, c.addMasses, c.addLoads, c.checkProbes, c.chooseBodies, c.setZones} {
		if err := add(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// checkNear refuses a point that is far from the part, and warns of one that is off it.
func (c *Case) checkNear(item string, x r3.Vec) error {
	hit := c.index.Nearest(x)
	warnings, err := c.JudgePoint(item, x, hit.Point)
	if outside := r3.Dot(r3.Sub(x, hit.Point), c.solid.Mesh.AreaVector(hit.Triangle)) > 0; outside {
		c.warnings = append(c.warnings, warnings...)
	}
	return err
}

func (c *Case) checkProbes() error {
	for _, p := range c.job.Probes {
		if err := c.checkNear(fmt.Sprintf("probe %q", p.Name), xyz.Vec(p.At)); err != nil {
			return err
		}
	}
	return nil
}

func (c *Case) pickFaces(item string, on configs.Selector) (features.Selection, error) {
	if on.Point != nil {
		x := xyz.Vec(*on.Point)
		return features.Selection{Points: []r3.Vec{x}}, c.checkNear(item, x)
	}
	picked, err := c.picker.Faces(on)
	if err != nil {
		return picked, fault.About(item, err)
	}
	return picked, nil
}

func (c *Case) addSupports() (err error) {
	for i, given := range c.job.Supports {
		hold, warnings := loadcase.NewSupport(i, given, c.Unit)
		s := support{name: hold.Name, axes: hold.Axes, move: hold.Move, rotation: hold.Rotation, springs: hold.Springs}
		if s.Selection, err = c.pickFaces(fmt.Sprintf("support %d", i+1), given.On); err != nil {
			return err
		}
		if s.Back == nil { // A hole in a wall that is held all over bears no load of its own.
			s.holes = c.picker.BoltHoles(s.Selection)
		}
		c.supports, c.warnings = append(c.supports, s), append(c.warnings, warnings...)
	}
	return nil
}

// moves reports whether any support prescribes a displacement.
func (c *Case) moves() bool {
	return slices.ContainsFunc(c.supports, func(s support) bool { return s.move != r3.Vec{} })
}

func (c *Case) addMasses() (err error) {
	for i, given := range c.job.Masses {
		m := mass{item: fmt.Sprintf("mass %d", i+1), value: given.Value}
		if m.Selection, err = c.pickAnywhere(m.item, given.On); err != nil {
			return err
		}
		if given.At != nil {
			m.at = new(xyz.Vec(*given.At))
		}
		c.masses = append(c.masses, m)
	}
	return nil
}

// pickAnywhere returns the place of a force or a mass. As on the shell, a box means the walls in it, and not their rims.
func (c *Case) pickAnywhere(item string, on configs.Selector) (features.Selection, error) {
	if on.Box != nil {
		if picked, err := c.picker.Surface(&on); err == nil {
			return picked, nil
		}
	}
	return c.pickFaces(item, on)
}

// addLoads adds the loads of every case, if the analysis takes account of them.
func (c *Case) addLoads() error {
	if !loadcase.Loaded(c.job) {
		return nil
	}
	names := loadcase.LoadNames(c.job)
	for i, given := range c.job.AllLoads() {
		if err := c.addLoad(names[i], given); err != nil {
			return err
		}
	}
	if !c.is(configs.Modal) && len(c.loads) == 0 && !c.moves() {
		return loadcase.ErrNoLoad(c.job)
	}
	return nil
}

// loadsIn returns the loads that act in a combination, each times its factor.
func (c *Case) loadsIn(combination loadcase.Combination) (acting []load) {
	for k, l := range c.loads {
		if factor := combination.Factors[k]; factor != 0 {
			l.Load = loadcase.Scaled(l.Load, factor)
			acting = append(acting, l)
		}
	}
	return acting
}

func (c *Case) addLoad(item string, given configs.Load) (err error) {
	l := load{Load: given, item: item}
	switch given.Type {
	case configs.GravityLoad:
	case configs.AreaLoad, configs.PressureLoad, configs.HydrostaticLoad, configs.TemperatureLoad:
		if l.Selection, err = c.picker.Surface(given.On); err != nil {
			return fault.About(item, err)
		}
		if given.Type == configs.TemperatureLoad {
			var heated zone
			heated, err = c.newZone(item, given.On)
			l.heated, c.heated = len(c.heated), append(c.heated, heated)
		}
	default:
		if given.On == nil {
			return fault.New("bad_load", "%s does not say where it acts", item).Remedy("Give it a selector with the key on.")
		}
		pick := c.pickFaces
		if given.Type == configs.ForceLoad {
			pick = c.pickAnywhere
		}
		l.Selection, err = pick(item, *given.On)
	}
	switch {
	case err != nil:
		return err
	case given.Type == configs.HydrostaticLoad && given.On == nil && l.Back == nil:
		return fault.New("bad_load", "%s is a liquid, and this part has no front or back for it to wet", item).Remedy("Pick the wetted faces with on.")
	case given.Type == configs.PointLoad && len(l.Points) == 0:
		return fault.New("bad_load", "%s is a point load, but its selector picks faces", item).
			Remedy(`Use on = { point = [x, y, z] }, or type = "force" with a total.`)
	case given.Type == configs.LineLoad && len(l.Triangles) == 0:
		return fault.New("bad_load", "%s is a line load, but its selector picks no face", item).Remedy(`Use type = "point" for a force at a point.`)
	case (given.Type == configs.MomentLoad || given.Type == configs.LineLoad && given.Total == nil) && l.Rims == nil:
		return fault.New("bad_load", "%s is given per length of edge, but its selector picks a face that is no edge of a thin wall", item).
			Remedy(`Use type = "force" with a total, and a torque if you need one.`)
	}
	c.loads = append(c.loads, l)
	return nil
}
