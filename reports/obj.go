package reports

import (
	"io"
	"math"
	"strconv"

	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/scene"
)

// objDigits is how many digits of the part's size an OBJ file keeps, wherever the part lies.
const objDigits = 9

func writeSurfaceOBJ(w io.Writer, s *result.Surface) error {
	const vertexBytes, faceBytes = 40, 22
	text := make([]byte, 0, vertexBytes*len(s.Points)+faceBytes*len(s.Triangles))
	text = appendVertices(append(text, "# tcbshell fitted surface\n"...), s.Points)
	for i := range s.Triangles {
		text = appendElement(appendPatch(text, s.Patch, i), 'f', s.Triangles[i][:])
	}
	return writeAll(w, text)
}

func appendVertices(text []byte, points []result.Vec) []byte {
	decimals := 0
	if _, size := scene.Bounds(points); size > 0 {
		decimals = max(0, objDigits-int(math.Floor(math.Log10(size))))
	}
	scale := math.Pow10(decimals)
	for _, p := range points {
		text = append(text, 'v')
		for _, x := range p {
			text = appendFixed(append(text, ' '), x, decimals, scale)
		}
		text = append(text, '\n')
	}
	return text
}

// appendFixed appends x rounded to so many decimals, without trailing zeros; scale is 10^decimals.
// Going through an integer is several times as fast as strconv's general routine.
func appendFixed(text []byte, x float64, decimals int, scale float64) []byte {
	const exactIntegers = 1 << 53
	scaled := math.Round(math.Abs(x) * scale)
	if !(scaled < exactIntegers) {
		return strconv.AppendFloat(text, x, 'g', -1, 64)
	}
	n := uint64(scaled)
	if x < 0 && n > 0 {
		text = append(text, '-')
	}
	for decimals > 0 && n%10 == 0 {
		n, decimals = n/10, decimals-1
	}
	var buffer [20]byte
	digits := strconv.AppendUint(buffer[:0], n, 10)
	whole := len(digits) - decimals
	switch {
	case decimals == 0:
		return append(text, digits...)
	case whole > 0:
		return append(append(append(text, digits[:whole]...), '.'), digits[whole:]...)
	}
	text = append(text, "0."...)
	for range -whole {
		text = append(text, '0')
	}
	return append(text, digits...)
}

// appendPatch starts a group if element i is the first of its patch.
func appendPatch(text []byte, patch []int, i int) []byte {
	if i >= len(patch) || i > 0 && patch[i] == patch[i-1] {
		return text
	}
	return append(strconv.AppendInt(append(text, "g patch"...), int64(patch[i]+1), 10), '\n')
}

func appendElement(text []byte, kind byte, vertices []int) []byte {
	text = append(text, kind)
	for _, v := range vertices {
		text = strconv.AppendInt(append(text, ' '), int64(v+1), 10)
	}
	return append(text, '\n')
}
