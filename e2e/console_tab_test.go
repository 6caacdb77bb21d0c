package e2e

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pushd/pushd/internal/testing/rig"
)

var consoleShots = flag.String("console-shots", "", "save the console's screenshots in this folder")

// consoleTab is the console in a browser. The test fails on a script error, a
// breach of the page's policy, or a file that does not load.
type consoleTab struct {
	t   *testing.T
	ctx context.Context
}

func openConsoleTab(browser context.Context, t *testing.T, url string) consoleTab {
	t.Helper()
	ctx, closeTab := chromedp.NewContext(browser)
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range messages {
			if err != nil {
				return
			}
			// A refused call is logged too, though the page deals with it.
			if isCall := message.Source == "network" && filepath.Ext(strings.Split(message.URL, "?")[0]) == ""; !isCall {
				t.Errorf("the browser says: %v", message)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		<-done
	})
	tab := consoleTab{t, ctx}
	tab.do(chromedp.EmulateViewport(1360, 900), chromedp.Navigate(url))
	return tab
}

func (tab consoleTab) do(steps ...chromedp.Action[chromedp.Void]) {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.ctx, rig.Timeout)
	defer cancel()
	rig.Must(tab.t, chromedp.Do(ctx, steps...))
}

func consoleValue[T any](tab consoleTab, expression string) T {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.ctx, rig.Timeout)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](expression))
	rig.Must(tab.t, err)
	return value
}

// text returns what the selected elements show.
func (tab consoleTab) text(selector string) string {
	tab.t.Helper()
	return consoleValue[string](tab, fmt.Sprintf(
		`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.innerText).join("\n")`, selector))
}

func (tab consoleTab) await(selector string, wanted ...string) {
	tab.t.Helper()
	ticker, deadline := time.NewTicker(100*time.Millisecond), time.After(rig.Timeout)
	defer ticker.Stop()
	for _, want := range wanted {
		for !strings.Contains(tab.text(selector), want) {
			select {
			case <-ticker.C:
			case <-deadline:
				tab.t.Fatalf("%s never showed %q; the page shows:\n%s", selector, want, tab.text("body"))
			}
		}
	}
}

func (tab consoleTab) press(keys string) {
	tab.t.Helper()
	tab.do(chromedp.KeyEvent(keys))
}

// click goes by script, since a poll may replace an element between finding and pressing it.
func (tab consoleTab) click(selector, text string) {
	tab.t.Helper()
	tab.await(selector, text)
	rig.Until(tab.t, text+" to be clicked", func() bool {
		return consoleValue[bool](tab, fmt.Sprintf(
			`[...document.querySelectorAll(%q)].some(e => e.checkVisibility() && e.innerText.includes(%q) && (e.click(), true))`, selector, text))
	})
}

// act presses one of an admin's buttons, and confirms.
func (tab consoleTab) act(label string) {
	tab.t.Helper()
	tab.click("button.action", label)
	tab.click("#confirm-yes", label)
	rig.Until(tab.t, "the question to close", func() bool { return tab.text("#confirm") == "" })
}

func (tab consoleTab) wantNoButtons() {
	tab.t.Helper()
	if buttons := tab.text("button.action"); buttons != "" {
		tab.t.Errorf("a user who is no admin sees the buttons %q", buttons)
	}
}

func (tab consoleTab) awaitRows(count int) {
	tab.t.Helper()
	rig.Until(tab.t, fmt.Sprint(count, " rows"), func() bool {
		return consoleValue[int](tab, `document.querySelectorAll("#rows li").length`) == count
	})
}

// tabTo reaches an element with the Tab key alone.
func (tab consoleTab) tabTo(selector string) {
	tab.t.Helper()
	for range 40 {
		if consoleValue[bool](tab, fmt.Sprintf(`document.activeElement.matches(%q)`, selector)) {
			return
		}
		tab.press(kb.Tab)
	}
	tab.t.Fatalf("Tab never reaches %s", selector)
}

// visit follows a link of the header by keyboard.
func (tab consoleTab) visit(view string) {
	tab.t.Helper()
	tab.do(chromedp.Focus(chromedp.CSS(`nav [href="#` + view + `"]`)))
	tab.press(kb.Enter)
	tab.do(chromedp.WaitVisible(chromedp.CSS("#view-" + view)))
}

// look checks that the view fits a phone and a desktop, in both colour schemes.
func (tab consoleTab) look(name string) {
	tab.t.Helper()
	for _, screen := range []struct {
		scheme string
		width  int64
	}{{"dark", 360}, {"light", 1360}} {
		_, err := chromedp.Call(tab.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: screen.scheme}},
		})
		rig.Must(tab.t, err)
		tab.do(chromedp.EmulateViewport(screen.width, 900))
		if width := consoleValue[int64](tab, "document.documentElement.scrollWidth"); width > screen.width {
			tab.t.Errorf("%s is %d pixels wide on a screen of %d", name, width, screen.width)
		}
		if *consoleShots != "" {
			picture, err := chromedp.Run(tab.ctx, chromedp.FullScreenshot(100))
			rig.Must(tab.t, err)
			rig.Must(tab.t, os.WriteFile(filepath.Join(*consoleShots, name+"-"+screen.scheme+".png"), picture, 0o644))
		}
	}
}
