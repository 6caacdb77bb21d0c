package historydb

import (
	"context"
	"database/sql"
)

// Engine is one kind of database.
type Engine interface {
	Dialect() Dialect
	// Pools have not connected yet. The writer has one connection.
	Pools() (writer, readers *sql.DB)
	// Prepare is called before the first connection, and again after a failure.
	Prepare() error
	// CheckRoom fails while the history must not grow.
	CheckRoom() error
	// Usage returns the octets that the history takes, and how many it may keep.
	Usage(ctx context.Context) (used, allowed int64, err error)
	// Shrink gives back some of the room that the history may no longer have, and
	// reports whether there is more.
	Shrink(ctx context.Context) (more bool, err error)
	// Scrub removes the copies of what has been erased.
	Scrub(ctx context.Context) error
}

// Dialect is the SQL in which the engines differ. Parameters are written "?".
type Dialect struct {
	// Shared says that several instances use the one database.
	Shared bool
	// Bind, if set, rewrites a statement's parameters.
	Bind func(statement string) string
	// Insert begins a statement that adds many rows, and InsertParameters is the best
	// number of parameters for one.
	Insert           string
	InsertParameters int

	// CountTables counts the tables named pushd_state.
	CountTables string
	// BeforeSchema runs outside a transaction, on a database that has no schema.
	BeforeSchema []string
	// RowKey is the type of an integer primary key, and Clustered follows a table that
	// is little but its key.
	RowKey, Clustered string

	// Lock begins each transaction that writes, and keeps other writers out until its end.
	Lock []string
	// InList follows a column, and takes integers with commas between them.
	InList string
	// Newest returns a query for the greatest values of a column in some groups of a
	// table, which an index has in that order. Its parameters are those of groups, those of
	// condition, and the limit.
	Newest func(table, column, group, groups, condition string) string
	// Blank returns the start of a statement that does away with the text of some events.
	Blank func(textColumns []string) string
}
