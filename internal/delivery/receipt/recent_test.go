package receipt

import (
	"strconv"
	"testing"
	"time"
)

func TestRecentRecordIsGivenOutOnceAndNotForLong(t *testing.T) {
	var c recent
	now := time.Now()
	a, b := &record{subject: "a"}, &record{subject: "b"}
	c.keep(a, now)
	c.keep(b, now)
	if c.take("a", now.Add(recentFor)) != a || c.take("a", now.Add(recentFor)) != nil {
		t.Error("a record was not given out exactly once")
	}
	if c.take("b", now.Add(2*recentFor)) != nil {
		t.Error("an old record was given out")
	}
	for i := range 5 * recentMost {
		c.keep(&record{subject: strconv.Itoa(i)}, now.Add(2*recentFor))
	}
	if kept := len(c.young) + len(c.older); kept > 2*recentMost {
		t.Errorf("%d records are kept", kept)
	}
}
