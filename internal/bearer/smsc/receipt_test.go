package smsc

import (
	"testing"
	"time"

	"github.com/pushd/pushd/internal/bearer/pacer"
	"github.com/pushd/pushd/internal/config"
)

func TestLeadCoversEveryWindowOfALongPush(t *testing.T) {
	for _, c := range []struct {
		window int
		want   time.Duration
	}{{100, time.Minute}, {10, time.Minute}, {4, 2 * time.Minute}, {1, 11 * 30 * time.Second}} {
		account := &config.Account{Binds: 1, Window: c.window, Rate: 2, ResponseTimeout: 30 * time.Second}
		const pacing, grace = 5 * time.Second, 30 * time.Second
		if got := (receipts{account: account, maxSegments: 10, pacer: pacer.New(account.Rate)}).Lead(); got != c.want+pacing+grace {
			t.Errorf("with a window of %d: %v, want %v", c.window, got, c.want+pacing+grace)
		}
	}
}
