// Package testkit holds what the tests of the SMPP packages share.
package testkit

import (
	"context"
	"testing"
	"time"
)

// Timeout bounds every wait. Only a failing test uses it up.
const Timeout = 20 * time.Second

// Context returns a context that ends with the test, or after Timeout.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), Timeout)
	t.Cleanup(cancel)
	return ctx
}

// Receive returns the next value from c.
func Receive[T any](t testing.TB, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(Timeout):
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
