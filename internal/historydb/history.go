// Package historydb keeps the searchable history of pushes, in SQLite or PostgreSQL.
package historydb

import (
	"context"
	"io"
)

// History is safe for concurrent use. A nil History answers [ErrOff].
type History struct{}

// Search returns one page of the pushes that a query selects.
func (h *History) Search(context.Context, Query) (Page, error) { return Page{}, ErrOff }

// Events returns the events of the pushes on a query's page.
func (h *History) Events(context.Context, Query) (Trail, error) { return Trail{}, ErrOff }

// Summary counts the last hour and day. An empty origin counts all.
func (h *History) Summary(context.Context, string) (Summary, error) { return Summary{}, ErrOff }

// Export writes every push that a query selects.
func (h *History) Export(context.Context, io.Writer, Format, Query) (Coverage, error) {
	return Coverage{}, ErrOff
}
