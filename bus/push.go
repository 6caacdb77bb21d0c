package bus

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// Headers of a push. Their names are read in any letter case, except for
// [HeaderMsgID], which the NATS server reads too.
const (
	HeaderTo          = "Push-To"
	HeaderMsgID       = "Nats-Msg-Id"
	HeaderID          = "Push-Id"
	HeaderOrigin      = "Push-Origin"
	HeaderFrom        = "Push-From"
	HeaderSMSC        = "Push-Smsc"
	HeaderExpires     = "Push-Expires"
	HeaderNotBefore   = "Push-Not-Before"
	HeaderResend      = "Push-Resend"
	HeaderFit         = "Push-Fit"
	HeaderContentType = "Content-Type"
	HeaderAppID       = "Push-App-Id"
	HeaderPorts       = "Push-Ports"
	HeaderCoding      = "Push-Coding"
	HeaderCallback    = "Push-Callback"
	HeaderKind        = "Push-Kind"
	HeaderSecurity    = "Push-Security"
	HeaderPIN         = "Push-Pin"
)

// Kind says what a push's body is. The zero value is content for a WAP push.
type Kind string

// Text is UTF-8 text, which is sent as an ordinary SMS.
const Text Kind = "text"

// DefaultOrigin is the origin of a push that names none.
const DefaultOrigin = "default"

// Limits of the contract.
const (
	MaxIDLength = 128
	MaxBodySize = 64 << 10

	// MaxLifetime is the longest that a push is kept after its publish.
	MaxLifetime = 30 * 24 * time.Hour

	// DuplicateWindow is how long a repeated id is recognised and dropped.
	DuplicateWindow = 2 * time.Minute
)

// Push is one message for one handset. Only To and Body are required.
type Push struct {
	To   string // such as +358501234567
	Body []byte // the encoded PDU

	// ID names the push in status events. Published again within
	// [DuplicateWindow], it is sent once.
	ID string
	// DuplicateKey, where set, takes ID's place in finding duplicates.
	DuplicateKey string

	Origin   string // the publisher's name, one subject token
	Priority Priority
	From     string // overrides the account's source address
	SMSC     string // forces an account

	Expires   time.Time       // zero: the PDU's own expiry, else the daemon's default
	NotBefore time.Time       // zero: at once
	Resend    []time.Duration // notify again after each wait, until cancelled or expired
	Fit       int             // shorten Subject and From to reach this many segments

	Kind        Kind
	ContentType string // empty: application/vnd.wap.mms-message
	AppID       string // empty: 4 for MMS, none for other content

	// PIN signs a provisioning document, in the way that Security names: userpin,
	// which is the default, or netwpin, for which PIN is the IMSI. It is stored
	// with the push, like any header.
	PIN, Security string

	// Ports, where set, says that Body is a whole datagram, such as an encoded
	// WSP push, to be sent to these ports unchanged.
	Ports Ports
	// Coding, unless zero, replaces the account's data coding.
	Coding byte
	// Callback comes back in each of the push's events.
	Callback *Callback
}

// Ports are the WDP ports of a datagram.
type Ports struct {
	Destination, Source uint16
}

// Callback asks for an HTTP request when a push's state changes. The HTTP
// interfaces set it.
type Callback struct {
	Kind string `json:"kind"` // the interface, which decides the request's form
	URL  string `json:"url"`
	// Data is whatever else that interface needs to make the request.
	Data json.RawMessage `json:"data,omitempty"`
}

// Msg returns the NATS message for p. It fails with a [*HeaderError] where a
// field cannot travel in a header unchanged.
func (p Push) Msg() (*nats.Msg, error) {
	msg := &nats.Msg{Subject: p.Priority.Subject(), Header: nats.Header{}, Data: p.Body}
	var err error
	set := func(name, value string) {
		if value == "" || err != nil {
			return
		}
		if problem := checkText(value); problem != nil {
			err = &HeaderError{Header: name, Value: shownValue(name, value), Err: problem}
		}
		msg.Header.Set(name, value)
	}
	if p.DuplicateKey != "" {
		set(HeaderID, p.ID)
		set(HeaderMsgID, p.DuplicateKey)
	} else {
		set(HeaderMsgID, p.ID)
	}
	set(HeaderTo, p.To)
	set(HeaderOrigin, p.Origin)
	set(HeaderFrom, p.From)
	set(HeaderSMSC, p.SMSC)
	set(HeaderExpires, formatTime(p.Expires))
	set(HeaderNotBefore, formatTime(p.NotBefore))
	set(HeaderResend, formatWaits(p.Resend))
	if p.Fit != 0 {
		set(HeaderFit, strconv.Itoa(p.Fit))
	}
	set(HeaderKind, string(p.Kind))
	set(HeaderSecurity, p.Security)
	set(HeaderPIN, p.PIN)
	set(HeaderContentType, p.ContentType)
	set(HeaderAppID, p.AppID)
	if p.Ports != (Ports{}) {
		set(HeaderPorts, strconv.Itoa(int(p.Ports.Destination))+","+strconv.Itoa(int(p.Ports.Source)))
	}
	if p.Coding != 0 {
		set(HeaderCoding, fmt.Sprintf("0x%02X", p.Coding))
	}
	if p.Callback != nil {
		encoded, problem := json.Marshal(p.Callback)
		if problem != nil {
			return nil, &HeaderError{Header: HeaderCallback, Err: problem}
		}
		set(HeaderCallback, string(encoded))
	}
	if err != nil {
		return nil, err
	}
	if _, _, err := ParsePush(msg); err != nil {
		return nil, err
	}
	return msg, nil
}

func formatTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

func formatWaits(waits []time.Duration) string {
	texts := make([]string, len(waits))
	for i, wait := range waits {
		texts[i] = wait.String()
	}
	return strings.Join(texts, ",")
}
