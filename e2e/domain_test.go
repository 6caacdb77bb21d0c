package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func jetStreamIn(t *testing.T, domain string) string {
	return "jetstream { domain: " + domain + ", max_file_store: 1TB, store_dir: '" + t.TempDir() + "' }\n"
}

// useEveryPath sends, defers, looks up and cancels through each client of the bus.
func useEveryPath(t *testing.T, d *rig.Daemon, smsc *rig.SMSC, domain string) {
	t.Helper()
	var err error
	d.Client, err = bus.NewClientInDomain(d.Conn, domain)
	rig.Must(t, err)
	ctl := func(want string, args ...string) {
		t.Helper()
		result := rig.Run(t, "pushctl", rig.Settings{"NATS_URL": d.NATSURL, "NATS_DOMAIN": domain}, nil, args...)
		if result.Code != 0 || !strings.Contains(result.Stdout, want) {
			t.Errorf("pushctl %q: %+v; want %q", args, result, want)
		}
	}
	soon, late := notification(t, "soon", handset, rig.TwoSegments), notification(t, "late", handset, rig.OneSegment)
	soon.NotBefore, late.NotBefore = time.Now().Add(2*time.Second), time.Now().Add(time.Hour)
	d.Publish(soon, late)

	ctl("delivered", "send", "--id", "now", "--wait", "delivered", "--to", handset, "../testdata/notification.mms")
	ctl("delivered", "status", "now")
	ctl("delivered", "status", "--to", handset)
	ctl("", "failed")
	d.WaitEvent(soon.ID, bus.Delivered)
	ctl("waiting", "status", late.ID)
	for path, want := range map[string]string{
		"/v1/pushes/now": "delivered", "/v1/pushes/late": "waiting", "/console/pushes?q=" + url.QueryEscape(handset): "delivered", "/readyz": "ok",
	} {
		if status, body := d.Get(path); status != http.StatusOK || !strings.Contains(body, want) {
			t.Errorf("%s: %d %s", path, status, body)
		}
	}
	expectCancel(t, d, "", "now", bus.CancelTooLate)
	expectCancel(t, d, "", late.ID, bus.CancelInTime)
	d.WaitEvent(late.ID, bus.Cancelled)
	if arrivals := smsc.Arrivals(); len(arrivals) != 2 {
		t.Errorf("%d pushes arrived; want 2", len(arrivals))
	}
	d.Stop()
}

func TestDomainOfTheEmbeddedServer(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"NATS_DOMAIN": "hub"})
	account, err := d.JetStream().AccountInfo(rig.Context(t))
	rig.Must(t, err)
	if account.Domain != "hub" {
		t.Fatalf("the domain is %q", account.Domain)
	}
	elsewhere := rig.Settings{"NATS_URL": d.NATSURL, "NATS_DOMAIN": "elsewhere"}
	if result := ctlSendWith(t, elsewhere); result.Code == 0 {
		t.Errorf("pushctl in another domain: %+v", result)
	}
	useEveryPath(t, d, smsc, "hub")
}

func TestDomainBehindALeafNode(t *testing.T) {
	t.Parallel()
	for name, own := range map[string]string{"without JetStream": "", "in another domain": jetStreamIn(t, "edge")} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			addr := rig.ReserveAddr(t)
			startFromConfig(t, jetStreamIn(t, "hub")+"leafnodes { listen: '"+addr+"' }")
			leaf := startFromConfig(t, own+"leafnodes { remotes: [{ url: 'nats://"+addr+"' }] }")
			rig.Until(t, "the leaf node to learn of the hub's JetStream", func() bool {
				return leaf.GlobalAccount().SubscriptionInterest("$JS.hub.API.STREAM.NAMES")
			})

			d, smsc := start(t, smpptest.Config{}, rig.Settings{"NATS_URL": leaf.ClientURL(), "NATS_DOMAIN": "hub"})
			useEveryPath(t, d, smsc, "hub")

			usage, err := leaf.Jsz(nil)
			rig.Must(t, err)
			if usage.Streams > 0 {
				t.Errorf("the leaf node has %d streams", usage.Streams)
			}
		})
	}
}
