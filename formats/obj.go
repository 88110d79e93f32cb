package formats

import (
	"bytes"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/infile"
)

// objReader reads the statements of a Wavefront file that give positions, faces and groups, and skips the rest.
type objReader struct {
	scanner
	b *builder

	groups   []int // of the object and of the last g statement together
	object   []int
	named    []int
	corners  []int
	freeForm bool

	// A face may come before its vertices, so the highest that any uses is checked at the end.
	highest, highestAt int
}

func readOBJ(text []byte, b *builder) error {
	b.Format = "obj"
	text, zeroed := trimPadding(text)
	if zeroed {
		return errZeroedTail()
	}
	r := &objReader{scanner: scanner{data: text, inside: "its last line"}, b: b}
	for r.at < len(text) && b.err == nil {
		r.statement(bytes.TrimPrefix(r.field(), []byte("\ufeff"))) // files joined end to end keep their marks
		r.endStatement()
	}
	switch {
	case r.err != nil:
		return r.err
	case b.err != nil:
		return b.err
	case r.highest > len(b.Vertices):
		return fault.New("bad_index", "line %d: vertex %d does not exist; the file has %d",
			r.lineAt(r.highestAt), r.highest, len(b.Vertices)).Remedy("The file is damaged: export it again.")
	case r.freeForm:
		return fault.New("no_surface", "the file has free-form (NURBS) surfaces, with no triangles for them").
			Remedy("Export the OBJ as a polygon mesh.")
	case len(b.Triangles) == 0 && len(b.Vertices) > 0:
		return fault.New("no_surface", "the file has %d vertices but no faces: it holds only points or curves", len(b.Vertices)).
			Remedy("Export the part's surfaces. A point cloud must be meshed first, for example with MeshLab.")
	}
	return nil
}

func (r *objReader) statement(keyword []byte) {
	switch string(keyword) {
	case "v", "V":
		r.b.vertex(r3.Vec{X: r.coordinate(r.field()), Y: r.coordinate(r.field()), Z: r.coordinate(r.field())})
	case "f", "F", "fo":
		if r.readCorners(); len(r.corners) < 3 {
			r.fail("bad_mesh", "a face has only %d corners", len(r.corners))
		} else if r.err == nil {
			r.b.polygon(r.corners, r.groups)
		}
	case "l", "L":
		r.readCorners()
		r.b.curve(r.corners, r.groups)
	case "p", "P":
		r.readCorners()
		r.b.points(r.corners, r.groups)
	case "g", "G":
		r.named = r.named[:0]
		for name := r.name(); len(name) > 0; name = r.name() {
			r.named = append(r.named, r.b.group(infile.Text(name)))
		}
		r.regroup()
	case "o", "O":
		r.beginObject()
	case "surf":
		r.freeForm = true
	case "mtllib", "usemtl":
		r.restOfLine() // a Windows path may end in a backslash
	}
}

// endStatement skips what was not read, over continued lines too, and any comment.
func (r *objReader) endStatement() {
	for len(r.field()) > 0 {
		continue
	}
	r.restOfLine()
	r.skipLineEnd()
}

// beginObject also ends the groups: an exporter that uses both names an object's groups after the object.
// A g statement just before it, with nothing in it yet, is meant for it.
func (r *objReader) beginObject() {
	var words [][]byte
	for word := r.name(); len(word) > 0; word = r.name() {
		words = append(words, word)
	}
	r.object = r.object[:0]
	if len(words) > 0 {
		r.object = append(r.object, r.b.group(infile.Text(bytes.Join(words, []byte(" ")))))
	}
	if len(r.corners) > 0 {
		r.named = r.named[:0]
	}
	r.regroup()
}

func (r *objReader) regroup() {
	r.groups = append(append(r.groups[:0], r.object...), r.named...)
	r.corners = r.corners[:0]
}

// readCorners reads the position of each position/texture/normal triple in the rest of the statement.
func (r *objReader) readCorners() {
	r.corners = r.corners[:0]
	for word := r.field(); len(word) > 0; word = r.field() {
		position, _, _ := bytes.Cut(word, []byte("/"))
		written := r.integer(position)
		v := written
		if v < 0 {
			v += len(r.b.Vertices) + 1
		}
		if v <= 0 {
			r.fail("bad_index", "vertex %d does not exist; %d have been read, counted from 1", written, len(r.b.Vertices))
			return
		}
		if v > r.highest {
			r.highest, r.highestAt = v, r.at
		}
		r.corners = append(r.corners, v-1)
	}
}

// field returns the statement's next word, or nothing at its end or at a comment.
func (r *objReader) field() []byte { return r.next(false) }

// name is field for a word that may have a # inside it, as in Body#2.
func (r *objReader) name() []byte { return r.next(true) }

func (r *objReader) next(inName bool) []byte {
	for r.at < len(r.data) {
		switch c := r.data[r.at]; {
		case isLineEnd(c), c == '#':
			return nil
		case isBlank(c):
			r.at++
		case r.continues():
			r.restOfLine()
			r.skipLineEnd()
		default:
			start := r.at
			for r.at < len(r.data) && !isBlank(r.data[r.at]) && (inName || r.data[r.at] != '#') && !r.continues() {
				r.at++
			}
			return r.data[start:r.at]
		}
	}
	return nil
}

// continues reports whether the reader is at a backslash that ends its line.
func (r *objReader) continues() bool {
	if r.data[r.at] != '\\' {
		return false
	}
	rest := bytes.TrimLeft(r.data[r.at+1:], " \t")
	return len(rest) == 0 || isLineEnd(rest[0])
}
