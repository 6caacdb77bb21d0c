package cancel

import (
	"context"
	"encoding/json"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/jet/store"
)

// subjectRollCall hands a mark to every instance at once.
const subjectRollCall = "pushd.probe"

// rollCall is the question. An earlier pushd asks and understands only the mark,
// and answers only if it is sending the push.
type rollCall struct {
	mark
	Location *backlog.Location `json:"location,omitempty"`
}

func rollCallFor(entry backlog.Entry) rollCall { return rollCall{markOf(entry.Job), &entry.Location} }

// presence is one instance's answer, or all of them together.
type presence struct {
	Instance string `json:"instance"`
	Sending  bool   `json:"sending"`
	// Holding means that it holds the copy that was asked about.
	Holding bool `json:"holding"`
	// TakenOver means that another instance held that copy before.
	TakenOver bool `json:"taken_over"`
}

func (s *Service) answerRollCall(request *nats.Msg) {
	var call rollCall
	err := json.Unmarshal(request.Data, &call)
	if err != nil || store.CheckFormat(call.Format) != nil {
		return
	}
	answer := presence{Instance: s.Roster.ID, Sending: s.Marks.adopt(call.mark)}
	if call.Location == nil && !answer.Sending {
		return
	}
	if call.Location != nil {
		held := s.Store.Holding(call.Location.Stream, call.Location.Sequence)
		answer.Holding, answer.TakenOver = held != nil, held != nil && held.Redelivered
	}
	s.Store.Warn(context.Background(), "answering a roll call", store.Respond(s.Store, request, answer))
}

// callRoll asks about one push. It waits for each of some instances until the time
// given for it, and returns what was said and by whom.
func (s *Service) callRoll(ctx context.Context, call rollCall, awaited map[string]time.Time) (said presence, present []string, err error) {
	const mostInstances = 256
	question, err := json.Marshal(call)
	if err != nil {
		return said, nil, err
	}
	inbox, answers := s.Store.NewInbox(), make(chan presence, mostInstances)
	stop, err := s.Store.Subscribe(inbox, "", func(msg *nats.Msg) {
		select {
		case answers <- readPresence(msg.Data):
		default:
		}
	})
	if err != nil {
		return said, nil, err
	}
	defer stop()
	err = s.Store.Send(&nats.Msg{Subject: subjectRollCall, Reply: inbox, Data: question})
	for err == nil && len(awaited) > 0 {
		select {
		case answer := <-answers:
			said = presence{Sending: said.Sending || answer.Sending, Holding: said.Holding || answer.Holding, TakenOver: said.TakenOver || answer.TakenOver}
			present = append(present, answer.Instance)
			delete(awaited, answer.Instance)
		case <-time.After(time.Until(latest(awaited))):
			return said, present, nil
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return said, present, err
}

func readPresence(data []byte) (answer presence) {
	err := json.Unmarshal(data, &answer)
	if err != nil {
		return presence{Sending: string(data) == "sending"} // an earlier pushd's word
	}
	return answer
}

func latest(times map[string]time.Time) (last time.Time) {
	for _, t := range times {
		if t.After(last) {
			last = t
		}
	}
	return last
}
