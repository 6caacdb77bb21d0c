//go:build unix

package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/pushd/pushd/internal/testing/esme"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestListenerHoldsClientsToTheProtocol(t *testing.T) {
	t.Parallel()
	d, _ := startWithListener(t, smpptest.Config{}, rig.Settings{"SMPP_MAX_FAILED_BINDS": "2"})
	client := esme.Dial(t, d.SMPPAddr())
	submit := client.Body(submitOf(0, []byte("hello")))
	expectStatus(t, "a submit before the bind", client.Ask(wire.SubmitSM, submit), smpp.StatusInvalidBindState)
	expectStatus(t, "enquire_link", client.Ask(wire.EnquireLink, nil), smpp.StatusOK)
	expectStatus(t, "the bind", client.Bind(wire.BindReceiver, "mmsc", "secret"), smpp.StatusOK)
	expectStatus(t, "a second bind", client.Bind(wire.BindTransmitter, "mmsc", "secret"), smpp.StatusAlreadyBound)
	expectStatus(t, "a receiver's submit", client.Ask(wire.SubmitSM, submit), smpp.StatusInvalidBindState)
	const submitMulti = 0x21
	if response := client.Ask(submitMulti, nil); response.Command != wire.GenericNack || response.Status != smpp.StatusInvalidCommandID {
		t.Errorf("submit_multi got %+v", response)
	}
	_, err := client.Conn.Write([]byte{0, 1, 0x20, 1}) // 72 KiB and one octet
	rig.Must(t, err)
	if nack := client.Expect(wire.GenericNack); smpp.Status(nack.Status) != smpp.StatusInvalidCommandLength {
		t.Errorf("a long PDU got %v", smpp.Status(nack.Status))
	}
	client.WaitClosed()

	for _, c := range []struct {
		name, password string
		want           smpp.Status
	}{
		{"a-password-as-name", "secret", smpp.StatusInvalidSystemID},
		{"mmsc", "", smpp.StatusInvalidPassword},
		{"mmsc", "another", smpp.StatusInvalidPassword},
		{"mmsc", "secret", smpp.StatusBindFailed},
	} {
		client = esme.Dial(t, d.SMPPAddr())
		expectStatus(t, c.name+":"+c.password, client.Bind(wire.BindTransceiver, c.name, c.password), c.want)
		client.WaitClosed()
	}
	client = esme.Dial(t, d.SMPPAddr())
	expectStatus(t, "another user of that host", client.Bind(wire.BindTransmitter, "other", "another"), smpp.StatusOK)

	// What is under way is answered before the unbind is.
	last := client.Send(wire.SubmitSM, submit)
	client.Send(wire.Unbind, nil)
	if first, _ := client.Next(func(wire.Frame) bool { return true }); first.Sequence != last || first.Status != 0 {
		t.Errorf("the first answer is %+v", first.Header)
	}
	client.Expect(wire.Unbind.Response())
	client.WaitClosed()
	d.Stop()
	if strings.Contains(d.Output(), "a-password-as-name") {
		t.Error("the log has an unknown system_id")
	}
}

func TestListenerBoundsConnectionsAndClosesSilentOnes(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, _ := startWithListener(t, smpptest.Config{}, rig.Settings{"SMPP_MAX_CONNECTIONS": "2"})
	bound, idle := bindMMSC(t, d, wire.BindTransmitter), esme.Dial(t, d.SMPPAddr())
	expectStatus(t, "enquire_link", idle.Ask(wire.EnquireLink, nil), smpp.StatusOK)
	bindMMSC(t, d, wire.BindReceiver)
	idle.WaitClosed()
	if response := esme.Dial(t, d.SMPPAddr()).Bind(wire.BindReceiver, "mmsc", "secret"); response.Command != 0 {
		t.Errorf("a third bind got %+v", response)
	}
	d.Signal(syscall.SIGTERM)
	bound.Expect(wire.Unbind)
	bound.WaitClosed()
	if code := d.Wait(); code != 0 {
		t.Errorf("the daemon ended with %d", code)
	}

	d.Settings["SMPP_ENQUIRE_LINK"], d.Settings["SMPP_MAX_CONNECTIONS"] = "2s", "8"
	d.Restart()
	idle = esme.Dial(t, d.SMPPAddr())
	silent, lively, deaf := bindMMSC(t, d, wire.BindTransmitter), bindMMSC(t, d, wire.BindTransmitter), bindMMSC(t, d, wire.BindReceiver)
	lively.Submit(submitOf(0, []byte("hello")))
	for range 3 {
		lively.Answer(lively.Expect(wire.EnquireLink), smpp.StatusOK)
		deaf.Ask(wire.EnquireLink, nil)
	}
	for _, client := range []*esme.Client{idle, silent, deaf} {
		client.WaitClosed()
	}
	d.WaitOutput("has not answered a receipt")
	lively.Submit(submitOf(0, []byte("still here")))
	d.Stop()
}

func TestListenerWindowSlowsABurstAndRefusesWhenStuck(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	cluster := rig.StartCluster(t, 1)
	d, _ := startWithListener(t, smpptest.Config{}, rig.Settings{"NATS_URL": cluster.URL(), "SMPP_WINDOW": "2"})
	client := bindMMSC(t, d, wire.BindTransmitter)
	burst := func(count int) (sequences []uint32) {
		for range count {
			sequences = append(sequences, client.Send(wire.SubmitSM, client.Body(submitOf(0, []byte("hello")))))
		}
		return sequences
	}
	for _, sequence := range burst(50) {
		expectStatus(t, "one of a burst", client.Await(sequence), smpp.StatusOK)
	}
	cluster.Nodes[0].Signal(syscall.SIGSTOP)
	sequences := burst(20)
	for _, sequence := range sequences[2:] {
		expectStatus(t, "one beyond the window", client.Await(sequence), smpp.StatusThrottled)
	}
	expectStatus(t, "one that the bus does not take", client.Await(sequences[0]), smpp.StatusSystemError)
	cluster.Nodes[0].Signal(syscall.SIGCONT)
}

func TestListenerReloadsItsUsersAndItsCertificate(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	old, renewed := peers.NewCertificates(t), peers.NewCertificates(t)
	d := startReloadable(t, rig.Settings{
		"SMSC_ADDR": rig.ReserveAddr(t), "SMSC_SYSTEM_ID": "pushd", "SMPP_LISTEN": "127.0.0.1:0", "SMPP_USERS": "mmsc:secret,other:another",
		"SMPP_TLS_CERT": old.ServerCertFile, "SMPP_TLS_KEY": old.ServerKeyFile,
	}, nil)
	bind := func(trusted *peers.Certificates, name, password string, want smpp.Status) *esme.Client {
		authority, err := os.ReadFile(trusted.CAFile)
		rig.Must(t, err)
		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM(authority)
		conn, err := tls.Dial("tcp", d.SMPPAddr(), &tls.Config{RootCAs: roots})
		rig.Must(t, err)
		client := esme.On(t, conn)
		expectStatus(t, name+":"+password, client.Bind(wire.BindTransceiver, name, password), want)
		return client
	}
	changed, unchanged := bind(old, "mmsc", "secret", smpp.StatusOK), bind(old, "other", "another", smpp.StatusOK)
	if response := esme.Dial(t, d.SMPPAddr()).Bind(wire.BindTransceiver, "mmsc", "secret"); response.Command != 0 {
		t.Errorf("a bind without TLS got %+v", response)
	}

	result := d.reload(rig.Settings{"SMPP_USERS": "mmsc:newer,other:another", "SMPP_TLS_CERT": renewed.ServerCertFile, "SMPP_TLS_KEY": renewed.ServerKeyFile})
	expectNames(t, "changed", result.Changed, "PUSHD_SMPP_TLS_CERT", "PUSHD_SMPP_TLS_KEY", "PUSHD_SMPP_USERS")
	changed.Expect(wire.Unbind)
	changed.WaitClosed()
	unchanged.Submit(submitOf(0, []byte("still here")))
	bind(renewed, "mmsc", "secret", smpp.StatusInvalidPassword)
	bind(renewed, "mmsc", "newer", smpp.StatusOK)
}
