package scenarios

import (
	"errors"
	"strings"

	"github.com/vermis/vermis/scenarios/internal/document"
)

// InputError is bad input, found before anything ran.
type InputError struct {
	// Faults has a line for each, naming file, line, key and cause.
	Faults []string
}

func (e *InputError) Error() string { return strings.Join(e.Faults, "\n") }

func badInput(err error) error { return &InputError{[]string{err.Error()}} }

// public turns bad input into an [*InputError], and leaves other errors as they are.
func public(err error) error {
	if faults, bad := errors.AsType[document.Faults](err); bad {
		return &InputError{faults}
	}
	return err
}
