package smpptest_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// This SMSC throttles the first submit, and refuses an oversized one by itself.
func Example() {
	smsc, err := smpptest.Start(smpptest.Config{
		Script: func(sub *smpptest.Submit) smpptest.Action {
			if sub.Number == 1 {
				return smpptest.Action{Status: smpp.StatusThrottled}
			}
			return smpptest.Action{}
		},
	})
	if err != nil {
		log.Panic(err)
	}
	defer smsc.Close()

	ctx := context.Background()
	session, err := smpp.Dial(ctx, smpp.Config{Addr: smsc.Addr()})
	if err != nil {
		log.Panic(err)
	}
	for _, size := range []int{140, 140, 141} {
		m := smpp.Message{Destination: smpp.Address{Addr: "0401234567"}, DataCoding: 4, ShortMessage: make([]byte, size)}
		if err := session.Submit(ctx, &m, func(r smpp.Response) { fmt.Println(r.Status) }); err != nil {
			log.Panic(err)
		}
	}
	if err := session.Unbind(ctx); err != nil {
		log.Panic(err)
	}
	fmt.Println(smsc.Violations()[0])
	// Output:
	// ESME_RTHROTTLED
	// ESME_ROK
	// ESME_RINVMSGLEN
	// link 1: ESME_RINVMSGLEN: 141 octets of user data and 0 of header for the TLVs exceed 140
}
