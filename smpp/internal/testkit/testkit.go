// Package testkit holds what the tests of the SMPP packages share.
package testkit

import (
	"context"
	"encoding/hex"
	"flag"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

// Patience bounds every wait. Only a failing test uses it up.
const Patience = 20 * time.Second

// Main runs the tests and then looks for leaked goroutines. Property tests get
// a fixed seed, unless -rapid.seed or RAPID_SEED gives another.
func Main(m *testing.M) {
	if seed := flag.Lookup("rapid.seed"); seed != nil && seed.Value.String() == "0" {
		if err := seed.Value.Set("2775"); err != nil {
			panic(err)
		}
	}
	goleak.VerifyTestMain(m)
}

// Context returns a context that ends with the test, or after Patience.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	t.Cleanup(cancel)
	return ctx
}

// Receive returns the next value from c.
func Receive[T any](t testing.TB, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(Patience):
		t.Fatal("nothing arrived in time")
	}
	return value
}

// Must stops the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Octets decodes a literal of spaced hex, in which 'quoted text' stands for
// itself.
func Octets(literal string) []byte {
	var octets []byte
	for i, part := range strings.Split(literal, "'") {
		if i%2 == 1 {
			octets = append(octets, part...)
			continue
		}
		var err error
		if octets, err = hex.AppendDecode(octets, []byte(strings.Join(strings.Fields(part), ""))); err != nil {
			panic(err)
		}
	}
	return octets
}
