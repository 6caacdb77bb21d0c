package config

import (
	"fmt"
	"slices"
	"strings"
)

// choose stores the one of choices that text names, in any letter case.
func choose[T ~string](into *T, text string, choices ...T) error {
	choice := T(strings.ToLower(strings.TrimSpace(text)))
	if !slices.Contains(choices, choice) {
		return fmt.Errorf("must be one of %v", choices)
	}
	*into = choice
	return nil
}

// Sync says when the embedded server flushes to disk.
type Sync string

// The choices of [Sync].
const (
	SyncInterval Sync = "interval"
	SyncAlways   Sync = "always"
)

// Decode reads a setting's value.
func (s *Sync) Decode(text string) error { return choose(s, text, SyncInterval, SyncAlways) }

// LogFormat is the form of a log line.
type LogFormat string

// The choices of [LogFormat].
const (
	LogText LogFormat = "text"
	LogJSON LogFormat = "json"
)

// Decode reads a setting's value.
func (f *LogFormat) Decode(text string) error { return choose(f, text, LogText, LogJSON) }

// Bind says which connections an account makes.
type Bind string

// The choices of [Bind].
const (
	BindTransceiver Bind = "transceiver"
	BindTransmitter Bind = "transmitter"
	BindPair        Bind = "pair"
)

// Decode reads a setting's value.
func (b *Bind) Decode(text string) error {
	return choose(b, text, BindTransceiver, BindTransmitter, BindPair)
}

// Framing says how a datagram travels in submit_sm.
type Framing string

// The choices of [Framing].
const (
	FramingUDH     Framing = "udh"
	FramingUDH16   Framing = "udh16"
	FramingSAR     Framing = "sar"
	FramingPayload Framing = "payload"
)

// Decode reads a setting's value.
func (f *Framing) Decode(text string) error {
	return choose(f, text, FramingUDH, FramingUDH16, FramingSAR, FramingPayload)
}

// ContentType is the form of the WSP content type.
type ContentType string

// The choices of [ContentType].
const (
	ContentTypeBinary ContentType = "binary"
	ContentTypeText   ContentType = "text"
)

// Decode reads a setting's value.
func (t *ContentType) Decode(text string) error {
	return choose(t, text, ContentTypeBinary, ContentTypeText)
}

// Validity is the form of validity_period.
type Validity string

// The choices of [Validity].
const (
	ValidityAbsolute Validity = "absolute"
	ValidityRelative Validity = "relative"
	ValidityNone     Validity = "none"
)

// Decode reads a setting's value.
func (v *Validity) Decode(text string) error {
	return choose(v, text, ValidityAbsolute, ValidityRelative, ValidityNone)
}

// Receipts says which segments ask for a receipt.
type Receipts string

// The choices of [Receipts].
const (
	ReceiptsAll   Receipts = "all"
	ReceiptsFirst Receipts = "first"
	ReceiptsLast  Receipts = "last"
	ReceiptsNone  Receipts = "none"
	// ReceiptsResponse asks for none, since the response is the delivery result.
	ReceiptsResponse Receipts = "response"
)

// Decode reads a setting's value.
func (r *Receipts) Decode(text string) error {
	return choose(r, text, ReceiptsAll, ReceiptsFirst, ReceiptsLast, ReceiptsNone, ReceiptsResponse)
}

// Asks reports whether segment i, from 0, of count asks for a receipt.
func (r Receipts) Asks(i, count int) bool {
	return r == ReceiptsAll || r == ReceiptsFirst && i == 0 || r == ReceiptsLast && i == count-1
}

// ReceiptIDs says how the id in a response becomes the id in its receipt.
type ReceiptIDs string

// The choices of [ReceiptIDs].
const (
	IDsSame         ReceiptIDs = "same"
	IDsHexToDecimal ReceiptIDs = "hex-to-decimal"
	IDsDecimalToHex ReceiptIDs = "decimal-to-hex"
)

// Decode reads a setting's value.
func (r *ReceiptIDs) Decode(text string) error {
	return choose(r, text, IDsSame, IDsHexToDecimal, IDsDecimalToHex)
}

// Mode is the messaging mode of SMPP 3.4 clause 5.2.12.
type Mode string

// The choices of [Mode] that the code names.
const (
	ModeDefault Mode = "default"
	ModeForward Mode = "forward"
)

// modes is in the order of their bits.
var modes = []Mode{ModeDefault, "datagram", ModeForward, "store-and-forward"}

// Decode reads a setting's value.
func (m *Mode) Decode(text string) error { return choose(m, text, modes...) }

// Bits returns the mode's bits of esm_class.
func (m Mode) Bits() byte { return byte(slices.Index(modes, m)) }
