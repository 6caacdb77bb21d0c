package emulator

import (
	"context"
	"slices"
	"strconv"
	"sync"
	"time"
)

// The emulators of one machine take the even ports in this range for their consoles.
const (
	FirstPort = 5554
	LastPort  = 5584
)

// GuestHost is the address under which an emulator's guest reaches the host's loopback.
const GuestHost = "10.0.2.2"

// Find returns the addresses of the consoles on this machine, as an account takes them.
func Find(ctx context.Context) []string {
	const bannerWait = 3 * time.Second
	found := make([]string, (LastPort-FirstPort)/2+1)
	var looking sync.WaitGroup
	for i := range found {
		looking.Go(func() {
			addr := "127.0.0.1:" + strconv.Itoa(FirstPort+2*i)
			c, _, err := connect(ctx, addr, bannerWait)
			if err == nil {
				c.Close()
				found[i] = "emulator://" + addr
			}
		})
	}
	looking.Wait()
	return slices.DeleteFunc(found, func(addr string) bool { return addr == "" })
}
