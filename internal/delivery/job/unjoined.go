package job

import "github.com/pushd/pushd/bus"

// The kinds of push that stand for segments which could not be joined. The body says why,
// and the push is rejected.
const (
	KindIncomplete bus.Kind = "incomplete"
	KindOversized  bus.Kind = "oversized"
	KindUnreadable bus.Kind = "unreadable"
)
