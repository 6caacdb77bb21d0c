package store

import (
	"context"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// silenceLimit is how long a batch waits with no reply at all.
const silenceLimit = 2 * time.Second

// replyBox sends many requests at once and gathers their replies, with one
// timer and one wake-up for the batch rather than for each request.
type replyBox struct {
	conn   *nats.Conn
	prefix string

	mu      sync.Mutex
	lastID  uint64
	batches map[string]*batch
}

type batch struct {
	replies []*nats.Msg
	missing int
	done    chan struct{}
}

func newReplyBox(conn *nats.Conn) (*replyBox, error) {
	box := &replyBox{conn: conn, prefix: conn.NewInbox() + ".", batches: map[string]*batch{}}
	_, err := conn.Subscribe(box.prefix+"*.*", box.receive)
	return box, err
}

func (box *replyBox) receive(reply *nats.Msg) {
	id, position, _ := strings.Cut(reply.Subject[len(box.prefix):], ".")
	i, err := strconv.ParseUint(position, 10, 31)

	box.mu.Lock()
	defer box.mu.Unlock()
	b := box.batches[id]
	if err != nil || b == nil || int(i) >= len(b.replies) || b.replies[i] != nil {
		return
	}
	b.replies[i] = reply
	if b.missing--; b.missing == 0 {
		close(b.done)
	}
}

// ask returns the reply to each request, or nil where none came.
func (box *replyBox) ask(ctx context.Context, requests []*nats.Msg) []*nats.Msg {
	if len(requests) == 0 {
		return nil
	}
	b := &batch{replies: make([]*nats.Msg, len(requests)), missing: len(requests), done: make(chan struct{})}
	box.mu.Lock()
	box.lastID++
	id := strconv.FormatUint(box.lastID, 36)
	box.batches[id] = b
	box.mu.Unlock()

	for i, request := range requests {
		request.Reply = box.prefix + id + "." + strconv.Itoa(i)
		_ = box.conn.PublishMsg(request) // one that cannot be sent goes unanswered
	}
	box.await(ctx, b)

	box.mu.Lock()
	delete(box.batches, id)
	box.mu.Unlock()
	return b.replies
}

// await outlasts a slow disk, but not a silent server.
func (box *replyBox) await(ctx context.Context, b *batch) {
	ticker := time.NewTicker(silenceLimit)
	defer ticker.Stop()
	for before := len(b.replies); ; {
		select {
		case <-b.done:
			return
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		box.mu.Lock()
		missing := b.missing
		box.mu.Unlock()
		if missing == before {
			return
		}
		before = missing
	}
}

// statusOf returns the code of a reply that the server made in place of a
// message, or "".
func statusOf(reply *nats.Msg) string {
	if len(reply.Data) > 0 || reply.Header.Get("Nats-Sequence") != "" {
		return ""
	}
	return reply.Header.Get("Status")
}
