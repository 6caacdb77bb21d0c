package phonestack

import (
	"fmt"
	"os"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
)

// mmsdSettings names a proxy, without which mmsd-tng wants a DNS server even for an IP address.
const mmsdSettings = `[Modem Manager]
CarrierMMSC=http://%[1]s/mmsc
CarrierMMSProxy=%[1]s
MMS_APN=%s
AutoProcessOnConnection=false
AutoProcessSMSWAP=false
IMSI=%s
`

// Message is what mmsd-tng shows a messaging app.
type Message struct {
	Status, Sender, Subject, SMIL string
	Recipients                    []string
	Attachments                   []Attachment
}

// Attachment is a part of a [Message].
type Attachment struct {
	ID, ContentType string
	Data            []byte
}

// MMSD is a running mmsd-tng. Its output is its debug log.
type MMSD struct {
	*rig.Process
	bus *privateBus
}

// StartMMSD starts mmsd-tng without mobile data, so that it fetches nothing.
func StartMMSD(t testing.TB) *MMSD {
	t.Helper()
	return startMMSD(t, registered, rig.ReserveAddr(t))
}

// StartMMSDOnline starts mmsd-tng with loopback as its mobile data. Its APN has the
// address given as both proxy and MMSC.
func StartMMSDOnline(t testing.TB, addr string) *MMSD {
	t.Helper()
	return startMMSD(t, connected, addr)
}

func startMMSD(t testing.TB, state modemState, addr string) *MMSD {
	t.Helper()
	peers.Need(t, "mmsd-tng", "mmsdtng", "--version")
	bus := startBus(t)
	bus.standInForModemManager(state)
	bus.writeFile(".mms/modemmanager/mms", fmt.Sprintf(mmsdSettings, addr, apn, imsi))
	m := &MMSD{bus.run([]string{"CHARSET=UTF-8"}, "mmsdtng", "--debug"), bus}
	m.WaitOutput("Setting Bearer Handler")
	return m
}

// Notify hands over a WSP push.
func (m *MMSD) Notify(wsp []byte) {
	m.bus.t.Helper()
	rig.Must(m.bus.t, m.call("/org/ofono/mms", "ModemManager.PushNotify", wsp).Err)
}

// Messages returns those that have been fetched.
func (m *MMSD) Messages() []Message {
	m.bus.t.Helper()
	var listed []struct {
		Path       dbus.ObjectPath
		Properties properties
	}
	rig.Must(m.bus.t, m.call("/org/ofono/mms/modemmanager", "Service.GetMessages").Store(&listed))
	var messages []Message
	for _, entry := range listed {
		messages = append(messages, readMessage(m.bus.t, entry.Properties))
	}
	return messages
}

func (m *MMSD) call(path dbus.ObjectPath, method string, args ...any) *dbus.Call {
	return m.bus.Object("org.ofono.mms", path).CallWithContext(rig.Context(m.bus.t), "org.ofono.mms."+method, 0, args...)
}

func readMessage(t testing.TB, from properties) (m Message) {
	t.Helper()
	rig.Must(t, from["Status"].Store(&m.Status))
	rig.Must(t, from["Sender"].Store(&m.Sender))
	rig.Must(t, from["Subject"].Store(&m.Subject))
	rig.Must(t, from["Smil"].Store(&m.SMIL))
	rig.Must(t, from["Recipients"].Store(&m.Recipients))
	var parts []struct {
		ID, ContentType, File string
		Offset, Length        uint64
	}
	rig.Must(t, from["Attachments"].Store(&parts))
	for _, part := range parts {
		stored, err := os.ReadFile(part.File)
		rig.Must(t, err)
		m.Attachments = append(m.Attachments, Attachment{part.ID, part.ContentType, stored[part.Offset:][:part.Length]})
	}
	return m
}
