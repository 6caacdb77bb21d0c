package ctl

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/pushd/pushd/mms"
)

const maxInput = 512 << 10

// pduFlags build a PDU. Location, DeliveryReport or ReadReport picks its type.
type pduFlags struct {
	Location      string        `group:"Notification" placeholder:"URL" help:"Build an M-Notification.ind for the message at this URL."`
	Size          uint64        `group:"Notification" placeholder:"OCTETS" help:"The message's size."`
	Subject       string        `group:"Notification" placeholder:"TEXT" help:"Its subject."`
	From          string        `group:"Notification" placeholder:"ADDRESS" help:"Its sender."`
	Class         string        `group:"Notification" placeholder:"CLASS" help:"personal (the default), advertisement, informational or auto."`
	Expiry        time.Duration `group:"Notification" placeholder:"72h" help:"How long the message can be fetched."`
	TransactionID string        `group:"Notification" placeholder:"ID" help:"Default: a random one, since handsets drop a repeat."`

	DeliveryReport string    `group:"Report" placeholder:"STATUS" help:"Build an M-Delivery.ind: retrieved, expired, rejected, deferred, unrecognised, indeterminate, forwarded or unreachable."`
	ReadReport     string    `group:"Report" placeholder:"STATUS" help:"Build an M-Read-Orig.ind: read or deleted."`
	MessageID      string    `group:"Report" placeholder:"ID" help:"The id of the message that it reports on."`
	Recipient      string    `group:"Report" placeholder:"ADDRESS" help:"Who that message was for. The report itself goes to --to."`
	Date           time.Time `group:"Report" placeholder:"TIME" help:"When it happened, in RFC 3339. Default: now."`

	MMSVersion string `name:"mms-version" placeholder:"1.2" help:"The version of a PDU built from flags: 1.0 to 1.3."`
}

func (f pduFlags) given() bool { return f != pduFlags{} }

// build encodes the PDU for the handset to.
func (f pduFlags) build(to string) ([]byte, error) {
	version, err := pick("--mms-version", cmp.Or(f.MMSVersion, "1.2"), mms.Version10, mms.Version13)
	if err != nil {
		return nil, err
	}
	notification := f.Location+f.Subject+f.From+f.Class+f.TransactionID != "" || f.Size != 0 || f.Expiry != 0
	report := f.DeliveryReport+f.ReadReport+f.MessageID+f.Recipient != "" || !f.Date.IsZero()
	var pdu mms.PDU
	switch {
	case notification && report:
		err = usageError("the flags of a notification and of a report cannot be mixed")
	case report:
		pdu, err = f.report(version, to)
	default:
		pdu, err = f.notification(version)
	}
	if err != nil {
		return nil, err
	}
	return mms.Encode(pdu)
}

func (f pduFlags) notification(version mms.Version) (mms.PDU, error) {
	if f.Location == "" {
		return nil, usageError("give a PDU file, or --location, --delivery-report or --read-report to build one")
	}
	if f.Expiry != 0 && f.Expiry < time.Second {
		return nil, usageError("--expiry must be at least 1s")
	}
	from, err := addressText("--from", f.From)
	return &mms.NotificationInd{
		TransactionID: cmp.Or(f.TransactionID, rand.Text()[:8]), Version: version,
		From: from, Subject: mms.NewText(f.Subject), Class: mms.MessageClass(strings.ToLower(f.Class)),
		Size: f.Size, Expiry: mms.After(cmp.Or(f.Expiry, 72*time.Hour)), ContentLocation: f.Location,
	}, err
}

func (f pduFlags) report(version mms.Version, to string) (mms.PDU, error) {
	if (f.DeliveryReport == "") == (f.ReadReport == "") || f.MessageID == "" || f.Recipient == "" {
		return nil, usageError("a report needs --message-id, --recipient, and one of --delivery-report and --read-report")
	}
	recipient, err := addressText("--recipient", f.Recipient)
	if err != nil {
		return nil, err
	}
	date := cmp.Or(f.Date, time.Now())
	if f.DeliveryReport != "" {
		status, err := pick("--delivery-report", f.DeliveryReport, mms.StatusExpired, mms.StatusUnreachable)
		return &mms.DeliveryInd{Version: version, MessageID: f.MessageID, To: recipient, Date: date, Status: status}, err
	}
	sender, err := addressText("--to", to)
	if err != nil {
		return nil, err
	}
	status, err := pick("--read-report", f.ReadReport, mms.ReadStatusRead, mms.ReadStatusDeleted)
	return &mms.ReadOrigInd{Version: version, MessageID: f.MessageID, To: sender, From: recipient, Date: date, ReadStatus: status}, err
}

// addressText adds the /TYPE that handsets expect after a bare number.
func addressText(flag, text string) (mms.Text, error) {
	if text == "" {
		return mms.Text{}, nil
	}
	address, err := mms.ParseAddress(text)
	if err != nil {
		return mms.Text{}, usageError(flag + ": " + err.Error())
	}
	return mms.NewText(address.String()), nil
}

type enum interface {
	~uint8
	String() string
}

// pick returns the value between first and last whose name starts with the word.
func pick[T enum](flag, word string, first, last T) (T, error) {
	var names []string
	for value := first; value <= last; value++ {
		name, _, _ := strings.Cut(strings.ToLower(value.String()), " ")
		if name == strings.ToLower(word) {
			return value, nil
		}
		names = append(names, name)
	}
	return 0, usageError(fmt.Sprintf("%s is %q; it must be one of %s", flag, word, strings.Join(names, ", ")))
}

// readInput reads a file, or standard input for "-".
func readInput(path string, stdin io.Reader) ([]byte, error) {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		stdin = file
	}
	data, err := io.ReadAll(io.LimitReader(stdin, maxInput+1))
	if len(data) > maxInput {
		return nil, fmt.Errorf("%s is larger than %d KiB", path, maxInput>>10)
	}
	return data, err
}
