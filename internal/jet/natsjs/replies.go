package natsjs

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
// timer and one wake-up for the batch rather than for each request. Unlike the
// asynchronous publishing of nats.go, it serves reads and acknowledgements too.
type replyBox struct {
	conn   *nats.Conn
	prefix string

	mu      sync.Mutex
	lastID  uint64
	batches map[string]*batch
}

// reply is empty where none came.
type reply struct {
	msg    *nats.Msg
	unsent error
}

// err gives the reply's kind of error, unless it is an answer.
func (r reply) err() error {
	switch {
	case r.unsent != nil:
		return classify(r.unsent)
	case r.msg == nil:
		return errSilent
	case statusOf(r.msg) == statusNoResponders:
		return errNoResponders
	}
	return nil
}

type batch struct {
	replies []reply
	missing int
	done    chan struct{}
}

func newReplyBox(conn *nats.Conn) (*replyBox, error) {
	box := &replyBox{conn: conn, prefix: conn.NewInbox() + ".", batches: map[string]*batch{}}
	_, err := conn.Subscribe(box.prefix+"*.*", box.receive)
	return box, err
}

func (box *replyBox) receive(msg *nats.Msg) {
	id, position, _ := strings.Cut(msg.Subject[len(box.prefix):], ".")
	i, err := strconv.ParseUint(position, 10, 31)
	if err == nil {
		box.record(id, int(i), reply{msg: msg})
	}
}

func (box *replyBox) record(id string, i int, r reply) {
	box.mu.Lock()
	defer box.mu.Unlock()
	b := box.batches[id]
	if b == nil || i >= len(b.replies) || b.replies[i].msg != nil || b.replies[i].unsent != nil {
		return
	}
	b.replies[i] = r
	b.missing--
	if b.missing == 0 {
		close(b.done)
	}
}

// ask returns the reply to each request.
func (box *replyBox) ask(ctx context.Context, requests []*nats.Msg) []reply {
	b := &batch{replies: make([]reply, len(requests)), missing: len(requests), done: make(chan struct{})}
	// A request that waited for a reconnection could arrive at any later time.
	if len(requests) == 0 || !box.conn.IsConnected() {
		return b.replies
	}
	box.mu.Lock()
	box.lastID++
	id := strconv.FormatUint(box.lastID, 36)
	box.batches[id] = b
	box.mu.Unlock()

	for i, request := range requests {
		request.Reply = box.prefix + id + "." + strconv.Itoa(i)
		err := box.conn.PublishMsg(request)
		if err != nil {
			box.record(id, i, reply{unsent: err})
		}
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
