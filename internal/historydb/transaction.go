package historydb

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// transaction runs statements in the engine's dialect.
type transaction struct {
	ctx     context.Context
	sql     *sql.Tx
	dialect *Dialect
	state   state
}

// read sees the database as it was at one moment.
func (h *History) read(ctx context.Context, do func(*transaction) error) error {
	return h.transact(ctx, h.readers, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, do)
}

// locked has the database to itself, among all the writers of all instances.
func (h *History) locked(ctx context.Context, do func(*transaction) error) error {
	return h.transact(ctx, h.writer, &sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(tx *transaction) error {
		for _, statement := range h.dialect.Lock {
			err := tx.exec(statement)
			if err != nil {
				return err
			}
		}
		return do(tx)
	})
}

// write stores the state together with the rows that it describes.
func (h *History) write(ctx context.Context, do func(*transaction) error) error {
	return h.locked(ctx, func(tx *transaction) error {
		err := tx.loadState()
		if err != nil {
			return err
		}
		before := tx.state
		err = do(tx)
		if err != nil || tx.state == before {
			return err
		}
		return tx.saveState()
	})
}

func (h *History) transact(ctx context.Context, db *sql.DB, options *sql.TxOptions, do func(*transaction) error) error {
	tx, err := db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // after a commit or another error, it has nothing to add
	err = do(&transaction{ctx: ctx, sql: tx, dialect: &h.dialect})
	if err != nil {
		return err
	}
	return tx.Commit()
}

func (tx *transaction) bind(statement string) string {
	if tx.dialect.Bind == nil {
		return statement
	}
	return tx.dialect.Bind(statement)
}

func (tx *transaction) exec(statement string, args ...any) error {
	_, err := tx.change(statement, args...)
	return err
}

// change returns the number of rows that a statement changed.
func (tx *transaction) change(statement string, args ...any) (int64, error) {
	result, err := tx.sql.ExecContext(tx.ctx, tx.bind(statement), args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (tx *transaction) row(query string, args ...any) *sql.Row {
	return tx.sql.QueryRowContext(tx.ctx, tx.bind(query), args...)
}

// integer returns 0 for NULL, and where there is no row.
func (tx *transaction) integer(query string, args ...any) (int64, error) {
	var value sql.NullInt64
	err := tx.row(query, args...).Scan(&value)
	if errors.Is(err, sql.ErrNoRows) {
		return 0, nil
	}
	return value.Int64, err
}

// collect returns a value for each row of a query. columns says where its columns go.
func collect[T any](tx *transaction, columns func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := tx.sql.QueryContext(tx.ctx, tx.bind(query), args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	values := []T{}
	for rows.Next() {
		var value T
		err = rows.Scan(columns(&value)...)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, rows.Err()
}

func only[T any](value *T) []any { return []any{value} }

// insert adds rows of width values each, several to a statement.
func (tx *transaction) insert(into string, width int, values []any, onConflict string) error {
	placeholders := "(?" + strings.Repeat(",?", width-1) + ")"
	var prepared *sql.Stmt // it ends with the transaction
	var preparedFor int
	for chunk := range slices.Chunk(values, tx.dialect.InsertParameters/width*width) {
		var err error
		if len(chunk) != preparedFor {
			statement := tx.dialect.Insert + " " + into + " VALUES " + placeholders + strings.Repeat(","+placeholders, len(chunk)/width-1) + " " + onConflict
			prepared, err = tx.sql.PrepareContext(tx.ctx, tx.bind(statement))
			preparedFor = len(chunk)
		}
		if err == nil {
			_, err = prepared.ExecContext(tx.ctx, chunk...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// list is the parameter of [Dialect.InList].
func list[T ~int64](values []T) string {
	var text []byte
	for i, value := range values {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendInt(text, int64(value), 10)
	}
	return string(text)
}
