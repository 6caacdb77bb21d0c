package smpp_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func Example() {
	smsc, err := smpptest.Start(smpptest.Config{})
	if err != nil {
		log.Panic(err)
	}
	defer smsc.Close()

	ctx := context.Background()
	deliveries := make(chan *smpp.Delivery, 1)
	session, err := smpp.Dial(ctx, smpp.Config{
		Addr:      smsc.Addr(),
		SystemID:  "mmsc",
		Password:  "secret",
		OnDeliver: func(d *smpp.Delivery) { deliveries <- d },
	})
	if err != nil {
		log.Panic(err)
	}

	responses := make(chan smpp.Response, 1)
	err = session.Submit(ctx, &smpp.Message{
		Destination:        smpp.Address{TON: 1, NPI: 1, Addr: "358501234567"},
		ValidityPeriod:     smpp.RelativeTime(time.Hour),
		RegisteredDelivery: 1,
		ShortMessage:       []byte("hello"),
	}, func(r smpp.Response) { responses <- r })
	if err != nil {
		log.Panic(err)
	}
	response := <-responses
	fmt.Println(response.Err, response.Status)

	delivery := <-deliveries
	if receipt, ok := delivery.Receipt(); ok {
		fmt.Println(receipt.State, receipt.ID == response.MessageID)
	}
	delivery.Respond(smpp.StatusOK)
	fmt.Println(session.Unbind(ctx))
	// Output:
	// <nil> ESME_ROK
	// DELIVRD true
	// <nil>
}
