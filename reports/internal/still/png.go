package still

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"

	"github.com/klauspost/compress/zlib"
)

// encodePNG writes an opaque picture. image/png tries five filters on every row, which takes longer than all else
// that a small job writes; one fixed filter suits smooth shading nearly as well.
func encodePNG(picture *image.RGBA) ([]byte, error) {
	const bitDepth, trueColour, filterLeft = 8, 2, 1
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	var pixels bytes.Buffer
	w, err := zlib.NewWriterLevel(&pixels, zlib.BestSpeed)
	if err != nil {
		return nil, err
	}
	row := make([]byte, 1+3*width)
	row[0] = filterLeft
	for y := range height {
		var r, g, b byte
		source := picture.Pix[y*picture.Stride:]
		for x := range width {
			p := (*[3]byte)(source[4*x:])
			*(*[3]byte)(row[1+3*x:]) = [3]byte{p[0] - r, p[1] - g, p[2] - b}
			r, g, b = p[0], p[1], p[2]
		}
		if _, err := w.Write(row); err != nil {
			return nil, err
		}
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(width)), uint32(height))
	file := appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", append(header, bitDepth, trueColour, 0, 0, 0))
	return appendChunk(appendChunk(file, "IDAT", pixels.Bytes()), "IEND", nil), nil
}

func appendChunk(file []byte, kind string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(append(file, kind...), data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
