package queue

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
)

// stored is the value of headerProgress.
type stored struct {
	Format  int    `json:"format"`
	Subject string `json:"subject"`
	job.Progress
}

func parseStored(text string) (stored, error) {
	untried, isUntried := parseUntried(text)
	if isUntried {
		return untried, nil
	}
	var s stored
	err := json.Unmarshal([]byte(text), &s)
	return s, err
}

// parseUntried reads the progress of a push that has only waited for a link. A backlog
// consists of those, and decoding their JSON in the usual way slows its sending.
func parseUntried(text string) (s stored, isUntried bool) {
	rest, opened := strings.CutPrefix(text, `{"format":1,"subject":"`)
	subject, rest, _ := strings.Cut(rest, `","sequence":`)
	digits, rest, _ := strings.Cut(rest, `,"published":"`)
	stamp, closed := strings.CutSuffix(rest, `"}`)
	if !opened || !closed || strings.ContainsAny(subject, `"\`) {
		return stored{}, false
	}
	sequence, err := strconv.ParseUint(digits, 10, 64)
	if err != nil {
		return stored{}, false
	}
	published, err := time.Parse(time.RFC3339Nano, stamp)
	return stored{Format: 1, Subject: subject, Progress: job.Progress{Sequence: sequence, Published: published}}, err == nil
}
