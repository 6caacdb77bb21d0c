package join

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

// Request is a segment, or a whole message, and what to call once it is stored.
type Request struct {
	Segment *Segment
	Done    func(Result)
}

// whole is a message that is in hand, and needs no record.
type whole struct {
	requests []Request
	id       string
	checked  Checked
	// Those of a message in segments.
	key    key
	joined *joined
}

// Add stores what a client has sent at one time. It calls each Done once, perhaps on another
// goroutine. Segments of one set are taken in the order in which they are given.
func (j *Joiner) Add(requests ...Request) {
	var inHand []whole
	var order []key
	sets := map[key][]Request{}
	for _, r := range requests {
		if r.Segment.isWhole() {
			inHand = j.appendLone(inHand, r)
			continue
		}
		k := r.Segment.key()
		if sets[k] == nil {
			order = append(order, k)
		}
		sets[k] = append(sets[k], r)
	}
	for _, k := range order {
		message, isWhole := j.joinAtOnce(k, sets[k])
		if isWhole {
			inHand = append(inHand, message)
			continue
		}
		for _, r := range sets[k] {
			j.addToRecord(k, r)
		}
	}
	if len(inHand) > 0 {
		go j.storeWhole(inHand)
	}
}

func (j *Joiner) appendLone(inHand []whole, r Request) []whole {
	lone := set{ID: newPushID(), Total: 1}
	lone.insert(partOf(r.Segment), envelopeOf(r.Segment))
	checked, err := j.check(&lone)
	if err != nil || checked.Rejection != nil {
		r.Done(Result{Rejection: checked.Rejection, Err: err})
		return inHand
	}
	return append(inHand, whole{requests: []Request{r}, id: lone.ID, checked: checked})
}

// joinAtOnce claims the key if the requests are exactly one message that can be sent, and
// no set is known to be open.
func (j *Joiner) joinAtOnce(k key, requests []Request) (message whole, isWhole bool) {
	if len(requests) != int(requests[0].Segment.Concat.Total) || !j.cursor.hasCaughtUp.Load() {
		return whole{}, false
	}
	r := record{Joined: j.journal.history(k)}
	var complete *set
	id, now := newPushID(), time.Now()
	for i, request := range requests {
		// In another order they may be the end of one message, sent again, and the start of the next.
		if int(request.Segment.Concat.Number) != i+1 {
			return whole{}, false
		}
		var err error
		_, complete, err = r.add(request.Segment, id, j.maxSize(), now)
		if err != nil {
			return whole{}, false
		}
	}
	if complete == nil {
		return whole{}, false
	}
	checked, err := j.check(complete)
	if err != nil || checked.Rejection != nil {
		return whole{}, false
	}
	claimed := j.claim(k)
	return whole{requests, id, checked, k, r.Joined.last()}, claimed
}

// addToRecord says at once what is wrong with the envelope, and not after the last segment.
func (j *Joiner) addToRecord(k key, r Request) {
	checked := j.options.Queue.Check(r.Segment.Envelope())
	if checked.Rejection != nil {
		r.Done(Result{Rejection: checked.Rejection})
		return
	}
	j.enqueue(k, &request{segment: r.Segment, unusedID: newPushID(), linkUp: checked.LinkUp, done: r.Done})
}

func (j *Joiner) storeWhole(inHand []whole) {
	ctx, cancel := context.WithTimeout(context.Background(), updateTimeout)
	defer cancel()
	msgs := make([]*nats.Msg, len(inHand))
	for i, message := range inHand {
		msgs[i] = message.checked.Msg
	}
	errs := j.publishAll(ctx, msgs...)
	var page []byte
	for i, message := range inHand {
		if errs[i] == nil && message.joined != nil {
			page = appendEntry(page, message.key, message.joined)
		}
	}
	if page != nil {
		j.options.Store.Warn(ctx, "noting joined messages", j.writePage(ctx, page))
	}
	for i, message := range inHand {
		if message.joined != nil {
			j.unclaim(message.key)
		}
		for _, r := range message.requests {
			r.Done(Result{PushID: message.id, LinkUp: message.checked.LinkUp, Err: errs[i]})
		}
	}
}

func (j *Joiner) writePage(ctx context.Context, page []byte) error {
	_, err := j.journal.learn(page, time.Now())
	if err != nil {
		return err
	}
	err = j.options.Store.Try(ctx, j.journal.msg(page))[0].Err
	if errors.Is(err, store.ErrMissing) { // so that the next page finds it
		return errors.Join(err, j.options.MakeStream(ctx))
	}
	return err
}
