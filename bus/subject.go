package bus

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"github.com/pushd/pushd/internal/number"
)

// Subjects that a publisher uses.
const (
	SubjectSubmit     = "push.submit"
	SubjectSubmitHigh = "push.submit.high"
	SubjectSubmitLow  = "push.submit.low"
	SubjectCancel     = "push.cancel"

	// SubjectStatus is followed by the origin, the id and the handset's
	// digits, each as a [Token].
	SubjectStatus = "push.status"
)

// Priority chooses the subject that a push is published on.
type Priority uint8

// The priorities. High passes a backlog; Low yields to it but never starves.
const (
	Normal Priority = iota
	High
	Low
)

// Subject returns where pushes of this priority are published.
func (p Priority) Subject() string {
	switch p {
	case High:
		return SubjectSubmitHigh
	case Low:
		return SubjectSubmitLow
	default:
		return SubjectSubmit
	}
}

func (p Priority) String() string {
	switch p {
	case High:
		return "high"
	case Low:
		return "low"
	default:
		return "normal"
	}
}

func priorityOf(subject string) Priority {
	switch subject {
	case SubjectSubmitHigh:
		return High
	case SubjectSubmitLow:
		return Low
	default:
		return Normal
	}
}

// Token turns any text into one subject token. Letters, digits, '-' and '_'
// stand for themselves, and every other octet is written %XX. Empty text is
// "%", and text longer than [MaxIDLength] is "%%" and its SHA-256 in hex.
func Token(text string) string {
	switch {
	case text == "":
		return "%"
	case len(text) > MaxIDLength:
		sum := sha256.Sum256([]byte(text))
		return "%%" + hex.EncodeToString(sum[:])
	case isPlain(text):
		return text
	}
	const digits = "0123456789ABCDEF"
	token := make([]byte, 0, 3*len(text))
	for _, c := range []byte(text) {
		if isPlainOctet(c) {
			token = append(token, c)
		} else {
			token = append(token, '%', digits[c>>4], digits[c&0xF])
		}
	}
	return string(token)
}

func isPlain(text string) bool {
	for i := range len(text) {
		if !isPlainOctet(text[i]) {
			return false
		}
	}
	return true
}

func isPlainOctet(c byte) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || c == '-' || c == '_'
}

// handsetToken is the same for each way of writing one number.
func handsetToken(to string) string {
	value, _, _ := strings.Cut(number.Plain(to), "/")
	return Token(strings.Map(func(r rune) rune {
		if r == '-' || r == '.' || r == ' ' {
			return -1
		}
		return r
	}, strings.TrimPrefix(value, "+")))
}

// Filter selects status events. An empty field matches everything.
type Filter struct {
	Origin string
	ID     string
	To     string // matches whatever "+", separators or /TYPE it was published with
}

// Subject returns the wildcard subject of the events that f selects.
func (f Filter) Subject() string {
	origin, id, to := "*", "*", "*"
	if f.Origin != "" {
		origin = originToken(f.Origin)
	}
	if f.ID != "" {
		id = Token(f.ID)
	}
	if f.To != "" {
		to = handsetToken(f.To)
	}
	return SubjectStatus + "." + origin + "." + id + "." + to
}

// Selects reports whether f selects the events of such a push.
func (f Filter) Selects(origin, id, to string) bool {
	return (f.Origin == "" || f.Origin == origin) && (f.ID == "" || f.ID == id) &&
		(f.To == "" || handsetToken(f.To) == handsetToken(to))
}

// originToken leaves a valid origin as it is, so that its publisher can
// subscribe without escaping.
func originToken(origin string) string {
	if checkOrigin(origin) == nil {
		return origin
	}
	return Token(origin)
}
