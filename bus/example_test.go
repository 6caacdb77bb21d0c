package bus_test

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/mms"
)

func Example() {
	ctx := context.Background()
	conn, stop := embed() // in an MMSC: nats.Connect("nats://127.0.0.1:4222")
	defer stop()
	js, _ := jetstream.New(conn)
	if err := bus.EnsureStreams(ctx, js, bus.Limits{}); err != nil { // the daemon does this
		panic(err)
	}

	client, _ := bus.NewClient(conn)
	pdu, _ := mms.Encode(&mms.NotificationInd{
		TransactionID: "t-42", Size: 30_000, Expiry: mms.After(72 * time.Hour), ContentLocation: "http://mmsc.example/m/42",
	})
	for range 2 {
		ack, err := client.Publish(ctx, bus.Push{ID: "n-42", To: "+447700900123", Body: pdu})
		fmt.Println(ack.ID, "duplicate:", ack.Duplicate, err)
	}
	// Output:
	// n-42 duplicate: false <nil>
	// n-42 duplicate: true <nil>
}
