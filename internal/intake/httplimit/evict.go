package httplimit

import "time"

// waitingSince returns since when the connection has waited for its client, or
// false if it is the client that waits.
func (c *conn) waitingSince() (time.Time, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.waitingSinceLocked()
}

func (c *conn) waitingSinceLocked() (time.Time, bool) {
	if c.phase == handling {
		return c.writingSince, !c.writingSince.IsZero()
	}
	return c.since, true
}

// evict ends the connection if it has waited for its client since before cutoff.
// A request that is still arriving gets a 503.
func (c *conn) evict(cutoff time.Time) (evicted bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	since, waiting := c.waitingSinceLocked()
	if !waiting || since.After(cutoff) {
		return false
	}
	arriving := c.phase == inHeaders || c.phase == inBody
	c.phase = turnedAway
	if !arriving {
		c.hangUp()
		return true
	}
	c.farewell.Go(func() {
		c.server.config.Log.Warn("refusing slow HTTP requests: all of PUSHD_HTTP_MAX_CONNECTIONS are taken")
		c.writeRefusal()
		c.hangUp()
	})
	return true
}
