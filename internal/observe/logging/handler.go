// Package logging makes a log fit to keep and to read: it holds nothing about a
// subscriber and no secret, and it counts a repeated error.
package logging

import (
	"context"
	"fmt"
	"log/slog"
)

// Verbatim is a value that is logged as it is, because the operator asked for it. Only
// the MAC of a provisioning document is taken out of it.
type Verbatim string

// Count is how often something happened since it was last logged. Its writer bounds
// the rate, so a record that has one is never held back as a repeat.
type Count int

// Handler masks each record and holds back repeats, before another handler.
type Handler struct {
	next    slog.Handler
	scope   string // its groups and attributes, which tell its errors from others'
	masker  *masker
	repeats *repeats
}

// NewHandler wraps next. The secrets are blanked wherever a peer quotes them.
func NewHandler(next slog.Handler, secrets []string) *Handler {
	h := &Handler{next: next, masker: &masker{}, repeats: &repeats{seen: map[string]*repeat{}}}
	h.SetSecrets(secrets)
	return h
}

// SetSecrets adds secrets, also for the handlers derived from this one. The earlier
// ones stay masked, since a peer may still quote them. It is safe while logging.
func (h *Handler) SetSecrets(secrets []string) { h.masker.add(secrets) }

// Enabled implements slog.Handler.
func (h *Handler) Enabled(ctx context.Context, level slog.Level) bool {
	return h.next.Enabled(ctx, level)
}

// Handle implements slog.Handler.
func (h *Handler) Handle(ctx context.Context, record slog.Record) error {
	masked := slog.NewRecord(record.Time, record.Level, maskText(record.Message), record.PC)
	counted := false
	record.Attrs(func(attr slog.Attr) bool {
		_, isCount := attr.Value.Any().(Count)
		counted = counted || isCount
		masked.AddAttrs(h.masker.attr(attr))
		return true
	})
	if record.Level >= slog.LevelWarn && !counted && h.repeats.hold(h.next, h.scope, masked) {
		return nil
	}
	return h.next.Handle(ctx, masked)
}

// WithAttrs implements slog.Handler.
func (h *Handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	masked := h.masker.attrs(attrs)
	return h.derive(h.next.WithAttrs(masked), fmt.Sprint(masked))
}

// WithGroup implements slog.Handler.
func (h *Handler) WithGroup(name string) slog.Handler {
	return h.derive(h.next.WithGroup(name), name+".")
}

func (h *Handler) derive(next slog.Handler, scope string) *Handler {
	return &Handler{next: next, scope: h.scope + scope, masker: h.masker, repeats: h.repeats}
}

// Flush logs the counts that are still held back. Call it before exiting.
func (h *Handler) Flush() { h.repeats.flush() }
