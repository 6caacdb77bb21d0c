package health

import (
	"testing"
	"time"
)

func TestAStallIsAFrontThatStaysDue(t *testing.T) {
	type look = map[string]string
	const step = Limit / 2
	for name, c := range map[string]struct {
		looks []look
		want  Stall
	}{
		"nothing is due":        {[]look{{}, {}, {}}, Stall{}},
		"it moves":              {[]look{{"q": "1"}, {"q": "2"}, {"q": "3"}}, Stall{}},
		"not for long enough":   {[]look{{"q": "1"}, {"q": "2"}, {"q": "2"}}, Stall{}},
		"it stays":              {[]look{{"q": "1"}, {"q": "1"}, {"q": "1"}}, Stall{"q", Limit}},
		"while another moves":   {[]look{{"q": "1", "l": "1"}, {"q": "2", "l": "1"}, {"q": "3", "l": "1"}}, Stall{"l", Limit}},
		"it had cause to wait":  {[]look{{"q": "1"}, {}, {"q": "1"}}, Stall{}},
		"it moves in the end":   {[]look{{"q": "1"}, {"q": "1"}, {"q": "1"}, {"q": "2"}}, Stall{}},
		"the longer one counts": {[]look{{"q": "1"}, {"q": "1", "l": "1"}, {"q": "1", "l": "1"}, {"q": "1", "l": "1"}}, Stall{"q", 3 * step}},
	} {
		var f fronts
		now := time.Unix(1e9, 0)
		for _, due := range c.looks {
			now = now.Add(step)
			f = f.next(due, now)
		}
		if got := f.stall(now); got != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
