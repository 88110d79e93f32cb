// Package infile reads the files that users supply, whatever program or editor saved them.
package infile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tcbshell/tcbshell/internal/fault"
)

// Open opens a regular file and returns its size. Anything else is refused unopened: a pipe would block for ever.
func Open(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, errors.New("it is not a regular file")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	// Ask again of the open file: a network share may have answered from its cache.
	if info, err = f.Stat(); err != nil {
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, info.Size(), nil
}

// Read returns a file's contents, or a fault. A file of more than limit bytes is refused unread, with the name of
// the setting that would let it through.
func Read(path string, limit int64, setting string) ([]byte, error) {
	f, size, err := Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = f.Close() }() // nothing was written
	if size > limit {
		return nil, fault.New("limit_exceeded", "%s has %s, more than the limit of %s", filepath.Base(path), Size(size), Size(limit)).
			Remedy("Use a smaller file, or raise %s.", setting)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(f, data); err != nil {
		return nil, unreadable(path, err)
	}
	return data, nil
}

func unreadable(path string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fault.New("file_not_found", "%s does not exist", path).Remedy("Check the file's name and folder.")
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fault.New("file_unreadable", "%s cannot be read: %v", path, err).
		Remedy("Check that it is a file, that you may read it, and that nothing is still writing it.")
}

// Size returns a number of bytes in words, such as "1.5 MiB".
func Size(n int64) string {
	const step = 1024
	size, unit := float64(n), "bytes"
	for _, next := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if size >= step {
			size, unit = size/step, next
		}
	}
	return fmt.Sprintf("%.4g %s", size, unit)
}

// Decode returns text in UTF-16 or UTF-32 as UTF-8, and any other bytes as they are, without a byte-order mark.
// UTF-16 with no mark is known by the zero in every other byte of its first characters.
func Decode(data []byte) []byte {
	if rest, ok := bytes.CutPrefix(data, []byte("\ufeff")); ok {
		return rest
	}
	wide := wideEncoding(data)
	if wide == nil {
		return data
	}
	text, err := wide.NewDecoder().Bytes(data)
	if err != nil {
		return data
	}
	return text
}

// Wide reports whether a file that starts with these bytes is text in UTF-16 or UTF-32.
func Wide(head []byte) bool { return wideEncoding(head) != nil }

func wideEncoding(data []byte) encoding.Encoding {
	has := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), alternates(data, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case alternates(data, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// alternates reports whether, in the first pairs of bytes, only the one at place low is not zero.
func alternates(data []byte, low int) bool {
	const sample = 16
	for i := 0; i+1 < min(len(data), sample); i += 2 {
		if data[i+low] == 0 || data[i+1-low] != 0 {
			return false
		}
	}
	return len(data) >= sample
}

// Text returns a name as valid UTF-8. Bytes that are not are taken as Windows-1252, the commonest legacy code page.
func Text(name []byte) string {
	if utf8.Valid(name) {
		return string(name)
	}
	var runes []rune
	for len(name) > 0 {
		r, size := utf8.DecodeRune(name)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(name[0])
		}
		runes, name = append(runes, r), name[size:]
	}
	return string(runes)
}

// Quote returns the start of something that a file holds, fit to show in a message.
func Quote(text string) string {
	const most = 40
	if len(text) > most {
		return strconv.Quote(string(bytes.ToValidUTF8([]byte(text[:most]), nil))) + "…"
	}
	return strconv.Quote(text)
}
