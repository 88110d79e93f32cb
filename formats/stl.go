package formats

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/hschendel/stl"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/infile"
)

// A binary STL is 80 bytes of title, a count, and for each facet a normal, three corners and two spare bytes.
const (
	stlTitleSize  = 80
	stlHeaderSize = 84
	stlPointSize  = 12
	stlFacetSize  = 50
	// zeroedFacets of nothing but zeros at the end mark an unfinished copy. One alone may be an exporter's slip.
	zeroedFacets = 2
)

func claimedFacets(head []byte) (int64, bool) {
	if len(head) < stlHeaderSize {
		return 0, false
	}
	return int64(binary.LittleEndian.Uint32(head[stlTitleSize:])), true
}

// readBinarySTL makes the count and the length agree, as the library needs, and has it decode the facets.
func readBinarySTL(data []byte, b *builder) error {
	b.Format = "stl-binary"
	claimed, _ := claimedFacets(data)
	facets := data[stlHeaderSize:]
	if whole := len(facets) / stlFacetSize; claimed > int64(whole) {
		return errTruncated("its header claims %d triangles, but it holds only %d", claimed, whole)
	}
	count := int(claimed) + uncountedFacets(facets[claimed*stlFacetSize:])
	if count == 0 {
		return nil
	}
	end := count * stlFacetSize
	if count >= zeroedFacets && allZero(facets[end-zeroedFacets*stlFacetSize:end]) {
		return errZeroedTail()
	}
	if count > int(claimed) {
		b.warn("The STL header counts %d facets, but the file holds %d; all were read.", claimed, count)
	}
	if end < len(facets) {
		b.warn("Bytes after the last whole facet were ignored: %d.", len(facets)-end)
	}
	if !b.within(count, 1, "triangles") {
		return b.err
	}
	binary.LittleEndian.PutUint32(data[stlTitleSize:], uint32(count))
	if err := stl.CopyAll(bytes.NewReader(data[:stlHeaderSize+end]), facetSink{b}); err != nil {
		return fmt.Errorf("decoding a checked STL: %w", err)
	}
	return nil
}

func allZero(data []byte) bool {
	return !slices.ContainsFunc(data, func(c byte) bool { return c != 0 })
}

// uncountedFacets returns how many facets follow those that the header counts, before any padding. If most of
// what follows is facets, so is everything up to the last: a bad one among them must be refused, not hide the rest.
func uncountedFacets(rest []byte) int {
	count, plausible := 0, 0
	for i := range len(rest) / stlFacetSize {
		if isFacet(rest[i*stlFacetSize:][:stlFacetSize]) {
			if plausible++; 2*plausible > i {
				count = i + 1
			}
		}
	}
	return count
}

// isFacet tells a facet from zeros, text and noise, by whether its corners differ and their numbers could be a part's.
func isFacet(record []byte) bool {
	const smallest, largest = 1e-25, 1e10
	corners := record[stlPointSize : 4*stlPointSize]
	for word := range slices.Chunk(corners, 4) {
		x := math.Abs(float64(math.Float32frombits(binary.LittleEndian.Uint32(word))))
		if x != 0 && !(x > smallest && x < largest) {
			return false
		}
	}
	text := !slices.ContainsFunc(record, func(c byte) bool { return c < '\t' || c > '~' })
	return !text && !bytes.Equal(corners[:2*stlPointSize], corners[stlPointSize:])
}

// facetSink is the stl.Writer that fills a builder.
type facetSink struct{ b *builder }

func (facetSink) SetName(string)         {}
func (facetSink) SetBinaryHeader([]byte) {}
func (facetSink) SetASCII(bool)          {}

// SetTriangleCount is given the count that was checked against the file's size.
func (s facetSink) SetTriangleCount(n uint32) {
	s.b.Vertices, s.b.Triangles = make([]r3.Vec, 0, 3*int(n)), make([][3]int, 0, n)
}

func (s facetSink) AppendTriangle(t stl.Triangle) {
	var corners [3]int
	for k, p := range t.Vertices {
		corners[k] = s.b.vertex(r3.Vec{X: float64(p[0]), Y: float64(p[1]), Z: float64(p[2])})
	}
	s.b.polygon(corners[:], nil)
}

// stlReader reads text STL word by word, so that neither letter case nor layout matters.
type stlReader struct {
	scanner
	b       *builder
	groups  []int // that of the solid being read, if it has a name
	corners []int
}

func readTextSTL(text []byte, b *builder) error {
	b.Format = "stl-ascii"
	text, zeroed := trimPadding(text)
	r := &stlReader{scanner: scanner{data: text, inside: "a facet"}, b: b}
	ended := false
	for word := r.keyword(); len(word) > 0 && b.err == nil; word = r.keyword() {
		switch {
		case is(word, "facet"):
			r.facet()
			ended = false
		case is(word, "endsolid"):
			r.name()
			r.groups, ended = nil, true
		case len(word) >= len("solid") && is(word[:len("solid")], "solid"):
			r.at -= len(word) - len("solid")
			r.beginSolid()
			ended = false
		case ended && !textSTLFacet.Match(text[r.at:]):
			b.warn("Text after the last endsolid was ignored.")
			r.at = len(text)
		case is(word, "color"), word[0] == '#', word[0] == ';':
			r.restOfLine()
		default:
			r.unexpected(word, `"facet" or "endsolid"`)
		}
	}
	if !ended && zeroed {
		r.stop(errZeroedTail())
	} else if !ended {
		b.warn("The STL file does not end with endsolid. Its last facet is whole, but check that none are missing.")
	}
	return r.failure()
}

// keyword returns the next word, joining "end" to the one after it.
func (r *stlReader) keyword() []byte {
	word := r.word()
	if is(word, "end") {
		return slices.Concat(word, r.word())
	}
	return word
}

var afterSolidName = regexp.MustCompile(`(?i)(\A|\s)facet\s+normal\s`)

// name returns the rest of the line, or as much as comes before a facet on that line.
func (r *stlReader) name() string {
	start := r.at
	line := r.restOfLine()
	if next := afterSolidName.FindIndex(line); next != nil {
		line, r.at = line[:next[0]], start+next[0]
	}
	return infile.Text(bytes.Trim(line, blanks+`"`))
}

func (r *stlReader) beginSolid() {
	r.groups = nil
	if name := r.name(); name != "" {
		r.groups = []int{r.b.group(name)}
	}
}

func (r *stlReader) facet() {
	// "normal", three numbers however they are spelt, "outer" and "loop" all go unread.
	const preamble = 6
	word := r.word()
	for i := 0; i < preamble && !is(word, "vertex"); i++ {
		word = r.word()
	}
	r.corners = r.corners[:0]
	for ; is(word, "vertex") && r.b.err == nil; word = r.keyword() {
		r.corners = append(r.corners, r.b.vertex(r.point()))
	}
	if r.b.err != nil {
		return
	}
	if len(r.corners) < 3 {
		r.unexpected(word, `"vertex"`)
	}
	if is(word, "endloop") {
		word = r.keyword()
	}
	if !is(word, "endfacet") {
		r.unexpected(word, `"endfacet"`)
	}
	if r.err == nil {
		r.b.polygon(r.corners, r.groups)
	}
}
