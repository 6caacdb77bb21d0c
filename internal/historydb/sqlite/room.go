package sqlite

import (
	"context"
	"fmt"
)

// spare returns the free space beyond that at which the bus takes publishes again.
func (e *Engine) spare() (int64, error) {
	free, err := e.options.FreeSpace(e.options.Folder)
	return int64(free) - e.options.Reserve - e.options.Reserve/8, err
}

// CheckRoom implements [historydb.Engine].
func (e *Engine) CheckRoom() error {
	spare, err := e.spare()
	if err == nil && spare < transactionRoom {
		return fmt.Errorf("the disk has less than %d MiB free beyond PUSHD_DISK_RESERVE, and that is left to the bus", transactionRoom>>20)
	}
	return err
}

// largestFile leaves a part of the bound to the write-ahead log.
func (e *Engine) largestFile() int64 { return e.options.MaxBytes - e.options.MaxBytes/16 }

func (e *Engine) sizes(ctx context.Context) (file, unused int64, err error) {
	const query = "SELECT page_count * page_size, freelist_count * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
	err = e.writer.QueryRowContext(ctx, query).Scan(&file, &unused)
	return file, unused, err
}

// Usage keeps a part of the file unused, for the next transaction. The file stops
// growing once it is as large as the disk's spare room. It does not shrink for the disk,
// or whatever filled that for a moment would wipe the history.
func (e *Engine) Usage(ctx context.Context) (used, allowed int64, err error) {
	file, unused, err := e.sizes(ctx)
	if err != nil {
		return 0, 0, err
	}
	spare, err := e.spare()
	allowed = min(e.largestFile(), max(file, spare, transactionRoom))
	return file - unused, allowed - allowed/16, err
}

// Shrink implements [historydb.Engine].
func (e *Engine) Shrink(ctx context.Context) (more bool, err error) {
	const step = 8 << 20
	file, unused, err := e.sizes(ctx)
	excess := min(file-e.largestFile(), unused)
	if err != nil || excess <= 0 {
		return false, err
	}
	_, err = e.writer.ExecContext(ctx, fmt.Sprintf("PRAGMA incremental_vacuum(%d)", min(excess, step)/pageSize+1))
	return excess > step, err
}
