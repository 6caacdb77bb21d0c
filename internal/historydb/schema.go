package historydb

import (
	"context"
	"fmt"
	"strings"
)

// schemaVersion is the newest schema that this pushd knows. Every version must keep
// the column pushd_state.version.
const schemaVersion = 1

// Times are Unix milliseconds, but for those of the stream, which are nanoseconds.
const schema = `
CREATE TABLE pushd_state (
	version BIGINT NOT NULL,
	stream_created BIGINT NOT NULL DEFAULT 0, stream_sequence BIGINT NOT NULL DEFAULT 0, stream_time BIGINT NOT NULL DEFAULT 0,
	began BIGINT NOT NULL DEFAULT 0, horizon BIGINT NOT NULL DEFAULT 0, last_event BIGINT NOT NULL DEFAULT 0,
	recent_terms BIGINT NOT NULL DEFAULT 0, next_slice BIGINT NOT NULL DEFAULT 0
);
CREATE TABLE pushd_events (
	id {row key}, push BIGINT NOT NULL, previous BIGINT NOT NULL,
	happened BIGINT NOT NULL, next_due BIGINT NOT NULL, is_final BOOLEAN NOT NULL,
	attempt BIGINT NOT NULL, segments BIGINT NOT NULL, smsc_status BIGINT NOT NULL,
	push_id TEXT NOT NULL, origin TEXT NOT NULL, recipient TEXT NOT NULL, dialled TEXT NOT NULL, sender TEXT NOT NULL,
	pdu_type TEXT NOT NULL, transaction_id TEXT NOT NULL, message_id TEXT NOT NULL, smsc TEXT NOT NULL,
	state TEXT NOT NULL, reason TEXT NOT NULL, detail TEXT NOT NULL, receipt_error TEXT NOT NULL, smsc_ids TEXT NOT NULL
);
CREATE TABLE pushd_pushes (id {row key}, class BIGINT NOT NULL, event BIGINT NOT NULL);
CREATE INDEX pushd_pushes_by_class ON pushd_pushes (class, id);
CREATE TABLE pushd_classes (id {row key}, origin TEXT NOT NULL, smsc TEXT NOT NULL, state TEXT NOT NULL, reason TEXT NOT NULL);
CREATE TABLE pushd_counts (minute BIGINT NOT NULL, class BIGINT NOT NULL, pushes BIGINT NOT NULL, PRIMARY KEY (minute, class)) {clustered};
CREATE TABLE pushd_terms (run BIGINT NOT NULL, hash BIGINT NOT NULL, push BIGINT NOT NULL, PRIMARY KEY (run, hash, push)) {clustered};
CREATE TABLE pushd_runs (id {row key}, began BIGINT NOT NULL, terms BIGINT NOT NULL, newest BIGINT NOT NULL);
CREATE TABLE pushd_gaps (since BIGINT NOT NULL, until BIGINT NOT NULL, events BIGINT NOT NULL);
CREATE TABLE pushd_erasures (hash BIGINT NOT NULL, prefix TEXT NOT NULL, before BIGINT NOT NULL);
CREATE INDEX pushd_erasures_by_before ON pushd_erasures (before);
INSERT INTO pushd_runs VALUES (0, 0, 0, 0)`

// ensureSchema writes nothing to a database that has a schema.
func (h *History) ensureSchema(ctx context.Context) error {
	err := h.Engine.Prepare()
	if err != nil {
		return err
	}
	var exists bool
	err = h.read(ctx, func(tx *transaction) (err error) {
		exists, err = tx.hasSchema()
		return err
	})
	if err != nil || exists {
		return err
	}
	for _, statement := range h.dialect.BeforeSchema {
		_, err = h.writer.ExecContext(ctx, statement)
		if err != nil {
			return err
		}
	}
	return h.locked(ctx, (*transaction).createSchema)
}

func (tx *transaction) hasSchema() (bool, error) {
	tables, err := tx.integer(tx.dialect.CountTables)
	if err != nil || tables == 0 {
		return false, err
	}
	version, err := tx.integer("SELECT version FROM pushd_state")
	if err != nil {
		return false, err
	}
	return true, checkVersion(version)
}

func checkVersion(version int64) error {
	if version > schemaVersion {
		return fmt.Errorf("a later pushd wrote it with schema version %d, and this one reads up to %d; it is left as it is", version, schemaVersion)
	}
	return nil
}

func (tx *transaction) createSchema() error {
	exists, err := tx.hasSchema() // another instance may have come first
	if err != nil || exists {
		return err
	}
	statements := strings.NewReplacer("{row key}", tx.dialect.RowKey, "{clustered}", tx.dialect.Clustered).Replace(schema)
	for statement := range strings.SplitSeq(statements, ";") {
		err = tx.exec(statement)
		if err != nil {
			return err
		}
	}
	return tx.exec("INSERT INTO pushd_state (version) VALUES (?)", schemaVersion)
}

// state is the one row of pushd_state.
type state struct {
	position
	began int64 // when the first stream was created
	// horizon is the key below which no push is kept.
	horizon   key
	lastEvent int64
	// recentTerms counts the terms of the recent run, and nextSlice says which leave it next.
	recentTerms, nextSlice int64
}

// position is the last record of the stream that has been dealt with.
type position struct {
	created  int64 // the stream's creation, as it can be made anew
	sequence uint64
	time     int64
}

func (tx *transaction) loadState() error {
	const query = `SELECT version, stream_created, stream_sequence, stream_time, began, horizon, last_event, recent_terms, next_slice FROM pushd_state`
	var version int64
	s := &tx.state
	err := tx.row(query).Scan(&version, &s.created, &s.sequence, &s.time, &s.began, &s.horizon, &s.lastEvent, &s.recentTerms, &s.nextSlice)
	if err != nil {
		return err
	}
	return checkVersion(version)
}

func (tx *transaction) saveState() error {
	const update = `UPDATE pushd_state SET stream_created = ?, stream_sequence = ?, stream_time = ?, began = ?, horizon = ?, last_event = ?, recent_terms = ?, next_slice = ?`
	s := tx.state
	return tx.exec(update, s.created, s.sequence, s.time, s.began, s.horizon, s.lastEvent, s.recentTerms, s.nextSlice)
}
