package peers

import (
	"strings"
	"testing"
)

// HMACSHA1 returns Python's HMAC-SHA1 of data, in upper-case hex.
func HMACSHA1(t testing.TB, hexKey string, data []byte) string {
	t.Helper()
	need(t, "python3", "python3", "-c", "import hmac")
	const program = `import hmac, sys; print(hmac.new(bytes.fromhex(sys.argv[1]), sys.stdin.buffer.read(), "sha1").hexdigest().upper())`
	return strings.TrimSpace(string(filter(t, data, "python3", "-c", program, hexKey)))
}
