package mms_test

import (
	"fmt"
	"log"
	"time"

	"github.com/pushd/pushd/mms"
)

func Example() {
	pdu, err := mms.Encode(&mms.NotificationInd{
		TransactionID:   "n-42",
		From:            mms.NewText("+358501234567/TYPE=PLMN"),
		Subject:         mms.NewText("Hyvää päivää"),
		Size:            30000,
		Expiry:          mms.After(72 * time.Hour),
		ContentLocation: "http://mmsc.example/m/42",
	})
	if err != nil {
		log.Fatal(err)
	}

	decoded, err := mms.Decode(pdu)
	if err != nil {
		log.Fatal(err)
	}
	if n, ok := decoded.(*mms.NotificationInd); ok {
		fmt.Println(n.Type(), n.Version, n.Class, n.Subject, n.Expiry)
	}
	// Output: M-Notification.ind 1.2 personal Hyvää päivää 72h0m0s
}

func ExampleCheck() {
	sum, err := mms.Check([]byte("\x8C\x86\x98t\x00\x8D\x90\x8Bm\x00\x97a@example.org\x00\x85\x01\x00\x95\x81"))
	fmt.Println(sum.Type, sum.Warnings.Strings(), err)

	_, err = mms.Check([]byte("8c 82 98"))
	fmt.Println(err)
	// Output:
	// M-Delivery.ind [mmsd-tng refuses an X-Mms-Transaction-ID in a delivery report] <nil>
	// mms: X-Mms-Message-Type at offset 0: the input is hex text: decode it and send the octets themselves
}

func ExampleParseAddress() {
	a, err := mms.ParseAddress("+358-50-1234567/type=plmn")
	fmt.Println(a.Type, a.Value, a, err)
	// Output: PLMN +358501234567 +358501234567/TYPE=PLMN <nil>
}
