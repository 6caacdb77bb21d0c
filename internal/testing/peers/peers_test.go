package peers

import (
	"fmt"
	"strings"
	"testing"
)

// verdict records how a test was stopped, without stopping it.
type verdict struct {
	testing.TB
	said string
}

func (v *verdict) Skipf(format string, args ...any) { v.said = "skip: " + fmt.Sprintf(format, args...) }

func (v *verdict) Fatalf(format string, args ...any) {
	v.said = "fail: " + fmt.Sprintf(format, args...)
}

func TestMissingProgramSkipsButFailsInCI(t *testing.T) {
	for ci, want := range map[string]string{"": "skip: this test needs a peer", "true": "fail: this test needs a peer"} {
		t.Setenv("CI", ci)
		v := &verdict{TB: t}
		need(v, "a peer", "./no-such-program")
		if !strings.HasPrefix(v.said, want) {
			t.Errorf("with CI=%q: %q, want %q", ci, v.said, want)
		}
	}
}
