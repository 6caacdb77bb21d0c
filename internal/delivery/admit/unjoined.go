package admit

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
)

var unjoinedReasons = map[bus.Kind]bus.Reason{job.KindIncomplete: bus.Incomplete, job.KindOversized: bus.TooLarge, job.KindUnreadable: bus.BadPDU}

// rejectUnjoined returns nil for any push that has content.
func rejectUnjoined(j *job.Job) *job.Rejection {
	reason, isUnjoined := unjoinedReasons[j.Kind]
	if !isUnjoined {
		return nil
	}
	detail := fmt.Sprintf("%.256s", j.Body)
	// Any publisher on the bus can write such a body.
	if strings.ContainsFunc(detail, func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsPrint(r) }) {
		detail = fmt.Sprintf("%+q", detail)
	}
	return &job.Rejection{Reason: reason, Detail: detail}
}
