package mms

// Warnings is the set of things in a PDU that some handset objects to. The zero
// value is the empty set.
type Warnings uint32

const (
	warnShortInteger Warnings = 1 << iota
	warnUnknownHeader
	warnNUL
	warnAbsoluteExpiry
	warnLongExpiry
	warnSubjectCharset
	warnReportTransactionID
)

// warningTexts is in the order of the bits.
var warningTexts = [...]string{
	"Android fails on a size, date or expiry given as a short-integer",
	"Android misreads the value of an unknown binary header",
	"Android ends a string at its first NUL, and one holds a NUL before its end",
	"mmsd-tng refuses an absolute X-Mms-Expiry",
	"mmsd-tng refuses a relative X-Mms-Expiry of 2^24 seconds (194 days) or more",
	"mmsd-tng refuses a Subject charset other than UTF-8 or US-ASCII",
	"mmsd-tng refuses an X-Mms-Transaction-ID in a delivery report",
}

// Strings returns a sentence for each warning, naming the handset software that
// objects. It returns nil for the empty set.
func (w Warnings) Strings() []string {
	var texts []string
	for i, text := range warningTexts {
		if w&(1<<i) != 0 {
			texts = append(texts, text)
		}
	}
	return texts
}
