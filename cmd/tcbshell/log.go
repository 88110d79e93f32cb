package main

import (
	"io"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/rs/zerolog"
	"golang.org/x/term"
)

// onTerminal reports whether a person is reading standard error.
func onTerminal() bool { return term.IsTerminal(int(os.Stderr.Fd())) }

// logWriter returns where zerolog's JSON lines go: standard error, in readable form if that is a terminal.
func logWriter() io.Writer {
	if !onTerminal() {
		return os.Stderr
	}
	return zerolog.NewConsoleWriter(func(w *zerolog.ConsoleWriter) {
		w.Out, w.TimeFormat = os.Stderr, time.TimeOnly
	})
}

func newLogger() zerolog.Logger {
	return zerolog.New(logWriter()).Level(zerolog.InfoLevel).With().Timestamp().Logger()
}

// printable replaces control characters other than line ends and tabs, so that a name from a file cannot steer the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
