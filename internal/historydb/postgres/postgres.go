// Package postgres keeps the history in a PostgreSQL database, which several instances may share.
package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/pushd/pushd/internal/historydb"
)

const connectTimeout = 5 * time.Second

// Engine implements [historydb.Engine].
type Engine struct {
	maxBytes        int64
	writer, readers *sql.DB
}

// New does not connect.
func New(url string, maxBytes int64) (*Engine, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("the URL cannot be used: %w", cause(err))
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	// The best plan depends on the values, and inserts come in many lengths.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	e := &Engine{maxBytes: maxBytes, writer: stdlib.OpenDB(*config), readers: stdlib.OpenDB(*config)}
	e.writer.SetMaxOpenConns(1)
	e.readers.SetMaxOpenConns(4)
	return e, nil
}

// cause leaves out the URL, which pgx quotes.
func cause(err error) error {
	inner := errors.Unwrap(err)
	if inner == nil {
		return errors.New("one of its parameters is wrong")
	}
	return inner
}

// Pools implements [historydb.Engine].
func (e *Engine) Pools() (writer, readers *sql.DB) { return e.writer, e.readers }

// Dialect implements [historydb.Engine].
func (*Engine) Dialect() historydb.Dialect {
	return historydb.Dialect{
		Shared:           true,
		Bind:             numberParameters,
		Insert:           "INSERT INTO",
		InsertParameters: 8000,
		CountTables:      "SELECT count(*) FROM pg_tables WHERE tablename = 'pushd_state' AND schemaname = ANY (current_schemas(false))",
		RowKey:           "BIGINT PRIMARY KEY",
		Lock: []string{
			// An instance that freezes with the lock must not hold up the others for good.
			"SET LOCAL idle_in_transaction_session_timeout = '30s'",
			"SELECT pg_advisory_xact_lock(hashtext('pushd.history.' || current_schema()))",
		},
		InList: "= ANY (string_to_array(?, ',')::bigint[])",
		Newest: newest,
		Blank:  func([]string) string { return "DELETE FROM pushd_events" },
	}
}

func numberParameters(statement string) string {
	var numbered strings.Builder
	for i, part := range strings.Split(statement, "?") {
		if i > 0 {
			numbered.WriteString("$" + strconv.Itoa(i))
		}
		numbered.WriteString(part)
	}
	return numbered.String()
}

// newest reads no more than a page of each group.
func newest(table, column, group, groups, condition string) string {
	return fmt.Sprintf(`SELECT found FROM (%[4]s) AS groups (one), LATERAL (
		SELECT %[2]s AS found FROM %[1]s WHERE %[3]s = one AND %[5]s ORDER BY %[2]s DESC LIMIT %[6]d
	) AS newest ORDER BY found DESC LIMIT ?`, table, column, group, groups, condition, historydb.MaxLimit+1)
}

// Usage is an estimate from the rows, since PostgreSQL's files keep their size when rows go.
func (e *Engine) Usage(ctx context.Context) (used, allowed int64, err error) {
	const indexBytes = 600 // for each event, in the other tables and all the indexes
	const query = `SELECT coalesce((max(id) - min(id) + 1) * (
		SELECT avg(pg_column_size(sample))::bigint + $1 FROM (SELECT * FROM pushd_events ORDER BY id DESC LIMIT 200) AS sample
	), 0) FROM pushd_events`
	err = e.writer.QueryRowContext(ctx, query, indexBytes).Scan(&used)
	return used, e.maxBytes, err
}

// Prepare has nothing to do.
func (*Engine) Prepare() error { return nil }

// CheckRoom leaves the disk to the server.
func (*Engine) CheckRoom() error { return nil }

// Shrink leaves that to the server's vacuum.
func (*Engine) Shrink(context.Context) (more bool, err error) { return false, nil }

// Scrub leaves that to the server's vacuum.
func (*Engine) Scrub(context.Context) error { return nil }
