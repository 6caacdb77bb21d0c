package deploy_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// startCluster runs nats.conf three times, changing only addresses and folders,
// and returns one node's address.
func startCluster(t *testing.T) (addr string) {
	t.Helper()
	peers := []string{rig.ReserveAddr(t), rig.ReserveAddr(t), rig.ReserveAddr(t)}
	t.Setenv("NATS_ROUTES", `["nats://route:r1@`+strings.Join(peers, `", "nats://route:r1@`)+`"]`)
	t.Setenv("NATS_ROUTE_PASSWORD", "r1")
	t.Setenv("NATS_PUSHD_PASSWORD", "p1")
	t.Setenv("NATS_MMSC_PASSWORD", "m1")
	for i, peer := range peers {
		t.Setenv("NATS_SERVER_NAME", "nats-"+strconv.Itoa(i))
		options, err := server.ProcessConfigFile("nats.conf")
		rig.Must(t, err)
		options.Host, options.Port, options.HTTPPort = "127.0.0.1", server.RANDOM_PORT, 0
		options.Cluster.Host, options.Cluster.Port = "127.0.0.1", int(netip.MustParseAddrPort(peer).Port())
		options.StoreDir, options.NoSigs = t.TempDir(), true
		node, err := server.NewServer(options)
		rig.Must(t, err)
		node.Start()
		t.Cleanup(func() { node.Shutdown(); node.WaitForShutdown() })
		if !node.ReadyForConnections(rig.Timeout) {
			t.Fatal("the node did not start")
		}
		addr = node.Addr().String()
	}
	return addr
}

// publisher is a connection as the user mmsc.
type publisher struct {
	*nats.Conn
	js      jetstream.JetStream
	client  *bus.Client
	denials chan error
}

func connectPublisher(t *testing.T, addr string) *publisher {
	t.Helper()
	p := &publisher{denials: make(chan error, 100)}
	var err error
	p.Conn, err = nats.Connect(addr, nats.UserInfo("mmsc", "m1"), nats.CustomInboxPrefix("_INBOX_mmsc"),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { p.denials <- err }))
	rig.Must(t, err)
	t.Cleanup(p.Close)
	p.js, err = jetstream.New(p.Conn)
	rig.Must(t, err)
	p.client, err = bus.NewClient(p.Conn)
	rig.Must(t, err)
	return p
}

func (p *publisher) submit(t *testing.T, push bus.Push) {
	t.Helper()
	push.To, push.Body = "+447700900123", rig.Notification(t, push.ID, rig.TwoSegments)
	_, err := p.client.Publish(rig.Context(t), push)
	rig.Must(t, err)
}

func (p *publisher) expectDenial(t *testing.T, subject string) {
	t.Helper()
	select {
	case err := <-p.denials:
		if !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), strconv.Quote(subject)) {
			t.Fatalf("%s: %v", subject, err)
		}
	case <-rig.Context(t).Done():
		t.Fatalf("%s was allowed", subject)
	}
}

func TestThePublisherOnTheCluster(t *testing.T) {
	addr := startCluster(t)
	settings := clusterSettings(t, "compose.yaml", composeVariable)
	settings["NATS_URL"], settings["HTTP_ADDR"] = "nats://pushd:p1@"+addr, "127.0.0.1:0"
	settings["SMSC_ADDR"] = rig.StartSMSC(t, smpptest.Config{}).Addr()
	settings["LOG_FORMAT"] = "text" // which the rig reads
	daemon := rig.StartDaemons(t, 2, settings)[0]
	daemon.Publish(bus.Push{ID: "foreign", Origin: "other", To: "+447700900456", Body: rig.Notification(t, "f", rig.OneSegment)})
	daemon.WaitEvent("foreign", bus.Delivered)

	t.Run("submits, and reads its events durably", func(t *testing.T) {
		var acknowledged uint64
		for _, priority := range []bus.Priority{bus.Normal, bus.High, bus.Low} {
			p := connectPublisher(t, addr)
			p.submit(t, bus.Push{ID: priority.String(), Origin: "mmsc", Priority: priority})
			p.Close()
			daemon.WaitEvent(priority.String(), bus.Delivered)

			ctx := rig.Context(t)
			consumer, err := connectPublisher(t, addr).js.CreateOrUpdateConsumer(ctx, bus.StreamStatus,
				jetstream.ConsumerConfig{Durable: "mmsc", FilterSubject: "push.status.mmsc.>"})
			rig.Must(t, err)
			for event := (bus.Event{}); event.State != bus.Delivered; {
				msg, err := consumer.Next(jetstream.FetchContext(ctx))
				if errors.Is(err, nats.ErrNoResponders) {
					continue // this node has yet to hear of the consumer's leader
				}
				rig.Must(t, err)
				rig.Must(t, json.Unmarshal(msg.Data(), &event))
				if event.ID != priority.String() {
					t.Fatalf("waiting for %q, read %+v", priority, event)
				}
				rig.Must(t, msg.DoubleAck(ctx))
				acknowledged++
			}
			info, err := consumer.Info(ctx)
			rig.Must(t, err)
			if info.AckFloor.Consumer != acknowledged {
				t.Errorf("the server has %d of %d acknowledgements", info.AckFloor.Consumer, acknowledged)
			}
		}
	})

	t.Run("cancels, and hears of it", func(t *testing.T) {
		p := connectPublisher(t, addr)
		events, err := p.SubscribeSync("push.status.mmsc.>")
		rig.Must(t, err)
		p.submit(t, bus.Push{ID: "later", Origin: "mmsc", NotBefore: time.Now().Add(time.Hour)})
		reply, err := p.client.Cancel(rig.Context(t), "mmsc", "later")
		rig.Must(t, err)
		msg, err := events.NextMsg(rig.Timeout)
		rig.Must(t, err)
		if !reply.Cancelled || !strings.Contains(string(msg.Data), `"state":"cancelled"`) {
			t.Errorf("the reply is %+v, and the event %s", reply, msg.Data)
		}
	})

	t.Run("is denied other subjects", func(t *testing.T) {
		p := connectPublisher(t, addr)
		for _, subject := range []string{">", "_INBOX.>", "push.submit", "push.cancel", "push.status.>", "push.status.other.>", "pushd.>"} {
			_, err := p.SubscribeSync(subject)
			rig.Must(t, err)
			p.expectDenial(t, subject)
		}
		for _, subject := range []string{
			"push.status.mmsc.n.1", "pushd.receipts", "_INBOX.x", "$JS.ACK.PUSH_QUEUE.c.1.1.1.1.0",
			"$JS.API.STREAM.PURGE.PUSH_QUEUE", "$JS.API.STREAM.MSG.GET.PUSH_STATUS", "$JS.API.DIRECT.GET.PUSH_QUEUE",
			"$JS.API.CONSUMER.CREATE.PUSH_STATUS.mmsc", "$JS.API.CONSUMER.CREATE.PUSH_STATUS.mmsc.push.status.other.>",
			"$JS.API.CONSUMER.CREATE.PUSH_STATUS.other.push.status.mmsc.>", "$JS.API.CONSUMER.MSG.NEXT.PUSH_STATUS.other",
		} {
			rig.Must(t, p.Publish(subject, nil))
			p.expectDenial(t, subject)
		}
	})

	t.Run("cannot widen its consumer", func(t *testing.T) {
		p := connectPublisher(t, addr)
		for _, filter := range []string{`"filter_subject":"push.status.>"`, `"filter_subjects":["push.status.other.>"]`, `"filter_subject":""`} {
			request := fmt.Appendf(nil, `{"stream_name":"PUSH_STATUS","config":{"durable_name":"mmsc","ack_policy":"explicit",%s}}`, filter)
			reply, err := p.Request("$JS.API.CONSUMER.CREATE.PUSH_STATUS.mmsc.push.status.mmsc.>", request, rig.Timeout)
			rig.Must(t, err)
			var response server.ApiResponse
			rig.Must(t, json.Unmarshal(reply.Data, &response))
			if response.Error == nil || !strings.Contains(strings.ToLower(response.Error.Description), "filter") {
				t.Errorf("%s: %s", filter, reply.Data)
			}
		}
	})

	t.Run("can claim another origin, as the manual warns", func(t *testing.T) {
		connectPublisher(t, addr).submit(t, bus.Push{ID: "claimed", Origin: "other"})
		if event := daemon.WaitEvent("claimed", bus.Delivered); event.Origin != "other" {
			t.Errorf("%+v", event)
		}
	})

	t.Run("needs its password", func(t *testing.T) {
		for _, url := range []string{"nats://" + addr, "nats://mmsc:p1@" + addr} {
			conn, err := nats.Connect(url, nats.Timeout(rig.Timeout))
			conn.Close()
			if !errors.Is(err, nats.ErrAuthorization) {
				t.Errorf("%s: %v", url, err)
			}
		}
	})
}
