package e2e

import (
	"context"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const consoleMarkup = `<img src=x onerror=alert(1)><b id=injected>hi</b>`

// consoleSandbox starts a sandbox, and returns the URL that its welcome names.
func consoleSandbox(t *testing.T, users string) string {
	t.Helper()
	settings := rig.Settings{"HTTP_ADDR": "127.0.0.1:0", "NATS_LISTEN": "127.0.0.1:0"}
	if users != "" {
		settings["HTTP_USERS"] = users
	}
	sandbox := rig.Spawn(t, "pushd", settings, "--sandbox")
	t.Cleanup(func() { // so that it removes its folder
		sandbox.Signal(os.Interrupt)
		sandbox.Wait()
	})
	sandbox.WaitOutput("Ctrl-C")
	welcome := regexp.MustCompile(`Console +(http://\S+)/\n`).FindStringSubmatch(sandbox.Output())
	if welcome == nil {
		t.Fatalf("the welcome names no console:\n%s", sandbox.Output())
	}
	return welcome[1]
}

func TestConsoleInABrowser(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	browser := peers.Chromium(t)
	t.Run("sends and follows a push by keyboard", func(t *testing.T) { consoleSendsByKeyboard(browser, t) })
	t.Run("serves a support desk", func(t *testing.T) { consoleServesADesk(browser, t) })
	t.Run("shows a user their pushes and the daemon's troubles, without the history", func(t *testing.T) { consoleShowsTroubles(browser, t) })
}

func consoleSendsByKeyboard(browser context.Context, t *testing.T) {
	tab := openConsoleTab(browser, t, consoleSandbox(t, "")+"/")
	tab.await("#links .badge", "up")
	tab.await("#hour .card-head", "1 push")
	tab.await("#hour", "The history reaches back only to")
	tab.visit("pushes")
	tab.await("#rows", "sample", "delivered")

	tab.tabTo(`nav [href="#send"]`)
	tab.press(kb.Enter)
	tab.await("#count", "1 segment")
	tab.tabTo("#subject")
	tab.press(consoleMarkup + " and enough words to need another SMS")
	tab.await("#count", "2 segments")
	tab.press(kb.Enter)
	tab.await("#sent", "Queued as 2 segments")
	tab.look("send")
	tab.tabTo("#sent a")
	tab.press(kb.Enter)
	tab.await("#timeline .steps", "submitted", "delivered")
	tab.await("#octets", "submitted to the SMSC")
	tab.await("#octets .layer.mms .fields", consoleMarkup)
	tab.await("#rows [aria-current]", "delivered")

	tab.tabTo(".layer.mms .fields li")
	if lit := strings.Fields(strings.ToLower(tab.text(".layer.mms .octet.lit"))); strings.Join(lit, " ") != "8c 82" {
		t.Errorf("the first field lights the octets %q", lit)
	}
	tab.press(kb.ArrowDown)
	tab.await(".layer.mms .fields .lit", "Transaction")
	tab.look("push")
	tab.do(chromedp.Focus(chromedp.CSS(".layer.smpp summary")))
	tab.press(kb.Enter)
	for kind, octets := range map[string]string{"smpp": "00", "udh": "0b", "wsp": "06", "mms": "8c"} {
		tab.await(".layer.smpp[open] .octet."+kind, octets)
	}
	tab.look("submit")

	tab.visit("pushes")
	tab.await("#list-title", "Recent pushes")
	tab.press("/")
	tab.press(kb.Backspace + "07700 900123" + kb.Enter) // chromedp types even a key that the page took
	tab.await("#list-title", "Matching pushes")
	tab.await("#rows", "sample")
	tab.tabTo("#rows a")
	tab.press(kb.ArrowDown + kb.Enter)
	tab.await("#octets", "Hello from the pushd sandbox")

	tab.visit("inbox")
	tab.await("#messages", consoleMarkup, "Hello from the pushd sandbox")
	tab.look("inbox")

	tab.visit("decode")
	tab.await("#decoded", "Nothing to decode")
	tab.tabTo("#paste")
	tab.press("8c 82 98 41 42")
	tab.await("#decoded", "Broken at octet")
	if tab.text("#decoded .octet.broken") == "" {
		t.Error("no octet is marked as the broken one")
	}
	tab.look("broken")
	tab.tabTo("#example")
	tab.press(kb.Enter)
	tab.await("#decoded .layer.mms .fields", "Hello", "http://mmsc.example/m/1")
	tab.look("decode")

	if consoleValue[bool](tab, `document.querySelector("#injected, main img") !== null`) {
		t.Error("a Subject became markup")
	}
}

func consoleShowsTroubles(browser context.Context, t *testing.T) {
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"HTTP_USERS": "ann:secret-a,bob:secret-b", "HISTORY": "off"})
	d.Publish(bus.Push{ID: "bobs", Origin: "bob", To: handset, Body: rig.Notification(t, "b", rig.OneSegment)})
	d.WaitEvent("bobs", bus.Delivered)
	tab := openConsoleTab(browser, t, strings.Replace(d.HTTPURL, "//", "//ann:secret-a@", 1)+"/")
	tab.await("#identity", "ann")
	tab.await("#history-trouble", "history is off")
	tab.visit("pushes")
	tab.await("#list-note", "history is off")
	tab.await("#list-empty", "No pushes yet")
	if tabs := tab.text("nav"); strings.Contains(tabs, "Handset") {
		t.Errorf("outside the sandbox the views are %q", tabs)
	}
	tab.look("empty")
	consoleValue[string](tab, `location.hash = "#pushes?origin=bob&id=bobs"`)
	tab.await("#detail", "No such push")

	smsc.Close()
	tab.visit("overview")
	tab.await("#links", "down", "Last error")
	d.Publish(
		bus.Push{ID: consoleMarkup, Origin: "ann", To: handset, Body: []byte{0x8C, 0x82, 0x98, 'A'}},
		bus.Push{ID: "stuck", Origin: "ann", To: "+447700900999", Body: rig.Notification(t, "stuck", rig.OneSegment)},
	)
	tab.await("#periods .failures", "Damaged message")
	tab.await("#depth", "1")
	tab.look("no-history")
	tab.visit("pushes")
	tab.await("#rows", consoleMarkup, "rejected", "stuck", "waiting")
	tab.do(chromedp.Click(chromedp.CSS(`#rows [href*="stuck"]`)))
	tab.await("#detail", "still to be sent", "http://mmsc.example/")
	tab.wantNoButtons()
	tab.do(chromedp.Click(chromedp.CSS(`#rows [href*="injected"]`)))
	tab.await("#detail", consoleMarkup, "Damaged message", "kept for replay", "Broken at octet")

	d.Stop()
	tab.await("#offline", "does not answer")
	tab.look("trouble")
}
