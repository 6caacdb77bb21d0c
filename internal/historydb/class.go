package historydb

import (
	"maps"
	"slices"

	"github.com/pushd/pushd/bus"
)

// class is the fields that many pushes share. One index of pushes by class serves any
// choice among them, and the counts of a summary are by class too.
type class struct {
	origin, smsc string
	state        bus.State
	reason       bus.Reason
}

func classOf(e *bus.Event) class { return class{e.Origin, e.SMSC, e.State, e.Reason} }

func (c class) id() int64 { return hash(c.origin, c.smsc, string(c.state), string(c.reason)) }

// counter is a row of pushd_counts.
type counter struct{ minute, class int64 }

// tally is changes to the counts.
type tally map[counter]int64

func (tx *transaction) addCounts(changes tally) error {
	var values []any
	minutes := map[int64]bool{}
	for c, change := range changes {
		if change != 0 {
			values = append(values, c.minute, c.class, change)
		}
		if change < 0 {
			minutes[c.minute] = true
		}
	}
	err := tx.insert("pushd_counts", 3, values, "ON CONFLICT (minute, class) DO UPDATE SET pushes = pushd_counts.pushes + excluded.pushes")
	if err != nil || len(minutes) == 0 {
		return err
	}
	return tx.exec("DELETE FROM pushd_counts WHERE pushes = 0 AND minute "+tx.dialect.InList, list(slices.Collect(maps.Keys(minutes))))
}

func (tx *transaction) insertClasses(classes map[class]int64) error {
	var values []any
	for c, id := range classes {
		values = append(values, id, c.origin, c.smsc, string(c.state), string(c.reason))
	}
	return tx.insert("pushd_classes", 5, values, "ON CONFLICT DO NOTHING")
}

// pushRow is a row of pushd_pushes.
type pushRow struct {
	key          key
	class, event int64
}

// deletePushes deletes the rows that a condition selects, and takes them off the counts.
func (tx *transaction) deletePushes(condition string, args ...any) ([]pushRow, error) {
	columns := func(r *pushRow) []any { return []any{&r.key, &r.class, &r.event} }
	rows, err := collect(tx, columns, "DELETE FROM pushd_pushes WHERE "+condition+" RETURNING id, class, event", args...)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	changes := tally{}
	for _, r := range rows {
		changes[counter{r.key.minute(), r.class}]--
	}
	err = tx.addCounts(changes)
	if err != nil {
		return nil, err
	}
	return rows, tx.exec("DELETE FROM pushd_classes WHERE (SELECT min(id) FROM pushd_pushes WHERE class = pushd_classes.id) IS NULL")
}
