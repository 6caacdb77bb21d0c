package sms_test

import (
	"fmt"
	"log"

	"github.com/pushd/pushd/sms"
)

func ExampleLayout_Split() {
	layout := sms.Layout{Ports: sms.Ports{Source: 9200, Destination: 2948}}
	segments, err := layout.Split(make([]byte, 200), 0x2A)
	if err != nil {
		log.Fatal(err)
	}
	var userData []byte
	for i := range segments.Len() {
		userData = segments.AppendUserData(userData[:0], i)
		fmt.Printf("% X and %d octets\n", userData[:12], len(segments.Payload(i)))
	}
	// Output:
	// 0B 05 04 0B 84 23 F0 00 03 2A 02 01 and 128 octets
	// 0B 05 04 0B 84 23 F0 00 03 2A 02 02 and 72 octets
}

func ExampleReassembler() {
	var inbox sms.Reassembler
	for _, received := range []string{"\x05\x00\x03\x2A\x02\x02world", "\x05\x00\x03\x2A\x02\x01hello, "} {
		segment, err := sms.ParseUserData([]byte(received))
		if err != nil {
			log.Fatal(err)
		}
		switch message, complete, err := inbox.Add("+358501234567", segment); {
		case err != nil:
			log.Fatal(err)
		case complete:
			fmt.Printf("%s\n", message.Payload)
		default:
			fmt.Println("missing", inbox.Pending()[0].Missing)
		}
	}
	// Output:
	// missing [1]
	// hello, world
}
