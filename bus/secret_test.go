package bus_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
)

func TestNoErrorOrWarningHoldsAPIN(t *testing.T) {
	const pin = "90817"
	check := func(err error, warnings []string) {
		t.Helper()
		said := fmt.Sprint(err, warnings)
		header, isHeaderError := errors.AsType[*bus.HeaderError](err)
		if isHeaderError {
			said += header.Header + header.Value
		}
		if !isHeaderError && len(warnings) == 0 || strings.Contains(said, pin) {
			t.Errorf("got %s", said)
		}
	}
	for _, header := range []nats.Header{
		{"Push-Pin": {pin, pin + "1"}},
		{"Push-Pin": {pin}, "push-PIN": {pin + "1"}},
		{"Push-Security": {pin, "userpin"}},
		{"Push-Pn": {pin, "1"}},
		{"Push-Pin=" + pin: {"x"}},
		{"Push-Pin " + pin: {"x", "y"}},
		{"Content-Type": {"a/b; MAC=" + pin, "a/c"}},
	} {
		_, warnings, err := bus.ParsePush(&nats.Msg{Header: header})
		check(err, warnings)
	}
	for _, push := range []bus.Push{{PIN: pin + "\n"}, {PIN: pin + "\xFF"}, {Security: " " + pin}, {ContentType: "a/b; mac = " + pin + " "}} {
		_, err := push.Msg()
		check(err, nil)
	}
}
