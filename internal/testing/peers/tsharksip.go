package peers

import "testing"

// TsharkSIP dissects SIP messages as sent to port 5060 over "udp" or "tcp", and returns a
// row for each. A concatenated SMS's fields are in the row of the segment that completes it.
func TsharkSIP(t testing.TB, transport string, messages [][]byte, fields ...string) []Row {
	t.Helper()
	flag := "-u"
	if transport == "tcp" {
		flag = "-T"
	}
	return tshark(t, []string{flag, "40000,5060"}, messages, fields)
}
