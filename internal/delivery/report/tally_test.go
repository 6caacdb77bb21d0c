package report

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/observe/logging"
	"github.com/pushd/pushd/internal/observe/metrics"
)

type lines chan string

func (l lines) Write(line []byte) (int, error) {
	_, afterMessage, _ := strings.Cut(strings.TrimSpace(string(line)), `" `)
	l <- afterMessage
	return len(line), nil
}

type spacious struct{}

func (spacious) MakeRoom(context.Context, string, string) (uint64, bool, error) { return 0, false, nil }

func TestFailuresAreLoggedAsCountsAtABoundedRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := make(lines, 1000)
		reporter := New(metrics.New(nil), slog.New(logging.NewHandler(slog.NewTextHandler(out, nil), nil)), spacious{})
		end := func(times int, state bus.State, reason bus.Reason) {
			for range times {
				reporter.Count(bus.Event{To: "+447700900123", Detail: "+447700900123", State: state, Reason: reason, Final: state != bus.Retrying})
			}
		}
		expectAfter := func(wait time.Duration, want ...string) {
			t.Helper()
			time.Sleep(wait)
			synctest.Wait()
			var got []string
			for len(out) > 0 {
				got = append(got, <-out)
			}
			if !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		}
		end(237, bus.Failed, bus.Refused)
		end(3, bus.Expired, "")
		end(5, bus.Delivered, "")
		end(5, bus.Cancelled, "")
		end(5, bus.Retrying, bus.Refused)
		expectAfter(gatherFor, "count=240 expired=3 failed.refused=237")

		end(1, bus.Unknown, bus.NoReceipt)
		expectAfter(logInterval - time.Second)
		end(1, bus.Rejected, bus.NoRoute)
		expectAfter(time.Second, "count=2 rejected.no_route=1 unknown.no_receipt=1")

		end(1, bus.Failed, bus.Refused)
		reporter.Flush()
		expectAfter(0, "count=1 failed.refused=1")
		expectAfter(time.Hour)
	})
}
