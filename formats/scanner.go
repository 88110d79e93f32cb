package formats

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/infile"
)

// scanner reads words and numbers from text with any kind of line end. Its first error sticks, and from then on it
// is at the end, so a reader need only check err where it loops.
type scanner struct {
	data   []byte
	at     int
	err    *fault.Error
	inside string // what is being read, should the file end there
}

// isBlank counts control characters as white space.
func isBlank(c byte) bool { return c <= ' ' }

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// word returns the next word, or nothing at the end.
func (s *scanner) word() []byte {
	data, i := s.data, s.at
	for i < len(data) && isBlank(data[i]) {
		i++
	}
	start := i
	for i < len(data) && !isBlank(data[i]) {
		i++
	}
	s.at = i
	return data[start:i]
}

// restOfLine returns what is left of the line, and stops before its end.
func (s *scanner) restOfLine() []byte {
	start := s.at
	for s.at < len(s.data) && !isLineEnd(s.data[s.at]) {
		s.at++
	}
	return s.data[start:s.at]
}

// skipLineEnd steps over one line end of any kind.
func (s *scanner) skipLineEnd() {
	for _, c := range []byte("\r\n") {
		if s.at < len(s.data) && s.data[s.at] == c {
			s.at++
		}
	}
}

// lineAt returns the number of the line that holds a byte.
func (s *scanner) lineAt(offset int) int {
	before := s.data[:offset]
	return 1 + max(bytes.Count(before, []byte("\n")), bytes.Count(before, []byte("\r")))
}

func (s *scanner) stop(err *fault.Error) {
	if s.err == nil {
		s.err, s.at = err, len(s.data)
	}
}

// fail reports a fault in the current line or, if that is the unfinished end of the file, that it is truncated.
func (s *scanner) fail(code, format string, args ...any) {
	switch {
	case s.err != nil:
	case s.at == len(s.data):
		s.truncated()
	default:
		s.stop(fault.New(code, "line %d: %s", s.lineAt(s.at), fmt.Sprintf(format, args...)).
			Remedy("The file is damaged: repair the part in the program that made it and export it again."))
	}
}

func (s *scanner) truncated() { s.stop(errTruncated("it ends inside %s", s.inside)) }

func (s *scanner) unexpected(word []byte, want string) {
	s.fail("bad_mesh", "found %s where %s should be", infile.Quote(string(word)), want)
}

// failure returns err as an error, which is nil if err is.
func (s *scanner) failure() error {
	if s.err == nil {
		return nil
	}
	return s.err
}

// coordinate reads a finite number. A decimal comma and Fortran's D for the exponent are allowed.
func (s *scanner) coordinate(word []byte) float64 {
	x, err := strconv.ParseFloat(string(word), 64)
	if err != nil {
		x, err = strconv.ParseFloat(string(bytes.Map(plainNumeral, word)), 64)
	}
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		s.fail("bad_coordinate", "the coordinate %s is not a finite number", infile.Quote(string(word)))
		return 0
	}
	return x
}

func plainNumeral(r rune) rune {
	switch r {
	case ',':
		return '.'
	case 'D', 'd':
		return 'e'
	}
	return r
}

func (s *scanner) point() r3.Vec {
	return r3.Vec{X: s.coordinate(s.word()), Y: s.coordinate(s.word()), Z: s.coordinate(s.word())}
}

func (s *scanner) integer(word []byte) int {
	n, err := strconv.Atoi(string(word))
	if err != nil {
		s.unexpected(word, "a whole number")
		return 0
	}
	return n
}

// is reports whether word is the keyword in any letter case.
func is(word []byte, keyword string) bool {
	return len(word) == len(keyword) && (string(word) == keyword || bytes.EqualFold(word, []byte(keyword)))
}

// trimPadding returns text without the zeros or the end-of-file mark after it, and whether there were many zeros:
// the sign of a file that was given its full size before it was filled.
func trimPadding(text []byte) (trimmed []byte, zeroed bool) {
	const terminator = 4 // a few zeros may be a C string's end
	trimmed = bytes.TrimRight(text, "\x00")
	return bytes.TrimRight(trimmed, "\x1a"), len(text)-len(trimmed) > terminator
}

func errZeroedTail() *fault.Error { return errTruncated("its end is still filled with zeros") }
