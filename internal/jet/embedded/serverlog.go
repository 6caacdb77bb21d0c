package embedded

import (
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
)

// serverLog passes the embedded server's log to slog. The server's interface
// dictates the signatures.
type serverLog struct {
	log   *slog.Logger
	fatal chan string
	// writeFailed is set when a stream stops writing. For a failure in the
	// background, the log is all that the server gives.
	writeFailed atomic.Bool
}

func (l *serverLog) Noticef(format string, args ...any) { l.Debugf(format, args...) }
func (l *serverLog) Tracef(string, ...any)              {}

func (l *serverLog) Debugf(format string, args ...any) {
	l.log.Debug("NATS server", "says", fmt.Sprintf(format, args...))
}

func (l *serverLog) Warnf(format string, args ...any) {
	l.log.Warn("NATS server", "says", fmt.Sprintf(format, args...))
}

func (l *serverLog) Errorf(format string, args ...any) {
	if strings.Contains(strings.ToLower(format), "critical write error") {
		l.writeFailed.Store(true)
	}
	l.log.Error("NATS server", "says", fmt.Sprintf(format, args...))
}

// Fatalf hands the first problem to Start, which reports it.
func (l *serverLog) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Sprintf(format, args...):
	default:
		l.Errorf(format, args...)
	}
}
