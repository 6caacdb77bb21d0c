package wsppush_test

import (
	"fmt"
	"log"

	"github.com/pushd/pushd/wsppush"
)

func Example() {
	pdu := wsppush.Push{
		TransactionID: 1,
		ContentType:   wsppush.ContentTypeMMS,
		AppID:         wsppush.AppIDMMS,
		Body:          []byte{0x8C, 0x82},
	}.Append(nil)
	fmt.Printf("% X\n", pdu)

	push, err := wsppush.Decode(pdu)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(push.ContentType, push.AppID)
	// Output:
	// 01 06 03 BE AF 84 8C 82
	// application/vnd.wap.mms-message x-wap-application:mms.ua
}
