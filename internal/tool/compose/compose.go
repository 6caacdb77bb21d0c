// Package compose builds the content of a push from a person's description.
package compose

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/duration"
)

// Fields is both pushctl's flags and the HTTP interface's JSON. Location,
// DeliveryReport, ReadReport, SI, SL or APN picks what is built. Text alone is a plain SMS.
type Fields struct {
	Location      string   `json:"location" group:"Notification" placeholder:"URL" help:"Build an M-Notification.ind for the message at this URL."`
	Size          uint64   `json:"size" group:"Notification" placeholder:"OCTETS" help:"The message's size."`
	Subject       string   `json:"subject" group:"Notification" placeholder:"TEXT" help:"Its subject."`
	From          string   `json:"from" group:"Notification" placeholder:"ADDRESS" help:"Its sender."`
	Class         string   `json:"class" group:"Notification" placeholder:"CLASS" help:"personal (the default), advertisement, informational or auto."`
	Expiry        Duration `json:"expiry" group:"Notification" placeholder:"72h" help:"How long the message can be fetched."`
	TransactionID string   `json:"transaction_id" group:"Notification" placeholder:"ID" help:"Default: a random one, since handsets drop a repeat."`

	DeliveryReport string    `json:"delivery_report" group:"Report" placeholder:"STATUS" help:"Build an M-Delivery.ind: retrieved, expired, rejected, deferred, unrecognised, indeterminate, forwarded or unreachable."`
	ReadReport     string    `json:"read_report" group:"Report" placeholder:"STATUS" help:"Build an M-Read-Orig.ind: read or deleted."`
	MessageID      string    `json:"message_id" group:"Report" placeholder:"ID" help:"The id of the message that it reports on."`
	Recipient      string    `json:"recipient" group:"Report" placeholder:"ADDRESS" help:"Who that message was for. The report itself goes to --to."`
	Date           time.Time `json:"date" group:"Report" placeholder:"TIME" help:"When it happened, in RFC 3339. Default: now."`

	MMSVersion string `json:"mms_version" name:"mms-version" placeholder:"1.2" help:"The version of a PDU built from flags: 1.0 to 1.3."`

	Service     `embed:"" group:"SI and SL"`
	AccessPoint `embed:"" group:"Provisioning"`
}

// Duration reads text such as "72h".
type Duration time.Duration

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := duration.Parse(string(text))
	if err != nil {
		return fmt.Errorf("%.32q is not a time with its unit, such as 72h", text)
	}
	*d = Duration(parsed)
	return nil
}

// Spelling writes a field's name, given as a flag without its dashes, the way
// that the person typed it.
type Spelling func(name string) string

// AsFlag is the spelling of a command line.
func AsFlag(name string) string { return "--" + name }

// AsJSON is the spelling of a request.
func AsJSON(name string) string { return strings.ReplaceAll(name, "-", "_") }

// Content is a push's body.
type Content struct {
	Kind bus.Kind
	Type string // empty for MMS, and for a text
	Body []byte
}

// Given reports whether any field is set.
func (f Fields) Given() bool { return f != Fields{} }

// IsText reports whether the fields are those of a plain SMS.
func (f Fields) IsText() bool { return f.Text != "" && f == Fields{Service: Service{Text: f.Text}} }

// Build encodes the content for the handset to.
func (f Fields) Build(to string, spell Spelling) (Content, error) {
	if f.IsText() {
		return Content{Kind: bus.Text, Body: []byte(f.Text)}, nil
	}
	if f.AccessPoint != (AccessPoint{}) {
		if f != (Fields{AccessPoint: f.AccessPoint}) {
			return Content{}, errors.New("the fields of an APN and of a message cannot be mixed")
		}
		return f.AccessPoint.build(spell)
	}
	if f.Service != (Service{}) {
		if f != (Fields{Service: f.Service}) {
			return Content{}, errors.New("the fields of a text, an SI or an SL and of an MMS PDU cannot be mixed")
		}
		return f.Service.build(spell)
	}
	body, err := f.buildMMS(to, spell)
	return Content{Body: body}, err
}
