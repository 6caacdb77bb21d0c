package pap

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"

	"github.com/pushd/pushd/bus"
)

var derivedID = regexp.MustCompile(`^pap-[0-9a-f]{32}-[0-9]+$`)

// busID names the push to the address at an index. The first has the push-id
// itself, unless the bus cannot carry that or it looks like a derived id: so two
// push-ids never share an id.
func busID(pushID string, index int) string {
	fits := len(pushID) <= bus.MaxIDLength && pushID == strings.TrimSpace(pushID) && !strings.ContainsAny(pushID, "\r\n")
	if index == 0 && fits && !derivedID.MatchString(pushID) {
		return pushID
	}
	return fmt.Sprintf("pap-%s-%d", digest(pushID), index+1)
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:16])
}
