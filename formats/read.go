// Package formats turns bytes into meshes and control nets, and back.
package formats

import (
	"bytes"
	"context"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/infile"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// ReadMesh is [ReadMeshContext] for a caller that never cancels.
func ReadMesh(path string, limits configs.Limits) (*mesh.Mesh, error) {
	return ReadMeshContext(context.Background(), path, limits)
}

// ReadMeshContext reads an STL, OBJ, Gmsh, 3MF or PLY file and returns its surface, cleaned by mesh.Clean. The content
// decides the format, whatever the extension. A STEP or IGES file with the extension of one is meshed by the program
// gmsh, which ends with ctx. Every refusal is a fault that names the file.
func ReadMeshContext(ctx context.Context, path string, limits configs.Limits) (*mesh.Mesh, error) {
	data, err := infile.Read(path, limits.MeshBytes, "limits.mesh_bytes")
	if err != nil {
		return nil, err
	}
	m, err := parseMesh(ctx, data, infile.Extension(path), limits)
	if what, remedy := nativeFormat(path); err != nil && what != "" {
		err = fault.New("not_a_mesh", "this is %s, not a mesh", what).Remedy("%s", remedy)
	}
	if err != nil {
		return nil, fault.About(filepath.Base(path), err)
	}
	return m, nil
}

// parseMesh may overwrite data.
func parseMesh(ctx context.Context, data []byte, ext string, limits configs.Limits) (*mesh.Mesh, error) {
	b := newBuilder(limits.Triangles)
	var err error
	switch kind := identify(data, int64(len(data)), ext); kind {
	case emptyFile:
		err = errEmpty(data)
	case binarySTL:
		err = readBinarySTL(data, b)
	case textSTL:
		err = readTextSTL(infile.Decode(data), b)
	case wavefront:
		err = readOBJ(infile.Decode(data), b)
	case gmsh:
		return readMSH(infile.Decode(data), b)
	case ply:
		err = readPLY(infile.Decode(data), b)
	case zipArchive:
		err = read3MF(data, ext, limits.MeshBytes, b)
	case step, iges:
		err = readCAD(ctx, infile.Decode(data), kind, limits, b)
	case foreignFile:
		err = errForeign(data, ext)
	}
	if err != nil {
		return nil, err
	}
	return b.finish()
}

type fileKind int

const (
	foreignFile fileKind = iota
	emptyFile
	binarySTL
	textSTL
	wavefront
	gmsh
	ply
	zipArchive
	step
	iges
)

// headSize is how much of a file's start is enough to tell what it is.
const headSize = 16 << 10

var (
	gmshStart    = regexp.MustCompile(`\A\s*\$(MeshFormat|NOD|Comments?)\s`)
	textSTLStart = regexp.MustCompile(`(?i)\A\s*(solid|facet\s)`)
	textSTLFacet = regexp.MustCompile(`(?i)\sloop\s+vertex\s`)
	plyStart     = starts(`(?i)ply\s+(format|comment|obj_info)`)
	zipStart     = starts(`PK\x03\x04`)
	stepStart    = starts(`ISO-10303-21`)
	igesStart    = regexp.MustCompile(`\A.{72}S[ 0]{6}1`)
	objVertex    = regexp.MustCompile(`(\A|[\r\n])[ \t]*v[ \t]+[-+.\d]`)
)

// identify tells the kind of a file from its start and its size.
func identify(head []byte, size int64, ext string) fileKind {
	head = head[:min(len(head), headSize)]
	if count, ok := claimedFacets(head); ok && count > 0 && stlHeaderSize+count*stlFacetSize == size {
		return binarySTL
	}
	text := infile.Decode(head)
	// The highest byte of a binary STL's count is zero, and its facets are soon sure to hold another.
	binary := bytes.IndexByte(text, 0) >= 0
	switch {
	case int64(len(head)) == size && len(bytes.Trim(text, blanks)) == 0:
		return emptyFile
	case gmshStart.Match(text):
		return gmsh
	case plyStart.Match(text):
		return ply
	case zipStart.Match(text):
		return zipArchive
	case stepStart.Match(text) && IsCAD(ext):
		return step
	case igesStart.Match(text) && IsCAD(ext):
		return iges
	case recognise(text) != nil:
		return foreignFile
	case textSTLFacet.Match(text), !binary && textSTLStart.Match(text):
		return textSTL
	case objVertex.Match(text) && (!binary || ext == ".obj"), !binary && ext == ".obj":
		return wavefront
	case binary && size >= stlHeaderSize && ext == ".stl":
		return binarySTL
	}
	return foreignFile
}

// blanks are the bytes that pad a text file: white space, zeros and the end-of-file mark of DOS.
const blanks = " \t\r\n\f\v\x00\x1a"

const (
	copyAgain  = "Copy or export the file again, and wait until that has finished."
	exportMesh = "Export the part as STL, 3MF, OBJ, PLY or Gmsh MSH."
	meshFirst  = "Export it from the CAD program as 3MF or STL, at a fine resolution."
	unpack     = "Unpack it, and use the mesh inside. If that is a CAD program's own document, export it as 3MF or STL."
)

func errEmpty(data []byte) error {
	if len(data) == 0 {
		return fault.New("empty_file", "the file is empty (0 bytes)").Remedy(copyAgain)
	}
	return fault.New("empty_file", "the file is empty but for blanks or zeros").Remedy(copyAgain)
}

func errTruncated(format string, args ...any) *fault.Error {
	return fault.New("truncated_file", "the file is truncated: "+format, args...).Remedy(copyAgain)
}

// signature is how a kind of file that is often mistaken for a mesh starts.
type signature struct {
	start        *regexp.Regexp
	what, remedy string
}

func starts(pattern string) *regexp.Regexp { return regexp.MustCompile(`\A\s*(?:` + pattern + `)`) }

// signatures are compiled only for a file that needs them.
var signatures = sync.OnceValue(func() []signature {
	return []signature{
		{starts(`(?is)(<\?xml.*?\?>\s*)?(<!--.*?-->\s*)*<(!doctype html|html|head|body)`), "an HTML web page",
			"A download probably failed or asked for a sign-in: download the file itself again."},
		{starts(`version https://git-lfs`), "a Git LFS pointer", "Fetch the file that it points to with `git lfs pull`."},
		{starts(`/annex/objects/`), "a git-annex pointer", "Fetch the file that it points to with `git annex get`."},
		{stepStart, "a STEP CAD model", "Give it the extension .step, so that Gmsh meshes it. Or export it as 3MF or STL."},
		{igesStart, "an IGES CAD model", "Give it the extension .iges, so that Gmsh meshes it. Or export it as 3MF or STL."},
		{starts(`\*\*ABCDEFGHIJKLMNOPQRSTUVWXYZ`), "a Parasolid CAD model", meshFirst},
		{starts(`DBRep_DrawableShape|CASCADE Topology`), "an Open CASCADE B-rep CAD model", meshFirst},
		{starts(`V5_CFV2`), "a CATIA CAD model", meshFirst},
		{starts(`3D Geometry File Format`), "a Rhino CAD model", meshFirst},
		{starts(`0\s+SECTION\s`), "a DXF CAD drawing", meshFirst},
		{starts(`\((0|1|2|4|10) ["(\d]`), "an ANSYS Fluent mesh", exportMesh},
		{starts(`(?i)MESH\s+("[^"]*"\s+)?dimension`), "a GiD mesh", exportMesh},
		{starts(`(?i)\*(heading|node)`), "an Abaqus or CalculiX input file", exportMesh},
		{starts(`C?N?OFF\s+[\d#]`), "an OFF file", exportMesh},
		{starts(`# vtk DataFile|(<\?xml.*\?>\s*)?<VTKFile`), "a VTK file", exportMesh},
		{starts(`glTF\x02`), "a glTF file", exportMesh},
		{starts(`Kaydara FBX|; FBX \d`), "an FBX file", exportMesh},
		{starts(`<\?xml`), "an XML document", exportMesh},
		{starts(`\{\s*"`), "a JSON document", exportMesh},
		{starts(`%PDF-`), "a PDF document", exportMesh},
		{starts(`.PNG\r\n`), "a PNG picture", exportMesh},
		{zipStart, "a ZIP archive with no 3MF model", unpack},
		{starts(`\x1f.\x08|Rar!\x1a|7z.{1,2}'\x1c`), "a compressed archive", unpack},
		{starts(`\x00\x05\x16\x07`), "a macOS resource file", "Use the file of the same name that does not start with ._"},
	}
})

// recognise returns the signature that text starts with, or nil.
func recognise(text []byte) *signature {
	if i := slices.IndexFunc(signatures(), func(s signature) bool { return s.start.Match(text) }); i >= 0 {
		return &signatures()[i]
	}
	return nil
}

func errForeign(data []byte, ext string) error {
	text := infile.Decode(data[:min(len(data), headSize)])
	if s := recognise(text); s != nil {
		return fault.New("not_a_mesh", "this is %s, not a mesh that can be read", s.what).Remedy("%s", s.remedy)
	}
	start := infile.Quote(string(text))
	switch {
	case ext == ".stl" && len(data) < stlHeaderSize && bytes.IndexByte(data, 0) >= 0:
		return errTruncated("it ends inside the %d bytes of an STL header", stlHeaderSize)
	case IsCAD(ext):
		return fault.New("not_a_mesh", "this is not a STEP or IGES model: it starts with %s", start).Remedy(meshFirst)
	case ext == ".msh":
		return fault.New("not_a_mesh", "this is not a Gmsh mesh: it starts with %s, not $MeshFormat", start).Remedy(exportMesh)
	}
	return fault.New("not_a_mesh", "this is not an STL, 3MF, OBJ, PLY or Gmsh mesh: it starts with %s", start).Remedy(exportMesh)
}
