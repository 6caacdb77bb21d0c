package join

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/sms"
)

// Segment is one short message as a client gave it.
type Segment struct {
	// Push has the segment's payload as its Body, without any user data header. Its ID
	// and Kind are set when it is joined. Of its other fields, the addresses, Origin,
	// SMSC, Priority, Expires, NotBefore, Ports, Coding and Callback are kept. The segment
	// with the lowest number decides them, except that any may give Ports and Callback.
	Push     bus.Push
	Encoding Encoding
	// Concat has a Total of 0 or 1 for a whole message.
	Concat sms.Concat
	// Receipt is an SMPP client's request, and takes the place of Push.Callback.
	Receipt ReceiptRequest
}

// Result is what became of a segment. It is stored unless Rejection or Err is set.
type Result struct {
	// PushID is the id that the joined push has, or will have.
	PushID string
	// LinkUp is false where the push will have to wait for its SMSC.
	LinkUp bool
	// Rejection says why the message can never be sent.
	Rejection *job.Rejection
	// Err is temporary. It matches [bus.ErrQueueFull] where there is no room.
	Err error
}

// noRoom is to a client as a full queue is.
type noRoom string

func (e noRoom) Error() string { return string(e) }

func (noRoom) Is(target error) bool { return target == bus.ErrQueueFull }

// ReadHeader returns the ports and the concatenation of a user data header. It may hold
// nothing else, since a bearer builds a header of its own.
func ReadHeader(header sms.Header) (bus.Ports, sms.Concat, error) {
	var ports bus.Ports
	var concat sms.Concat
	for _, element := range header {
		alone := sms.Header{element}
		address, isPorts := alone.Ports()
		place, isConcat := alone.Concat()
		switch {
		case isPorts && (address.EightBit || address.Destination == 0):
			return ports, concat, errors.New("the ports must have 16 bits, and the destination cannot be 0")
		case isPorts:
			ports = bus.Ports{Destination: address.Destination, Source: address.Source}
		case isConcat:
			concat = place
		case element.ID == sms.ElementConcat8 || element.ID == sms.ElementConcat16:
			return ports, concat, errors.New("the concatenation has a wrong length, or a number outside 1 to the total")
		default:
			return ports, concat, fmt.Errorf("element 0x%02X is neither ports nor concatenation, and would be lost", byte(element.ID))
		}
	}
	return ports, concat, nil
}

func (s *Segment) isWhole() bool { return s.Concat.Total <= 1 }

// Envelope returns a push with the segment's addresses and times. It shows what is wrong
// with those before the content is whole.
func (s *Segment) Envelope() bus.Push {
	push := s.Push
	push.ID, push.Kind, push.Body, push.Ports, push.Coding = "", "", []byte{0}, bus.Ports{Destination: 1}, 0
	return push
}

// key names a set's record. As on a handset, the addresses, the reference and the total
// tell sets apart.
type key [keySize]byte

const keySize = 15

func (s *Segment) key() key {
	name := fmt.Appendf(make([]byte, 0, 64), "%s\n%s\n%s\n%d\n%d", s.Push.Origin, s.Push.From, s.Push.To, s.Concat.Reference, s.Concat.Total)
	sum := sha256.Sum256(name)
	return key(sum[:])
}

func (k key) subject() string {
	return store.SubjectSegments + base64.RawURLEncoding.EncodeToString(k[:])
}

func keyIn(subject string) (k key, ok bool) {
	decoded, err := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(subject, store.SubjectSegments))
	if err != nil || len(decoded) != keySize {
		return key{}, false
	}
	return key(decoded), true
}

// A push's id is that of its first segment: 14 random hex digits, and then two for the
// segment's number. Clients that read an id as a 64-bit number can hold it.
const (
	idLength     = 16
	randomDigits = 14
)

func newPushID() string {
	var random [randomDigits / 2]byte
	rand.Read(random[:])
	random[0] |= 0x10 // clients drop a leading zero
	return hex.EncodeToString(random[:]) + "01"
}

// SegmentID returns the id of one segment of a push that was made here. A whole message
// has the number 0 or 1.
func SegmentID(pushID string, number uint8) string {
	return pushID[:randomDigits] + hex.EncodeToString([]byte{max(number, 1)})
}

// PushID returns the push of a segment, or false if the id is not of a segment's form.
func PushID(segmentID string) (pushID string, ok bool) {
	_, err := strconv.ParseUint(segmentID, 16, 64)
	if err != nil || len(segmentID) != idLength || strings.HasSuffix(segmentID, "00") {
		return "", false
	}
	return SegmentID(strings.ToLower(segmentID), 1), true
}

func isPushID(id string) bool {
	_, ok := PushID(id)
	return ok
}
