package sweep

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestAPointsFailureIsNeitherAWarningNorProgress(t *testing.T) {
	check.Same(t, "the failure", complaint("warning: this key has no effect\n5% done, about 9s left\nv is not finite\n"),
		"v is not finite")
}
