package e2e

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/tool/bench"
	"github.com/pushd/pushd/smpp/smpptest"
)

func benchCounts(t *testing.T, result rig.Result, want int) {
	t.Helper()
	var got bench.Result
	if err := json.Unmarshal([]byte(result.Stdout), &got); err != nil || result.Code != 0 {
		t.Fatalf("%+v: %v", result, err)
	}
	if got.Offered != want || got.Arrived != want || got.Lost+got.Repeats != 0 || got.Latency.Max <= 0 {
		t.Errorf("got %+v, want %d to arrive", got, want)
	}
}

func TestBenchKeepsOffARealSMSCUnlessTold(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	benchCounts(t, rig.Run(t, "pushctl", rig.Settings{"SMSC_ADDR": smsc.Addr()}, nil, "bench", "--count=200", "--json"), 200)
	for _, args := range [][]string{{"bench"}, {"bench", "--real-smsc"}} {
		if refused := d.Ctl(args...); refused.Code != 2 || !strings.Contains(refused.Stderr, "--to") {
			t.Errorf("%v: %+v", args, refused)
		}
	}
	benchCounts(t, d.Ctl("bench", "--count=20", "--real-smsc", "--to", handset, "--json"), 20)
	if submits := smsc.Stats().Submits; submits != 40 {
		t.Errorf("the SMSC got %d submits, want only the 40 that were meant for it", submits)
	}
}

func TestBenchLoadsASandbox(t *testing.T) {
	t.Parallel()
	sandbox := rig.Spawn(t, "pushd", rig.Settings{"NATS_LISTEN": "127.0.0.1:0", "HTTP_ADDR": "127.0.0.1:0"}, "--sandbox")
	sandbox.WaitOutput("Ctrl-C")
	url := regexp.MustCompile(`nats://\S+`).FindString(sandbox.Output())
	benchCounts(t, rig.Run(t, "pushctl", nil, nil, "bench", "--count=20", "--nats-url", url, "--json"), 20)
	sandbox.Stop()
}
