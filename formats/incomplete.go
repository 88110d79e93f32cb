package formats

import (
	"bytes"
	"fmt"
	"io"
	"regexp"

	"github.com/tcbshell/tcbshell/internal/infile"
)

// tailSize is how much of a file's end is looked at: enough for an endsolid with a long name, and some padding.
const tailSize = 4 << 10

var (
	textSTLEnd = regexp.MustCompile(`(?i)end\s*solid[^\r\n]*[\s\x1a]*\z`)
	// Every section closes with such a line. Those that come before the elements cannot be the last.
	gmshEnd      = regexp.MustCompile(`\$(End\w+|ENDELM)\s*\z`)
	gmshEarlyEnd = regexp.MustCompile(`\$End(MeshFormat|PhysicalNames|(Partitioned)?Entities|(Parametric)?Nodes)\s*\z`)
)

// Incomplete returns why a mesh file looks as if it were still being written, or "" if nothing says so. It reads
// only the head and the tail. A reason is cause to wait, not to refuse: some exporters finish their files that way,
// and ReadMesh has the last word. An OBJ file cut at the end of a line cannot be told from a whole one.
func Incomplete(path string) (reason string, err error) {
	f, size, err := infile.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }() // nothing was written
	head, err := readStretch(f, 0, min(size, headSize))
	if err != nil {
		return "", err
	}
	kind, end := identify(head, size, extension(path)), size
	if kind == binarySTL {
		claimed, _ := claimedFacets(head)
		if held := (size - stlHeaderSize) / stlFacetSize; claimed == 0 || claimed > held {
			return fmt.Sprintf("its header claims %d triangles, and it holds %d", claimed, held), nil
		}
		end = stlHeaderSize + claimed*stlFacetSize
	}
	tail, err := readStretch(f, max(0, end-tailSize), end)
	if err != nil {
		return "", err
	}
	return unfinishedTail(kind, tail, infile.Wide(head)), nil
}

func readStretch(f io.ReaderAt, from, to int64) ([]byte, error) {
	data := make([]byte, to-from)
	_, err := io.ReadFull(io.NewSectionReader(f, from, to-from), data)
	return data, err
}

func unfinishedTail(kind fileKind, tail []byte, wide bool) string {
	// Without its zeros, ASCII text reads the same in UTF-16 of either byte order.
	text := tail
	if wide {
		text = bytes.ReplaceAll(tail, []byte{0}, nil)
	}
	text = bytes.TrimRight(text, "\x00")
	_, zeroed := trimPadding(tail)
	switch {
	case kind == emptyFile:
		return "it is empty"
	case kind == binarySTL && allZero(tail[len(tail)-stlFacetSize:]):
		return "it ends in zeroed triangles"
	case kind == textSTL && !textSTLEnd.Match(text):
		return "it does not end with endsolid"
	case kind == gmsh && (!gmshEnd.Match(text) || gmshEarlyEnd.Match(text)):
		return "it does not end with $EndElements or a later section"
	case kind == wavefront && zeroed, kind == foreignFile && allZero(tail):
		return "it ends in zeros"
	case kind == foreignFile && len(tail) < stlHeaderSize:
		return "it is too short to be a mesh"
	}
	return ""
}
