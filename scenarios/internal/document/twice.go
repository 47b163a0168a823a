package document

import (
	"errors"
	"strings"

	strict "github.com/pelletier/go-toml/v2"
)

// keySetTwice finds what the first parser lets through: a key that is a table in one place and a value in
// another. Whatever else the second parser dislikes is no concern of ours.
func keySetTwice(text string) error {
	err := strict.Unmarshal([]byte(text), &Table{})
	if err == nil || !strings.Contains(err.Error(), "already") && !strings.Contains(err.Error(), "should be a") {
		return nil
	}
	fault := &SyntaxError{Cause: strings.TrimPrefix(err.Error(), "toml: ") + "; a key can be set only once"}
	if placed, ok := errors.AsType[*strict.DecodeError](err); ok {
		fault.Line, _ = placed.Position()
	}
	return fault
}
