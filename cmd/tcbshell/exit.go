package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/rs/zerolog"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/runner"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// exitCode is the program's exit status. A command returns one as its error when it has already said all there is to say.
type exitCode int

const (
	exitOK          exitCode = 0
	exitInternal    exitCode = 1
	exitRefused     exitCode = 2
	exitUnconverged exitCode = 3
	exitInterrupted exitCode = 130 // as shells report a SIGINT
)

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

// outcome returns the error with which a command ends after running one job.
func outcome(r *result.Result) error {
	switch r.Status {
	case result.Failed:
		return r.Error
	case result.Unconverged:
		return exitUnconverged
	default:
		return nil
	}
}

// conclude tells the user about err, with its remedy, and returns the exit code that it calls for.
func conclude(log *zerolog.Logger, err error) exitCode {
	if err == nil {
		return exitOK
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return code
	}
	if errors.Is(err, context.Canceled) {
		return exitInterrupted
	}
	cause := fault.Explain(err)
	if onTerminal() {
		fmt.Fprintf(os.Stderr, "error: %s\n", printable(cause.Message))
		if cause.Hint != "" {
			fmt.Fprintf(os.Stderr, " hint: %s\n", printable(cause.Hint))
		}
	} else {
		log.Error().Str("code", cause.Code).Str("hint", cause.Hint).Msg(cause.Message)
	}
	return exitFor(cause)
}

func exitFor(cause *fault.Error) exitCode {
	switch cause.Code {
	case fault.Internal:
		return exitInternal
	case runner.CodeInterrupted:
		return exitInterrupted
	default:
		return exitRefused
	}
}
