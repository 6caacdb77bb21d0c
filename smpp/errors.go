package smpp

import (
	"errors"
	"fmt"
)

// Errors to match with [errors.Is].
var (
	// ErrTimeout means that no response came within [Config.ResponseTimeout].
	ErrTimeout = errors.New("smpp: no response in time")
	// ErrClosed means that Close or Unbind was called.
	ErrClosed = errors.New("smpp: session closed")
	// ErrUnbound means that the SMSC ended the session with an unbind.
	ErrUnbound = errors.New("smpp: the SMSC unbound")
	// ErrInvalidMessage means that a [Message] cannot be encoded or decoded.
	// It says nothing about the link, and trying again will not help.
	ErrInvalidMessage = errors.New("smpp: invalid message")
	// ErrTLSMismatch means that [Dial] failed as it does when only one end uses TLS.
	// An SMSC that merely hangs up may have another reason, and the text says so.
	ErrTLSMismatch = errors.New("both ends must use TLS, or neither")
)

// BindError is the SMSC's refusal of a bind.
type BindError struct {
	Status Status
}

func (e *BindError) Error() string {
	return fmt.Sprintf("smpp: bind refused with %v: %s", e.Status, e.Status.Explain())
}

// blamesCredentials reports whether the same bind is bound to fail again.
// ESME_RBINDFAIL is left out, as it also answers one bind too many, which
// passes once the SMSC notices that an old link is dead.
func (e *BindError) blamesCredentials() bool {
	return e.Status == StatusInvalidPassword || e.Status == StatusInvalidSystemID || e.Status == StatusInvalidSystemType
}

func invalidMessage(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrInvalidMessage, cause)
}
