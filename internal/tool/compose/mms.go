package compose

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/mms"
)

func (f Fields) buildMMS(to string, spell Spelling) ([]byte, error) {
	version, err := f.version(spell)
	if err != nil {
		return nil, err
	}
	notification := f.Location+f.Subject+f.From+f.Class+f.TransactionID != "" || f.Size != 0 || f.Expiry != 0
	report := f.DeliveryReport+f.ReadReport+f.MessageID+f.Recipient != "" || !f.Date.IsZero()
	var pdu mms.PDU
	switch {
	case notification && report:
		err = errors.New("the fields of a notification and of a report cannot be mixed")
	case report:
		pdu, err = f.report(version, to, spell)
	default:
		pdu, err = f.notification(version, spell)
	}
	if err != nil {
		return nil, err
	}
	return mms.Encode(pdu)
}

func (f Fields) version(spell Spelling) (mms.Version, error) {
	return pick(spell("mms-version"), cmp.Or(f.MMSVersion, "1.2"), mms.Version10, mms.Version13)
}

func (f Fields) notification(version mms.Version, spell Spelling) (*mms.NotificationInd, error) {
	if f.Location == "" {
		return nil, fmt.Errorf("give a PDU, or %s, %s, %s, %s, %s or %s to build one, or %s for a plain SMS", spell("location"), spell("delivery-report"), spell("read-report"), spell("si"), spell("sl"), spell("apn"), spell("text"))
	}
	if f.Expiry != 0 && time.Duration(f.Expiry) < time.Second {
		return nil, fmt.Errorf("%s must be at least 1s", spell("expiry"))
	}
	from, err := addressText(spell("from"), f.From)
	return &mms.NotificationInd{
		TransactionID: cmp.Or(f.TransactionID, rand.Text()[:8]), Version: version,
		From: from, Subject: mms.NewText(f.Subject), Class: mms.MessageClass(strings.ToLower(f.Class)),
		Size: f.Size, Expiry: mms.After(cmp.Or(time.Duration(f.Expiry), 72*time.Hour)), ContentLocation: f.Location,
	}, err
}

func (f Fields) report(version mms.Version, to string, spell Spelling) (mms.PDU, error) {
	if (f.DeliveryReport == "") == (f.ReadReport == "") || f.MessageID == "" || f.Recipient == "" {
		return nil, fmt.Errorf("a report needs %s, %s, and one of %s and %s", spell("message-id"), spell("recipient"), spell("delivery-report"), spell("read-report"))
	}
	recipient, err := addressText(spell("recipient"), f.Recipient)
	if err != nil {
		return nil, err
	}
	date := cmp.Or(f.Date, time.Now())
	if f.DeliveryReport != "" {
		status, err := pick(spell("delivery-report"), f.DeliveryReport, mms.StatusExpired, mms.StatusUnreachable)
		return &mms.DeliveryInd{Version: version, MessageID: f.MessageID, To: recipient, Date: date, Status: status}, err
	}
	sender, err := addressText(spell("to"), to)
	if err != nil {
		return nil, err
	}
	status, err := pick(spell("read-report"), f.ReadReport, mms.ReadStatusRead, mms.ReadStatusDeleted)
	return &mms.ReadOrigInd{Version: version, MessageID: f.MessageID, To: sender, From: recipient, Date: date, ReadStatus: status}, err
}

// addressText adds the /TYPE that handsets expect after a bare number.
func addressText(field, text string) (mms.Text, error) {
	if text == "" {
		return mms.Text{}, nil
	}
	address, err := mms.ParseAddress(number.Plain(text))
	if err != nil {
		return mms.Text{}, fmt.Errorf("%s: %w", field, err)
	}
	return mms.NewText(address.String()), nil
}

type enum interface {
	~uint8
	String() string
}

// pick returns the value between first and last whose name starts with the word.
func pick[T enum](field, word string, first, last T) (T, error) {
	var names []string
	for value := first; value <= last; value++ {
		name, _, _ := strings.Cut(strings.ToLower(value.String()), " ")
		if name == strings.ToLower(word) {
			return value, nil
		}
		names = append(names, name)
	}
	return 0, fmt.Errorf("%s is %q; it must be one of %s", field, word, strings.Join(names, ", "))
}
