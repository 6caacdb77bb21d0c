// Package bench offers a bounded load of notifications, and measures what
// reaches a simulated SMSC.
package bench

import (
	"bytes"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/mms"
)

// maxCount bounds a load.
const maxCount = 10_000_000

// A notification carries its number near each end, so that each of its two
// segments can be told without reassembly.
const (
	pduSize   = 200
	digits    = 8
	firstMark = "[a"
	lastMark  = "[b"
)

// Load is what to offer.
type Load struct {
	Count int
	Rate  float64 // pushes a second; zero for as fast as they are taken
	To    string  // empty for a different unassigned number each time
}

// maker makes a load's notifications.
type maker struct {
	Load
	run         string // keeps ids apart from an earlier load's
	template    []byte
	first, last int // where the digits go
}

func newMaker(load Load) (*maker, error) {
	if load.Count < 1 || load.Count > maxCount {
		return nil, fmt.Errorf("the count is %d; it must be from 1 to %d", load.Count, maxCount)
	}
	blank := strings.Repeat("0", digits)
	n := &mms.NotificationInd{
		TransactionID: firstMark + blank, From: mms.NewText("+99900000000/TYPE=PLMN"), Subject: mms.NewText("Benchmark"),
		Size: 30_000, Expiry: mms.After(72 * time.Hour), ContentLocation: "http://mmsc.invalid/",
	}
	short, err := mms.Encode(n)
	if err != nil {
		return nil, err
	}
	n.ContentLocation += strings.Repeat("m", pduSize-len(short)-len(lastMark+blank)) + lastMark + blank
	m := &maker{Load: load, run: bus.NewID()[:8]}
	m.template, err = mms.Encode(n)
	m.first = bytes.Index(m.template, []byte(firstMark)) + len(firstMark)
	m.last = bytes.Index(m.template, []byte(lastMark)) + len(lastMark)
	return m, err
}

func putDigits(into []byte, n int) {
	for i := digits - 1; i >= 0; i, n = i-1, n/10 {
		into[i] = '0' + byte(n%10)
	}
}

func (m *maker) appendPDU(dst []byte, i int) []byte {
	start := len(dst)
	dst = append(dst, m.template...)
	putDigits(dst[start+m.first:], i)
	putDigits(dst[start+m.last:], i)
	return dst
}

// to uses country code 999, which belongs to nobody.
func (m *maker) to(i int) string {
	if m.To != "" {
		return m.To
	}
	return "+999" + strconv.Itoa(100_000_000+i)
}

// awaitTurn blocks until push i is due.
func (m *maker) awaitTurn(ctx context.Context, began time.Time, i int) error {
	if m.Rate > 0 {
		select {
		case <-time.After(time.Until(began.Add(time.Duration(float64(i) / m.Rate * float64(time.Second))))):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
