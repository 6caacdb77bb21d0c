package dcs_test

import (
	"fmt"
	"log"

	"github.com/pushd/pushd/dcs"
)

func ExampleDecodeSMS() {
	coding := dcs.DecodeSMS(0xF5)
	fmt.Printf("%v, %v\n", coding.Alphabet, coding.Class)
	// Output: 8-bit data, class 1
}

func ExampleCBS_Encode() {
	octet, err := dcs.CBS{Language: "fi"}.Encode()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("0x%02X\n", octet)
	// Output: 0x09
}

func ExamplePack() {
	septets, err := dcs.EncodeGSM7("5 €")
	if err != nil {
		log.Fatal(err)
	}
	userData, length, err := dcs.Pack(nil, septets)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% X holds %d septets\n", userData, length)
	// Output: 35 D0 A6 0C holds 4 septets
}
