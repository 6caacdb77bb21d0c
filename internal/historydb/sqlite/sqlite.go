// Package sqlite keeps the history in one file of the data folder.
package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	_ "modernc.org/sqlite" // the driver

	"github.com/pushd/pushd/internal/historydb"
)

// FileName starts with "pushd.", so that the embedded server takes the file for one of ours.
const FileName = "pushd.history.db"

const (
	pageSize = 4096
	// transactionRoom is more than one transaction adds to the files.
	transactionRoom = 64 << 20
)

// Options says where the file is, and how much room it has.
type Options struct {
	Folder   string
	MaxBytes int64
	// Reserve is the free space that the bus needs.
	Reserve   int64
	FreeSpace func(folder string) (uint64, error)
}

// Engine implements [historydb.Engine].
type Engine struct {
	options         Options
	path            string
	writer, readers *sql.DB
}

// New touches no file.
func New(options Options) (*Engine, error) {
	path, err := filepath.Abs(filepath.Join(options.Folder, FileName))
	if err != nil {
		return nil, err
	}
	logBytes := min(options.MaxBytes/16, 32<<20)
	writer, writerErr := open(path, "immediate", 1,
		"cache_size(-5120)", "temp_store(memory)", "secure_delete(on)",
		// A power cut takes the last transactions, and the stream position with them.
		"synchronous(normal)",
		fmt.Sprintf("wal_autocheckpoint(%d)", logBytes/pageSize), fmt.Sprintf("journal_size_limit(%d)", logBytes))
	readers, readersErr := open(path, "deferred", 4, "cache_size(-1024)", "temp_store(memory)", "query_only(on)")
	return &Engine{options: options, path: path, writer: writer, readers: readers}, errors.Join(writerErr, readersErr)
}

// open sets no pragma that writes, since the file may be a later version's.
func open(path, locking string, connections int, pragmas ...string) (*sql.DB, error) {
	query := url.Values{"mode": {"rw"}, "_txlock": {locking}, "_pragma": append(pragmas, "busy_timeout(1000)")}
	name := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: query.Encode()}
	db, err := sql.Open("sqlite", name.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(connections)
	return db, nil
}

// Pools implements [historydb.Engine].
func (e *Engine) Pools() (writer, readers *sql.DB) { return e.writer, e.readers }

// Prepare creates the file as a private one. SQLite gives its log the same mode.
func (e *Engine) Prepare() error {
	_, err := os.Stat(e.path)
	if !errors.Is(err, os.ErrNotExist) {
		return err // closing a file that SQLite has open would drop its locks
	}
	err = os.MkdirAll(e.options.Folder, 0o700)
	if err != nil {
		return err
	}
	err = e.CheckRoom()
	if err != nil {
		return err
	}
	return os.WriteFile(e.path, nil, 0o600)
}

// Dialect implements [historydb.Engine].
func (*Engine) Dialect() historydb.Dialect {
	return historydb.Dialect{
		Insert:           "INSERT OR FAIL INTO", // spares a journal for each statement; any error ends the transaction
		InsertParameters: 96,                    // the driver's cost grows with their square
		CountTables:      "SELECT count(*) FROM sqlite_schema WHERE name = 'pushd_state'",
		BeforeSchema:     []string{"PRAGMA auto_vacuum = incremental", "PRAGMA journal_mode = wal"},
		RowKey:           "INTEGER PRIMARY KEY",
		Clustered:        "WITHOUT ROWID",
		InList:           "IN (SELECT value FROM json_each('[' || ? || ']'))",
		Newest:           newest,
		Blank:            blank,
	}
}

// newest relies on SQLite leaving each group once it can add nothing to the result.
func newest(table, column, group, groups, condition string) string {
	return fmt.Sprintf("SELECT %[2]s FROM %[1]s WHERE %[3]s IN (%[4]s) AND %[5]s ORDER BY %[2]s DESC LIMIT ?", table, column, group, groups, condition)
}

// blank overwrites rows in place. Deleting them would move their neighbours between
// pages, which can leave copies that a later erasure does not reach.
func blank(textColumns []string) string {
	assignments := make([]string, len(textColumns))
	for i, column := range textColumns {
		assignments[i] = fmt.Sprintf("%[1]s = zeroblob(octet_length(%[1]s))", column)
	}
	return "UPDATE pushd_events SET " + strings.Join(assignments, ", ")
}

// Scrub empties the write-ahead log, which has earlier versions of the pages.
func (e *Engine) Scrub(ctx context.Context) error {
	for {
		var busy bool
		var pages, moved int
		err := e.writer.QueryRowContext(ctx, "PRAGMA wal_checkpoint(truncate)").Scan(&busy, &pages, &moved)
		if err != nil || !busy {
			return err
		}
	}
}
