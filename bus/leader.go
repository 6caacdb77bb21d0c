package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"

	"github.com/nats-io/nats.go/jetstream"
)

// These requests are written out because jetstream.Stream costs a round trip to
// obtain, and then reads from any replica, however stale, of a stream that
// allows direct reads.

var errNoLeader = errors.New("it has no leader for now")

// leaderless reports whether info is a replica's answer, which may be stale.
func leaderless(info *jetstream.StreamInfo) bool {
	return info.Cluster != nil && info.Cluster.Leader == ""
}

// storedEvent is a message of the status stream.
type storedEvent struct {
	Subject  string `json:"subject"`
	Sequence uint64 `json:"seq"`
	Data     []byte `json:"data"`
}

type leaderRequest struct {
	Last     string `json:"last_by_subj,omitempty"`
	Next     string `json:"next_by_subj,omitempty"`
	From     uint64 `json:"seq,omitempty"`
	Subjects string `json:"subjects_filter,omitempty"`
	Offset   int    `json:"offset,omitempty"`
}

type leaderReply struct {
	jetstream.StreamInfo
	Total   int                 `json:"total"` // subjects, on all pages
	Message storedEvent         `json:"message"`
	Error   *jetstream.APIError `json:"error"`
}

// readEvent returns the one event that request names, if there is one.
func (c *Client) readEvent(ctx context.Context, request leaderRequest) (event storedEvent, found bool, err error) {
	reply, err := c.askLeader(ctx, "STREAM.MSG.GET.", request)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return storedEvent{}, false, nil
	}
	if err != nil {
		return storedEvent{}, false, err
	}
	return reply.Message, true, nil
}

// countEvents returns how many events each subject that matches filter has.
func (c *Client) countEvents(ctx context.Context, filter string) (map[string]uint64, error) {
	counts := map[string]uint64{}
	for offset := 0; ; {
		reply, err := c.askLeader(ctx, "STREAM.INFO.", leaderRequest{Subjects: filter, Offset: offset})
		if err != nil {
			return nil, err
		}
		if leaderless(&reply.StreamInfo) {
			return nil, fmt.Errorf("stream %s: %w", StreamStatus, errNoLeader)
		}
		page := reply.State.Subjects
		maps.Copy(counts, page)
		offset += len(page)
		if offset >= reply.Total || len(page) == 0 {
			return counts, nil
		}
	}
}

func (c *Client) askLeader(ctx context.Context, operation string, request leaderRequest) (*leaderReply, error) {
	if _, bounded := ctx.Deadline(); !bounded {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.js.Options().DefaultTimeout)
		defer cancel()
	}
	data, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	response, err := c.js.Conn().RequestWithContext(ctx, c.apiPrefix()+operation+StreamStatus, data)
	if err != nil {
		return nil, explain(err)
	}
	var reply leaderReply
	if err := json.Unmarshal(response.Data, &reply); err != nil {
		return nil, fmt.Errorf("JetStream's reply: %w", err)
	}
	if reply.Error != nil {
		return nil, explain(reply.Error)
	}
	return &reply, nil
}

func (c *Client) apiPrefix() string {
	if domain := c.js.Options().Domain; domain != "" {
		return "$JS." + domain + ".API."
	}
	return jetstream.DefaultAPIPrefix
}
