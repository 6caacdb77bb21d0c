package access

import (
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/bearer"
)

func TestOnlyAnAdminSeesTheSMSCsWordsOnALink(t *testing.T) {
	const refusal = `ESME_RSYSERR; the SMSC says "no credit for 447700900123"`
	for role, sees := range map[Role]bool{Admin: true, Viewer: false, Publisher: false} {
		link := User{Role: role}.ShownLink(bearer.Status{LastError: refusal, Blocked: refusal})
		for _, text := range []string{link.LastError, link.Blocked} {
			if strings.Contains(text, "447700900123") != sees || !strings.Contains(text, "ESME_RSYSERR") {
				t.Errorf("a %s sees %q", role, text)
			}
		}
	}
}
