package config

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var (
	// Kubernetes sets these for each service, such as pushd or pushd-nats.
	serviceVariable = regexp.MustCompile(`_SERVICE_(HOST|PORT(_\w+)?)=|_PORT_\d+_(TCP|UDP|SCTP)(_\w+)?=|_PORT=(tcp|udp|sctp)://`)
	// The runtime and libraries read these, from the environment only.
	processVariable = regexp.MustCompile(`^(GO(GC|MEMLIMIT|MAXPROCS|DEBUG)|TZ|TMPDIR|SSL_CERT_(FILE|DIR)|PG[A-Z]+|(?i:(HTTPS?|NO)_PROXY))$`)
)

// synonyms leads from the last words that other programs use to those that pushd may.
var synonyms = []struct{ theirs, ours string }{
	{"HOST HOSTS HOSTNAME PORT IP SERVER SERVERS ADDRESS ADDR URL URI LISTEN", "ADDR URL"},
	{"USER USERNAME LOGIN ID", "SYSTEM_ID USERS"},
	{"PASS PASSWD PWD SECRET PASSWORD AUTH", "PASSWORD TOKEN USERS"},
	{"SENDER SENDER_ID FROM SOURCE ORIGINATOR", "SOURCE_ADDR SENDERS"},
	{"THROUGHPUT TPS MPS RATE_LIMIT MAX_RATE", "RATE"},
	{"WINDOW_SIZE MAX_PENDING_SUBMITS", "WINDOW"},
	{"CONNECTIONS SESSIONS INSTANCES", "BINDS MAX_CONNECTIONS"},
	{"BIND_TYPE BIND_MODE", "BIND"},
	{"TIMEOUT", "RESPONSE_TIMEOUT"},
	{"KEEPALIVE ENQUIRE_LINK_INTERVAL", "ENQUIRE_LINK"},
	{"SSL USE_SSL USE_TLS", "TLS TLS_CERT"},
	{"CA CA_FILE SSL_CA", "TLS_CA"},
	{"CERT CERT_FILE SSL_CERT", "TLS_CERT"},
	{"KEY KEY_FILE SSL_KEY", "TLS_KEY"},
	{"DATA_CODING CODING", "DCS"},
	{"DLR REGISTERED_DELIVERY", "RECEIPTS"},
	{"DATABASE DATABASE_URL DB DB_URL POSTGRES_URL HISTORY_URL HISTORY_DSN", "HISTORY"},
	{"RETENTION", "MAX_AGE HISTORY_MAX_AGE"},
	{"DEBUG VERBOSE", "LOG_LEVEL TRACE"},
	{"CONFIG CONFIG_FILE", "ENV_FILE"},
	{"PORT HOST ADDR LISTEN", "HTTP_ADDR"},
}

// warn adds a warning for each name that nothing has read, and each doubtful value.
func (l *loader) warn() {
	known := slices.Sorted(maps.Keys(l.known))
	for _, name := range slices.Sorted(maps.Keys(l.given)) {
		found := l.given[name]
		warning := found.doubt
		if !l.known[name] {
			warning = whyIgnored(found, known)
		}
		if warning == "" {
			continue
		}
		if found.place != "" {
			warning = found.place + ": " + warning
		}
		l.warnings = append(l.warnings, warning)
	}
}

var warningPlace = regexp.MustCompile(`^.*?, line \d+: `)

// SameWarning reports whether two warnings differ at most in their line.
func SameWarning(a, b string) bool {
	return warningPlace.ReplaceAllString(a, "") == warningPlace.ReplaceAllString(b, "")
}

// whyIgnored returns "" for a variable that is meant for another program.
func whyIgnored(found assignment, known []string) string {
	const ignored = "%+q is not a setting and is ignored; %s"
	name := found.name
	switch {
	case found.place == "" && serviceVariable.MatchString(name+"="+found.value):
		return ""
	case processVariable.MatchString(name):
		return fmt.Sprintf(ignored, name, "set it in the environment, such as with Environment= in a systemd unit")
	case strings.HasPrefix(name, prefix+"_"):
		return fmt.Sprintf(ignored, name, advise(name, known))
	}
	// In the file, the prefix may be missing, misspelt or in lower case.
	name = strings.ToUpper(name)
	_, afterFirstWord, _ := strings.Cut(name, "_")
	for _, meant := range []string{prefix + "_" + name, prefix + "_" + afterFirstWord} {
		resembles := editDistance(name, meant) <= 2 || strings.HasPrefix(name, "SMSC_")
		if resembles || meant == prefix+"_"+name && slices.Contains(known, meant) {
			return fmt.Sprintf(ignored, found.name, advise(meant, known))
		}
	}
	return ""
}

func advise(name string, known []string) string {
	name = strings.ToUpper(name)
	// Other programs call an SMSC's settings so. Ours are the listener's.
	if strings.HasPrefix(name, prefix+"_SMPP_") && !strings.HasPrefix(bySpelling(name, known, 1), prefix+"_SMPP_") {
		name = strings.Replace(name, "_SMPP_", "_SMSC_", 1)
	}
	meant := cmp.Or(bySynonym(name, known), bySpelling(name, known, 2), byWords(name, known))
	question := "did you mean " + meant + "?"
	if strings.HasSuffix(meant, "_ADDR") && (strings.HasSuffix(name, "_HOST") || strings.HasSuffix(name, "_PORT")) {
		question += " It takes host:port"
	}
	switch missing := unlisted(name, known); {
	case meant == "":
		return cmp.Or(missing, "pushd --help lists the settings")
	case missing != "":
		return missing + ", or " + question
	}
	return question
}

func bySynonym(name string, known []string) string {
	if slices.Contains(known, name) {
		return name
	}
	for _, synonym := range synonyms {
		for theirs := range strings.FieldsSeq(synonym.theirs) {
			group, matches := strings.CutSuffix(name, "_"+theirs)
			for ours := range strings.FieldsSeq(synonym.ours) {
				if matches && slices.Contains(known, group+"_"+ours) {
					return group + "_" + ours
				}
			}
		}
	}
	return ""
}

func bySpelling(name string, known []string, mostEdits int) (nearest string) {
	for _, candidate := range known {
		if edits := editDistance(name, candidate); edits <= mostEdits {
			nearest, mostEdits = candidate, edits-1
		}
	}
	return nearest
}

// byWords finds a setting that has a word more or fewer, or is at least half the same.
func byWords(name string, known []string) string {
	short := strings.TrimPrefix(name, prefix)
	related := slices.DeleteFunc(slices.Clone(known), func(candidate string) bool {
		return !strings.HasSuffix(candidate, short) && !strings.HasPrefix(candidate, name+"_") && !strings.HasPrefix(name, candidate+"_")
	})
	if len(related) > 0 {
		return bySpelling(name, related, 2*len(name)+longestOrigin)
	}
	return bySpelling(name, known, len(short)/3)
}

// unlisted recognises a setting of an account or origin that its list lacks.
func unlisted(name string, known []string) (advice string) {
	if slices.Contains(known, name) {
		return ""
	}
	for _, kind := range []struct {
		group, list string
		fields      []field
	}{
		{accountPrefix + "_", "_SMSCS", fieldsOf("_", &Account{})},
		{originPrefix(""), "_ORIGINS", fieldsOf("_", &Origin{})},
	} {
		rest, inGroup := strings.CutPrefix(name, kind.group)
		longest := 0 // UK_SOURCE_ADDR is of uk, not of uk_source
		for _, f := range kind.fields {
			owner, matches := strings.CutSuffix(rest, f.Name)
			if inGroup && matches && len(f.Name) > longest {
				advice, longest = fmt.Sprintf("%+q is not in %s", strings.ToLower(owner), prefix+kind.list), len(f.Name)
			}
		}
	}
	return advice
}

// editDistance is Levenshtein's.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal = row[j+1]
			row[j+1] = min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
