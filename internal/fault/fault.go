// Package fault is the error that users read: what is wrong with their input, and what to do about it.
// Any other error that reaches the top of the program is an internal fault.
package fault

import (
	"errors"
	"fmt"
)

// Error is a refusal of the input.
type Error struct {
	Code    string       `json:"code"`            // stable, in snake_case, for programs
	Message string       `json:"message"`         // the cause
	Hint    string       `json:"hint"`            // the remedy
	Where   [][3]float64 `json:"where,omitempty"` // the places on the part that it concerns
}

// New returns a refusal whose message is formatted as by fmt.Sprintf.
func New(code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Remedy sets the hint, formatted as by fmt.Sprintf, and returns e.
func (e *Error) Remedy(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// At adds places on the part and returns e.
func (e *Error) At(points ...[3]float64) *Error {
	e.Where = append(e.Where, points...)
	return e
}

func (e *Error) Error() string { return e.Message }

// As returns the refusal in err's chain, or nil if there is none.
func As(err error) *Error {
	e, _ := errors.AsType[*Error](err)
	return e
}

// Internal is the code of a failure that is the program's fault, not the input's.
const Internal = "internal"

// Explain returns the refusal in err's chain, or else err as an internal fault.
func Explain(err error) *Error {
	if refusal := As(err); refusal != nil {
		return refusal
	}
	return New(Internal, "%v", err).
		Remedy("This is not a fault of your input. If it happens again, report it with the input files and log.jsonl.")
}
