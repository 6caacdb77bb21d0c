package join

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/sms"
)

const roomy = bus.MaxBodySize

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func segmentOf(number, total uint8, payload string) *Segment {
	return &Segment{
		Push:   bus.Push{Origin: "mmsc", To: "+358501234567", Body: []byte(payload), Ports: bus.Ports{Destination: 2948}},
		Concat: sms.Concat{Reference: 1, Total: total, Number: number},
	}
}

// play runs steps on one record, which is stored and read between them. A step is a
// segment, such as 2b for the second with the payload b, or a wait. It returns a letter
// for the push under which each segment was answered, and what was published.
func play(t *testing.T, total uint8, steps string) (answers string, published []string) {
	t.Helper()
	const timeout = 5 * time.Minute
	r, now := &record{}, time.Now()
	var ids []string
	for step := range strings.FieldsSeq(steps) {
		var complete *set
		if text, isWait := strings.CutPrefix(step, "+"); isWait {
			wait, err := time.ParseDuration(text)
			must(t, err)
			now = now.Add(wait)
			(&Joiner{options: Options{Timeout: timeout}}).endOverdue(r, now)
		} else {
			id, s, err := r.add(segmentOf(step[0]-'0', total, step[1:]), newPushID(), roomy, now)
			must(t, err)
			if !slices.Contains(ids, id) {
				ids = append(ids, id)
			}
			answers, complete = answers+string(rune('A'+slices.Index(ids, id))), s
		}
		for _, s := range append(r.Ending, complete) {
			if s != nil {
				published = append(published, outcomeOf(t, s))
			}
		}
		r.Ending = nil
		msg, err := r.msg("subject", 0)
		must(t, err)
		r, err = parseRecord(store.Record{Msg: msg})
		must(t, err)
	}
	return answers, published
}

func outcomeOf(t *testing.T, s *set) string {
	t.Helper()
	push, err := s.push()
	must(t, err)
	if push.Kind == job.KindIncomplete {
		return string(s.Cause)
	}
	return string(push.Body)
}

func TestSetsUnderOneReference(t *testing.T) {
	for _, c := range []struct {
		name               string
		total              uint8
		steps              string
		answers, published string
	}{
		{"any order", 3, "3c 1a 2b", "AAA", "abc"},
		{"a repeat in an open set", 2, "1a 1a 2b", "AAA", "ab"},
		{"a repeat of the last", 2, "1a 2b 2b +10m", "AAA", "ab"},
		{"repeats of the last two", 3, "1a 2b 3c 2b 3c +10m", "AAAAA", "abc"},
		{"a repeat of the first", 2, "1a 2b 1a +10m", "AAB", "ab already_joined"},
		{"a repeat that is forgotten", 2, "1a 2b +3m 2b +10m", "AAB", "ab timed_out"},
		{"the whole message again", 2, "1a 2b 1a 2b 1a 2b", "AABBCC", "ab ab ab"},
		{"the whole again, reversed", 2, "1a 2b 2b 1a +5s", "AAAB", "ab ab"},
		{"the next message", 2, "1a 2b 1x 2y", "AABB", "ab xy"},
		{"the next, with the same start", 2, "1a 2b 1a 2y 1x 2z", "AABBCC", "ab ay xz"},
		{"the next, with the same end", 2, "1a 2b 1x 2b", "AABB", "ab xb"},
		{"the same end, reversed", 2, "1a 2b 2b 1x +5m", "AAAB", "ab xb"},
		{"the same end, reversed and slow", 2, "1a 2b 2b +1m 1x +5m", "AAAB", "ab xb"},
		{"a repeat, and a next that pauses", 2, "1a 2b 2b 1x +4m 2y +10m", "AAABB", "ab xy"},
		{"the same end, reversed, and more", 2, "1a 2b 2b 1x 1p 2q", "AAABCC", "ab xb pq"},
		{"a repeat, and the next at once", 2, "1a 2b 2b 1x 2y 1x 2y", "AAABBCC", "ab xy xy"},
		{"a repeat, and the next reversed", 2, "1a 2b 2b 2y 1x", "AAABB", "ab xy"},
		{"a repeat, and a slow next", 2, "1a 2b 2b +6s 1x +1m 2y", "AAABB", "ab xy"},
		{"a repeat, and a next with the same end", 2, "1a 2b 2b 1x 2b", "AAABB", "ab xb"},
		{"a repeat, and the whole again", 2, "1a 2b 2b 1a 2b +10m", "AAABB", "ab ab"},
		{"a window that comes again", 2, "1a 2b 1c 2d 2b 1c 2d 1e 2f +10m", "AABBACCDD", "ab cd cd ef"},
		{"a window that pauses", 2, "1a 2b 1c 2d 2b 1c +1m 2d +10m", "AABBACC", "ab cd cd"},
		{"a window with equal middles", 3, "1a 2m 3b 1c 2m 3d 2m 3b 1c 2m 3d +10m", "AAABBBBACCC", "amb cmd cmd"},
		{"another message", 2, "1a 1x 2y", "ABB", "superseded xy"},
		{"the timeout counts from the last", 3, "1a +4m 2b +4m 3c", "AAA", "abc"},
		{"a late segment", 2, "1a +5m 2b +5m", "AB", "timed_out timed_out"},
	} {
		answers, published := play(t, c.total, c.steps)
		if answers != c.answers || strings.Join(published, " ") != c.published {
			t.Errorf("%s (%s): answered %s and published %q, want %s and %q", c.name, c.steps, answers, published, c.answers, c.published)
		}
	}
}

func TestTheLowestSegmentDecidesAndAnyGivesPorts(t *testing.T) {
	first, second, third := segmentOf(1, 3, "a"), segmentOf(2, 3, "b"), segmentOf(3, 3, "c")
	first.Push.Ports, third.Push.Ports = bus.Ports{}, bus.Ports{}
	first.Push.Priority, third.Push.Coding = bus.High, 0xF6
	second.Push.Callback, third.Push.Callback = &bus.Callback{URL: "second"}, &bus.Callback{URL: "third"}
	for _, order := range [][]*Segment{{first, second, third}, {third, second, first}, {third, first, second}} {
		r := &record{}
		var complete *set
		for _, segment := range order {
			var err error
			_, complete, err = r.add(segment, newPushID(), roomy, time.Now())
			must(t, err)
		}
		push, err := complete.push()
		if err != nil || push.Priority != bus.High || push.Coding != 0 || push.Ports.Destination != 2948 || push.Callback.URL != "second" {
			t.Errorf("got %+v with %+v, %v", push, push.Callback, err)
		}
	}
}

func TestARepeatLendsTheNextMessageNothing(t *testing.T) {
	repeated, start, end := segmentOf(2, 2, "b"), segmentOf(1, 2, "x"), segmentOf(2, 2, "y")
	repeated.Push.Callback = &bus.Callback{URL: "old"}
	for _, text := range []*Segment{start, end} {
		text.Encoding, text.Push.Ports = UTF8, bus.Ports{}
	}
	r := &record{}
	var complete *set
	for _, segment := range []*Segment{segmentOf(1, 2, "a"), repeated, repeated, start, end} {
		var err error
		_, complete, err = r.add(segment, newPushID(), roomy, time.Now())
		must(t, err)
	}
	push, err := complete.push()
	if err != nil || string(push.Body) != "xy" || push.Ports != (bus.Ports{}) || push.Callback != nil {
		t.Errorf("got %+v, %v", push, err)
	}
}

func TestARecordIsBounded(t *testing.T) {
	r, now := &record{}, time.Now()
	_, _, err := r.add(segmentOf(1, 3, strings.Repeat("a", bus.MaxBodySize)), newPushID(), roomy, now)
	must(t, err)
	_, _, err = r.add(segmentOf(2, 3, "b"), newPushID(), roomy, now)
	if !errors.Is(err, errTooLarge) || r.Open != nil {
		t.Errorf("one octet too many gave %v", err)
	}
	for i := range maxEnding + 1 {
		_, _, err = r.add(segmentOf(1, 3, fmt.Sprint(i)), newPushID(), roomy, now)
	}
	if !errors.Is(err, bus.ErrQueueFull) || len(r.Ending) != maxEnding {
		t.Errorf("with %d sets that are not published, another gave %v", len(r.Ending), err)
	}
}

func TestReceiptsOfTheLargestSetFitAHeader(t *testing.T) {
	r, now := &record{}, time.Now()
	var ids []string
	for round := range 2 { // the second is reversed, so that all but one count as repeats
		ids = nil
		for i := range uint8(255) {
			segment := segmentOf([]uint8{i + 1, 255 - i}[round], 255, "x")
			segment.Receipt = ReceiptRequest{Mode: OnEitherOutcome, Destination: Address{Addr: "1"}}
			id, _, err := r.add(segment, newPushID(), roomy, now)
			must(t, err)
			ids = append(ids, SegmentID(id, segment.Concat.Number))
		}
	}
	push, err := r.Open.push()
	must(t, err)
	_, err = push.Msg()
	must(t, err)
	receipts, _ := ReceiptsIn(push.Callback)
	var owed []string
	for _, one := range slices.Backward(receipts.Owed(push.ID)) {
		owed = append(owed, one.SegmentID)
	}
	if !slices.Equal(owed, ids) {
		t.Errorf("receipts are owed for %q, and the ids were %q", owed, ids)
	}
}

// Whatever is in the stream, a record that is accepted can be worked on.
func FuzzParseRecord(f *testing.F) {
	f.Add([]byte(`{"format":1,"open":{"id":"123456789abcde01","total":2,"destination":{"addr":"1"},"parts":[{"number":2,"payload":"YQ==","receipt":1}]}}`))
	f.Add([]byte(`{"format":1,"joined":[{"id":"x","at":"9999-01-01T00:00:00Z","digests":"ypeBEsobvco="}],"ending":[null]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		msg, err := (&record{}).msg("subject", 0)
		must(t, err)
		msg.Data = data
		r, err := parseRecord(store.Record{Msg: msg})
		if err != nil {
			return
		}
		id, complete, err := r.add(segmentOf(1, 2, "a"), newPushID(), roomy, time.Now())
		if _, ours := PushID(id); err == nil && !ours {
			t.Fatalf("a segment is answered with %q", id)
		}
		for _, s := range append(r.sets(), complete) {
			if s != nil {
				outcomeOf(t, s)
			}
		}
	})
}
