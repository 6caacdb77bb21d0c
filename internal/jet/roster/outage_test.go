package roster

import (
	"slices"
	"testing"
	"time"
)

func at(seconds int) time.Time { return time.Unix(1e9+int64(seconds), 0) }

func span(from, to int) outage { return outage{at(from), at(to)} }

func TestUptimeLeavesOutOutages(t *testing.T) {
	list := outages{span(10, 20), span(30, 60)}
	for _, c := range []struct{ from, to, want int }{
		{0, 10, 10}, {0, 15, 10}, {12, 18, 0}, {15, 25, 5}, {0, 100, 60}, {60, 70, 10}, {70, 60, 0},
	} {
		if got := list.uptime(at(c.from), at(c.to)); got != time.Duration(c.want)*time.Second {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestAnOutageThatTwoInstancesSawCountsOnce(t *testing.T) {
	own := outages{span(10, 20), span(50, 60)}
	got := own.with(outages{span(9, 19), span(15, 25), span(52, 55)}, at(100), time.Hour)
	if want := (outages{span(9, 25), span(50, 60)}); !slices.Equal(got, want) || own[0] != span(10, 20) {
		t.Errorf("got %v", got)
	}
}

func TestOutagesAreForgotten(t *testing.T) {
	list := outages{span(0, 10), span(20, 30), span(35, 1000)}
	if got := list.with(nil, at(1005), 10*time.Second); !slices.Equal(got, list[1:]) {
		t.Errorf("within the horizon are %v", got)
	}
	var many outages
	for i := range maxOutages + 1 {
		many = append(many, span(100*i, 100*i+50-i))
	}
	if got := outages(nil).with(many, at(10_000), 24*time.Hour); !slices.Equal(got, many[:maxOutages]) {
		t.Errorf("of too many, %v are kept", got)
	}
}
