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
	row := make([]byte, 1+3*width+1) // Each pixel is stored as four bytes, of which the next overwrites the last.
	row[0] = filterLeft
	for y := range height {
		var left uint32
		source := picture.Pix[y*picture.Stride:]
		for x := range width {
			const high = 0x80808080 // With these bits set aside, no byte borrows from the next.
			p := binary.LittleEndian.Uint32(source[4*x:])
			binary.LittleEndian.PutUint32(row[1+3*x:], ((p|high)-(left&^high))^((p^^left)&high))
			left = p
		}
		if _, err := w.Write(row[:1+3*width]); err != nil {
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
