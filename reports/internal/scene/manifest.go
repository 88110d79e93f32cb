package scene

import (
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Manifest is what the page's viewer is told about a scene; web/data.js has its twin. Bulky lists are named by their
// channel in the packed bytes, and positions in those are relative to Centre.
type Manifest struct {
	Channels []channel    `json:"channels"`
	Centre   Vec          `json:"centre"`
	Diagonal float64      `json:"diagonal"`
	Unit     string       `json:"unit"` // of length
	View     View         `json:"view"`
	Palette  [][3]float64 `json:"palette"`

	Body         packedBody    `json:"body"`
	Fields       []packedField `json:"fields,omitempty"`
	Displacement *int          `json:"displacement,omitempty"`
	Scale        float64       `json:"scale"`
	Modes        bool          `json:"modes"`
	Frames       []packedFrame `json:"frames,omitempty"`

	Supports []packedMark  `json:"supports,omitempty"`
	Loads    []packedMark  `json:"loads,omitempty"`
	Pins     []Pin         `json:"pins,omitempty"`
	Edges    []packedLines `json:"edges,omitempty"` // the first is edge 1
	Input    *packedBody   `json:"input,omitempty"`
	Net      *packedLines  `json:"net,omitempty"`
	Joints   *packedLines  `json:"joints,omitempty"`
	Knots    *packedLines  `json:"knots,omitempty"`
}

type packedBody struct {
	Points     int  `json:"points"`
	Normals    *int `json:"normals,omitempty"`
	Triangles  int  `json:"triangles"`
	Outline    int  `json:"outline"`
	Simplified bool `json:"simplified"`
}

type packedLines struct {
	Points int `json:"points"`
	Pairs  int `json:"pairs"`
}

type packedField struct {
	Field
	Channel *int `json:"channel,omitempty"` // absent for a field that follows from the displacement
}

type packedFrame struct {
	Label        string `json:"label"`
	Displacement int    `json:"displacement"`
	VonMises     *int   `json:"vonMises,omitempty"`
}

type packedMark struct {
	Mark
	Lines packedLines `json:"lines"`
}

// Pack returns the manifest, and the compressed bytes to which it refers. The net is its lines, if there is one.
func (s *Scene) Pack(net Lines) (*Manifest, []byte, error) {
	p := &packer{}
	m := &Manifest{
		Centre: s.Centre, Diagonal: s.Diagonal, Unit: s.Units.Length, View: s.View, Palette: palette,
		Body: s.packBody(p, s.Body), Scale: s.Scale, Modes: s.Modes, Pins: s.Pins,
		Supports: s.packMarks(p, s.Supports), Loads: s.packMarks(p, s.Loads),
	}
	s.packResults(p, m)
	if n := len(net.Points); n > 0 && n <= netPoints {
		m.Net = new(s.packLines(p, net))
	}
	if surface := s.result.Surface; surface != nil {
		if knots := polylines(surface.KnotLines, layerPoints); len(knots.Points) > 0 && len(knots.Points) <= 2*layerPoints {
			m.Knots = new(s.packLines(p, knots))
		}
		if len(surface.Joints) > 0 {
			m.Joints = new(s.packLines(p, polylines(surface.Joints, layerPoints)))
		}
	}
	if input := s.result.Mesh; input != nil {
		m.Edges = s.packEdges(p, input)
		if s.result.Surface != nil {
			m.Input = new(s.packBody(p, meshBody(input)))
		}
	}
	m.Channels = p.channels
	data, err := p.compressed()
	return m, data, err
}

func (s *Scene) packBody(p *packer, b Body) packedBody {
	packed := packedBody{
		Points:    p.vectors(b.Points, s.Centre, positionBits),
		Triangles: packIndices(p, b.Triangles), Outline: packIndices(p, b.Outline), Simplified: b.kept != nil,
	}
	if len(b.Normals) > 0 {
		packed.Normals = new(p.vectors(b.Normals, Vec{}, normalBits))
	}
	return packed
}

func (s *Scene) packResults(p *packer, m *Manifest) {
	const fromDisplacement = 4 // its length and its three components come first among the fields
	if s.Displacement != nil {
		m.Displacement = new(p.vectors(s.Displacement, Vec{}, valueBits))
	}
	for i, f := range s.Fields {
		packed := packedField{Field: f}
		if s.Displacement == nil || i >= fromDisplacement {
			packed.Channel = &p.numbers(f.Values, valueBits, nil).index
		}
		m.Fields = append(m.Fields, packed)
	}
	// Each load step is scaled to its own largest value, so it differs from the last only by its change of shape.
	var displacement, stress *series
	for _, f := range s.Frames {
		if s.Modes {
			displacement = nil
		}
		displacement = p.numbers(planar(f.Displacement, Vec{}), frameBits, displacement)
		packed := packedFrame{Label: f.Label, Displacement: displacement.index}
		if len(f.VonMises) > 0 {
			stress = p.numbers(each(f.VonMises, func(v float32) float64 { return float64(v) }), frameBits, stress)
			packed.VonMises = &stress.index
		}
		m.Frames = append(m.Frames, packed)
	}
}

func (s *Scene) packMarks(p *packer, marks []Mark) []packedMark {
	var packed []packedMark
	for _, m := range marks {
		packed = append(packed, packedMark{m, s.packLines(p, polylines(m.lines, layerPoints/len(marks)))})
	}
	return packed
}

func (s *Scene) packEdges(p *packer, m *mesh.Mesh) []packedLines {
	const most = 2000 // beyond this a mesh is torn, and numbering its edges helps no one
	edges := mesh.NewTopology(m).FreeEdges()
	edges = edges[:min(len(edges), most)]
	var packed []packedLines
	for _, edge := range edges {
		line := make([]Vec, 0, len(edge.Vertices)+1)
		for _, v := range edge.Vertices {
			line = append(line, fromR3(m.Vertices[v]))
		}
		if edge.Closed && line[0] != line[len(line)-1] {
			line = append(line, line[0])
		}
		packed = append(packed, s.packLines(p, polylines([][]Vec{line}, layerPoints/len(edges))))
	}
	return packed
}

// Lines is a set of straight segments.
type Lines struct {
	Points []Vec
	Pairs  [][2]int
}

func (s *Scene) packLines(p *packer, lines Lines) packedLines {
	return packedLines{p.vectors(lines.Points, s.Centre, positionBits), packIndices(p, lines.Pairs)}
}

// polylines joins curves into one set of segments, skipping inner points to keep near limit.
func polylines(curves [][]Vec, limit int) Lines {
	total := 0
	for _, curve := range curves {
		total += len(curve)
	}
	stride := 1 + total/max(1, limit)
	var lines Lines
	for _, curve := range curves {
		for i, p := range curve {
			if i%stride != 0 && i != len(curve)-1 {
				continue
			}
			if i > 0 {
				lines.Pairs = append(lines.Pairs, [2]int{len(lines.Points) - 1, len(lines.Points)})
			}
			lines.Points = append(lines.Points, p)
		}
	}
	return lines
}
