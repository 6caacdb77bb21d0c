package historydb

import (
	"bufio"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/tool/printable"
)

// Export writes every push that a query selects, whatever its Limit. It writes nothing
// until it has the first page.
func (h *History) Export(ctx context.Context, w io.Writer, format Format, query Query) (Coverage, error) {
	return export(ctx, h.Search, w, format, query)
}

// Check returns an [ErrBadQuery] if there is no such format.
func (f Format) Check() error {
	if f != CSV && f != JSONLines {
		return fmt.Errorf("%w: format is %.32q; it must be %s or %s", ErrBadQuery, f, CSV, JSONLines)
	}
	return nil
}

func export(ctx context.Context, search func(context.Context, Query) (Page, error), w io.Writer, format Format, query Query) (Coverage, error) {
	err := format.Check()
	if err != nil {
		return Coverage{}, err
	}
	out, write := bufio.NewWriter(w), writeJSONLines
	if format == CSV {
		write = writeCSV
		fmt.Fprint(out, csvHeader+"\r\n") // it stays in the buffer until the first page is there
	}
	query.Limit = MaxLimit
	var coverage Coverage
	for first := true; first || query.Cursor != ""; first = false {
		page, err := search(ctx, query)
		if err != nil {
			return coverage, err
		}
		if first {
			coverage = page.Coverage
		}
		coverage.Since = page.Coverage.Since // the oldest pushes come last, and may have been dropped by then
		err = write(out, page.Pushes)
		if err != nil {
			return coverage, err
		}
		query.Cursor = page.Next
	}
	return coverage, out.Flush()
}

func writeJSONLines(w io.Writer, pushes []Push) error {
	for _, push := range pushes {
		line, err := json.Marshal(push)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintln(w, printable.JSON(line))
		if err != nil {
			return err
		}
	}
	return nil
}

const csvHeader = "published,updated,id,origin,to,dialled,from,type,transaction_id,message_id,state,reason,final,attempts,smsc,segments,smsc_ids,smsc_status,receipt_error,detail,accepted_segments,was_delivered"

func writeCSV(w io.Writer, pushes []Push) error {
	const layout = "2006-01-02T15:04:05.000Z07:00"
	rows := make([][]string, len(pushes))
	for i, p := range pushes {
		rows[i] = []string{
			p.Published.Format(layout), p.Updated.Format(layout), cell(p.ID), cell(p.Origin), cell(p.To), cell(p.Dialled), cell(p.From),
			cell(p.Type), cell(p.TransactionID), cell(p.MessageID), cell(string(p.State)), cell(string(p.Reason)),
			strconv.FormatBool(p.Final), strconv.Itoa(p.Attempts), cell(p.SMSC), strconv.Itoa(p.Segments), cell(strings.Join(p.SMSCIDs, " ")),
			statusCell(p.SMSCStatus), cell(p.ReceiptError), cell(p.Detail),
			strconv.Itoa(p.AcceptedSegments), strconv.FormatBool(p.WasDelivered),
		}
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	return out.WriteAll(rows)
}

// statusCell is empty without a refusal, since 0 would say that an SMSC took the push.
func statusCell(status uint32) string {
	if status == 0 {
		return ""
	}
	return strconv.FormatUint(uint64(status), 10)
}

// cell puts an apostrophe before text that a spreadsheet might take for a formula, a
// number or a date, which is mostly any that does not start with a letter. It does the same
// after a semicolon, where some spreadsheets begin a new cell.
func cell(text string) string {
	text = printable.Line(text)
	first, _ := utf8.DecodeRuneInString(text)
	if text != "" && !unicode.IsLetter(first) || dateOrTruth.MatchString(text) {
		text = "'" + text
	}
	return formulaAfterSemicolon.ReplaceAllString(text, ";'$1")
}

var dateOrTruth = regexp.MustCompile(`(?i)^(true|false|(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)[-/., ]*\d[-/.,: \d]*)$`)

var formulaAfterSemicolon = regexp.MustCompile(`;([ "]*[=+@-])`)
