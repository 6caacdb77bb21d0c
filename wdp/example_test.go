package wdp_test

import (
	"fmt"
	"log"

	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
)

func Example() {
	wspPush := []byte{0x01, 0x06, 0x03, 0xBE, 0xAF, 0x84}
	segments, err := wdp.Push(wspPush).ToSMS(sms.Reference8, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% X\n", segments.AppendUserData(nil, 0))
	fmt.Println("one message holds", wdp.SMSCapacity(1, sms.Reference8), "octets")
	// Output:
	// 06 05 04 0B 84 23 F0 01 06 03 BE AF 84
	// one message holds 133 octets
}
