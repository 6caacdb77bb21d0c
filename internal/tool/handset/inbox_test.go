package handset

import (
	"strconv"
	"testing"

	"github.com/pushd/pushd/bus"
)

func TestInboxIsBoundedAndKeepsOriginsApart(t *testing.T) {
	var inbox Inbox
	for i := range inboxSize + 5 {
		inbox.Add(&Arrival{To: strconv.Itoa(i)}, "id-"+strconv.Itoa(i))
	}
	if all := inbox.Messages(""); len(all) != inboxSize || all[0].To != strconv.Itoa(inboxSize+4) || all[inboxSize-1].To != "5" {
		t.Errorf("the inbox holds %+v", all)
	}
	inbox.Claim(bus.Event{Origin: "ann", ID: "a", SMSCIDs: []string{"other", "id-7"}})
	if own := inbox.Messages("ann"); len(own) != 1 || own[0].To != "7" || own[0].ID != "a" {
		t.Errorf("ann sees %+v", own)
	}
	if others := inbox.Messages("bob"); len(others) != 0 {
		t.Errorf("bob sees %+v", others)
	}
}
