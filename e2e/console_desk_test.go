package e2e

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// storeADay stores the final events of a day's pushes, and returns how many were
// undeliverable. None is within minutes of the day's start, which moves on meanwhile.
func storeADay(t *testing.T, d *rig.Daemon) (undeliverable int) {
	t.Helper()
	endings := map[int]bus.Event{
		3: {State: bus.Failed, Reason: bus.Undeliverable}, 11: {State: bus.Submitted},
		7: {State: bus.Expired, Reason: bus.Undeliverable}, 19: {State: bus.Unknown, Reason: bus.NoReceipt},
		23: {State: bus.Rejected, Reason: bus.NoRoute}, 29: {State: bus.Expired},
	}
	now := time.Now()
	for i, age := 0, 23*time.Hour; age > 0; i++ {
		event, failed := endings[i*i/7%41]
		if !failed {
			event.State = bus.Delivered
		}
		if event.State == bus.Failed {
			undeliverable++
		}
		event.ID, event.Origin, event.To = fmt.Sprint("mms-", 5000+i), "mmsc", fmt.Sprint("+447700900", 200+i*37%300)
		event.SMSC, event.Final, event.Published, event.Time = "default", true, now.Add(-age), now.Add(-age)
		rig.Must(t, d.Conn.PublishMsg(event.Msg()))
		// The traffic rises and falls over the day.
		age -= time.Duration((50 - 38*math.Cos(age.Hours()/4)) * (1 + math.Sin(float64(i))) * float64(time.Second))
	}
	return undeliverable
}

func consoleServesADesk(browser context.Context, t *testing.T) {
	const complainant = "447700900594"
	refusals := make(chan smpp.Status, 1)
	refusals <- smpp.StatusInvalidDestination
	d, _ := start(t, smpptest.Config{Script: func(*smpptest.Submit) smpptest.Action {
		select {
		case status := <-refusals:
			return smpptest.Action{Status: status}
		default:
			return smpptest.Action{}
		}
	}}, roleSettings)
	undeliverable := storeADay(t, d)
	if undeliverable <= 50 || undeliverable >= 100 {
		t.Fatalf("%d failures do not make one page and a part of another", undeliverable)
	}
	refused, later := notification(t, "complaint", "+"+complainant, rig.OneSegment), notification(t, "later", "+"+complainant, rig.OneSegment)
	later.NotBefore = time.Now().Add(time.Hour)
	d.Publish(refused, later)
	d.WaitEvent(refused.ID, bus.Failed)
	forgetEvents(t, d, refused.ID)
	open := func(user, fragment string) consoleTab {
		return openConsoleTab(browser, t, strings.Replace(d.HTTPURL, "//", "//"+user+":secret@", 1)+"/"+fragment)
	}

	desk := open("desk", "")
	desk.await("#day .failures .state-failed", "Could not reach the phone\nfailed\n"+fmt.Sprint(undeliverable), "Refused by the SMSC")
	desk.await("#links", "up")
	desk.wantNoButtons()
	if page := desk.text("body"); strings.Contains(page, "No errors") || strings.Contains(desk.text("nav"), "Send") {
		t.Errorf("after failures, a viewer sees:\n%s", page)
	}
	desk.click("#day .failures .state-failed", "Could not reach the phone")
	desk.awaitRows(50)
	desk.look("search")
	desk.click("#paging a", "Older")
	desk.awaitRows(undeliverable - 50)

	desk.click("#filters a", "Clear")
	desk.await("#list-title", "Recent pushes")
	desk.do(chromedp.Focus(chromedp.CSS("#search")))
	desk.press("07700 900999" + kb.Enter)
	desk.await("#list-empty", "No push matches", "The history reaches back to")
	desk.press(strings.Repeat(kb.Backspace, 3) + "594" + kb.Enter)
	desk.awaitRows(2)
	desk.click("#rows a", refused.ID)
	desk.await("#detail", "Refused by the SMSC", "does not see the content")
	desk.wantNoButtons()

	boss := open("boss", consoleValue[string](desk, "location.hash"))
	boss.await("#detail", "Refused by the SMSC", "http://mmsc.example/")
	boss.awaitRows(2)
	boss.look("complaint")
	boss.click("#rows a", later.ID)
	boss.act("Cancel push")
	boss.await("#timeline .badge", "cancelled")
	boss.click("#rows a", refused.ID)
	boss.act("Replay")
	boss.await("#timeline .badge", "delivered")
	boss.click("#rows a", "failed")
	boss.await("#timeline", "Refused by the SMSC", "A later push has the same id")

	boss.visit("overview")
	boss.await("#hour .failures", "Refused by the SMSC")
	boss.await("#links", "Pause")
	boss.look("overview")
	boss.act("Pause")
	boss.await("#links", "Paused by boss")
	boss.act("Resume")
	boss.await("#links button", "Pause")
}
