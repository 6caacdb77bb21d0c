package peers

import (
	"encoding/json"
	"testing"
)

// GammuTPDU is what Gammu reads in one TPDU.
type GammuTPDU struct {
	Type            string // "Deliver" or "Submit"
	SMSC, Number    string
	Coding          string // such as "8bit"
	Header, Payload []byte
}

// GammuTPDUs has Gammu read TPDUs, each behind its SMSC's address. It also
// returns the MMS notifications that they add up to.
func GammuTPDUs(t testing.TB, pdus [][]byte) ([]GammuTPDU, []MMSIndicator) {
	t.Helper()
	reader := script(t, "tpdus.py")
	need(t, "python3-gammu", systemPython, "-c", "import gammu")
	input, _ := json.Marshal(pdus) // octets cannot fail
	var read struct {
		TPDUs      []GammuTPDU
		Indicators []MMSIndicator
	}
	if err := json.Unmarshal(filter(t, input, systemPython, reader), &read); err != nil {
		t.Fatalf("reading Gammu's output: %v", err)
	}
	return read.TPDUs, read.Indicators
}
