package peers

import (
	"encoding/json"
	"testing"
)

// Debian installs python3-gammu for its own interpreter, which need not be the
// first on the path.
const systemPython = "/usr/bin/python3"

// MMSIndicator is what Gammu shows of an M-Notification.ind.
type MMSIndicator struct {
	Address     string // X-Mms-Content-Location
	Title       string // Subject
	Sender      string // From
	Class       string // such as "Personal"
	MessageSize int
}

// Gammu delivers the segments of one message, each a user data header and its
// payload, to Gammu in the role of a handset. The sender is a number, with or
// without "+", or a name of ASCII letters and digits.
//
// It reports false if Gammu sees no MMS notification, as with a wrong port, a
// wrong coding or a missing segment. Gammu cannot read a Subject with a charset.
func Gammu(t testing.TB, sender string, dataCoding byte, segments [][]byte) (MMSIndicator, bool) {
	t.Helper()
	handset := script(t, "handset.py")
	need(t, "python3-gammu", systemPython, "-c", "import gammu")
	input, err := json.Marshal(struct {
		Sender     string
		DataCoding byte
		Segments   [][]byte
	}{sender, dataCoding, segments})
	if err != nil {
		t.Fatal(err)
	}
	var indicator *MMSIndicator
	if err := json.Unmarshal(filter(t, input, systemPython, handset), &indicator); err != nil {
		t.Fatalf("reading Gammu's output: %v", err)
	}
	if indicator == nil {
		return MMSIndicator{}, false
	}
	return *indicator, true
}
