package result

// NetVersion is the version of control-net.json.
const NetVersion = 1

// Net is the whole spline model, as control-net.json holds it.
type Net struct {
	Version int     `json:"format_version"`
	Origin  Vec     `json:"origin"` // control points are relative to it
	Patches []Patch `json:"patches"`
	Joints  []Joint `json:"joints"`
	Ties    []Tie   `json:"ties,omitempty"`
	Partial bool    `json:"partial,omitempty"` // it holds only those walls of the part that were found
}

// Patch is one trimmed TCB-spline, S(u, v) = origin + Σ B_I(u, v) c_I.
//
// Where Period is not 0 the plane repeats along u, and the knot number i + s·len(Knots) means
// Knots[i] moved by s periods; s may be negative.
type Patch struct {
	Degree    int          `json:"degree"`
	Period    float64      `json:"period"`
	Domain    []Loop       `json:"domain"` // the polygon
	Trim      []Loop       `json:"trim"`   // the part's real edges
	Knots     [][2]float64 `json:"knots"`
	Triangles [][3]int     `json:"triangles"` // the knot mesh
	Functions []Function   `json:"functions"`
	Edges     [][2]int     `json:"edges"` // the control net's lines, as pairs of functions
}

// Loop is a closed polyline with the inside on its left. After its last point comes its first, moved by Wrap periods.
// A trim loop is curved: each point, its two handles and the next point make a cubic Bézier segment.
type Loop struct {
	Handles [][2][2]float64 `json:"handles,omitempty"`
	Corners []int           `json:"corners,omitempty"` // the points at which a trim loop is not smooth
	Points  [][2]float64    `json:"points"`
	Wrap    int             `json:"wrap,omitempty"`
}

// Function is a basis function, B_I = Σ area(T) M(· | T ∪ I) over its configurations, and its control point.
type Function struct {
	Knots   []int    `json:"knots"`          // I
	Configs [][3]int `json:"configurations"` // each T, anticlockwise
	Point   Vec      `json:"point"`
}

// Joint is a curve along which patches are joined.
type Joint struct {
	Smooth bool        `json:"smooth"` // a seam in a smooth region, not a fold or a branch
	Sides  []JointSide `json:"sides"`
}

// JointSide is a joint as one patch sees it. The sides of a joint have matching points.
type JointSide struct {
	Patch  int          `json:"patch"`
	Points [][2]float64 `json:"points"`
}

// The kinds of Tie.
const (
	SeamTie = "seam" // along a curve; it holds the displacement, and the angle about the curve
	BondTie = "bond" // over an area; it holds the displacement
)

// Tie joins patches that share no edge. The pairs of a seam follow each other along it.
type Tie struct {
	Kind  string    `json:"kind"`
	Pairs []TiePair `json:"pairs"`
}

// TiePair is two points that a tie holds together. The second follows the end of an offset that turns with the first.
type TiePair struct {
	Patches [2]int        `json:"patches"`
	Points  [2][2]float64 `json:"points"` // the parameters in each
	Weight  float64       `json:"weight"` // the length of seam or the area of bond that it stands for
}
