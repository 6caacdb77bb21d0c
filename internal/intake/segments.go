package intake

import (
	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/join"
)

// Join stores one segment of a message, or a whole message, and returns once it is safe.
// The last segment to come stores the joined push. [join.ReadHeader] gives its ports and its
// concatenation.
func (in *Intake) Join(segment join.Segment) join.Result {
	results := make(chan join.Result, 1)
	in.Joiner.Add(join.Request{Segment: &segment, Done: func(result join.Result) { results <- result }})
	return <-results
}

// JoinedQueue returns where a joiner's pushes go.
func (in *Intake) JoinedQueue() join.Queue { return joinedQueue{in} }

type joinedQueue struct{ *Intake }

func (q joinedQueue) Check(push bus.Push) join.Checked {
	checked, rejection := q.Intake.Check(push)
	return join.Checked{LinkUp: checked.LinkUp, Rejection: rejection, Msg: checked.msg}
}
