package cancel

import (
	"maps"
	"slices"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
)

// custody is who may be working on a push, once every instance that can still
// begin to send knows of its cancel.
type custody uint8

const (
	// unsent means that nobody is sending it, and nobody unheard can have.
	unsent custody = iota
	// sending means that an instance awaits the SMSC's answer.
	sending
	// unaccounted means that it was handed to an instance that has not answered.
	unaccounted
)

// custodyOf judges by what the instances said, and by whether the push's consumer
// has handed it out.
func custodyOf(said presence, handedOut bool) custody {
	switch {
	case said.Sending:
		return sending
	case said.Holding || !handedOut:
		return unsent
	}
	return unaccounted
}

var inTime = bus.CancelReply{Result: bus.CancelInTime, State: bus.Cancelled, Detail: "nothing more will be sent"}

var crowdStopped = bus.CancelReply{
	Result: bus.CancelPending,
	Detail: "too many pushes have this id to look at each; no new attempt will begin, and each gets its final event when its turn comes",
}

var crowdSubmitted = bus.CancelReply{
	Result: bus.CancelTooLate, State: bus.Submitted, Detail: "too many submitted pushes have this id; only the newest were looked at",
}

// replyFor says what a cancel did to one push.
func replyFor(h decide.History, open bool, c custody) bus.CancelReply {
	switch {
	case h.Final != nil:
		return replyAfter(h.Final.Event)
	case h.Attempt != nil && h.Attempt.Next == nil && h.Attempt.Event.State == bus.Submitted:
		return replyAfter(h.Attempt.Event)
	case !open:
		return inTime // by an earlier cancel, whose event is not in this history
	case c == sending:
		return bus.CancelReply{Result: bus.CancelTooLate, Detail: "it is with the SMSC now; it will not be retried or resent"}
	}
	return bus.CancelReply{Result: bus.CancelPending, Detail: "an instance that does not answer may have sent it; no new attempt will begin, and its final event will say how it ended"}
}

// replyAfter is the reply for a push that nothing more was to be sent of.
func replyAfter(newest bus.Event) bus.CancelReply {
	switch {
	case newest.State == bus.Cancelled:
		return inTime
	case newest.State == bus.Unknown && newest.Reason == bus.NoResponse:
		return bus.CancelReply{Result: bus.CancelTooLate, State: newest.State, Detail: "the SMSC may have it; nothing more will be sent"}
	}
	return bus.CancelReply{Result: bus.CancelTooLate, State: newest.State, Detail: "it is already " + string(newest.State)}
}

// worse returns the reply that promises less, for an id that several pushes use.
func worse(a, b bus.CancelReply) bus.CancelReply {
	if a.Result == bus.CancelInTime || b.Result == bus.CancelPending {
		return b
	}
	return a
}

// replies says what a cancel did to each of its pushes.
type replies map[job.Key]bus.CancelReply

func (r replies) worst() bus.CancelReply {
	reply := inTime
	for _, key := range slices.Sorted(maps.Keys(r)) {
		reply = worse(reply, r[key])
	}
	return reply
}
