package logging

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

const hidden = "[secret]"

var (
	// peersWords matches what others have said: a quotation, or the rest of an error
	// from NATS or PostgreSQL.
	peersWords = regexp.MustCompile(`(?s)"(?:[^"\\]|\\.)*"|\B'[^']*'\B|\b(?:nats|ERROR|FATAL): .*`)
	// ordinary matches what pushd may say itself: words, names of settings, numbers and addresses.
	ordinary = regexp.MustCompile(`^(?:.{1,3}|` + ordinaryWord + `(?:[ _./:]` + ordinaryWord + `)*)$`)
)

const ordinaryWord = `(?:[A-Za-z][a-z]{0,14}|[A-Z]{1,15}|[0-9]{1,8})`

// secret is one way of writing a secret.
type secret struct {
	text string
	// ordinary means that it is hidden only in a peer's words. To blank it in pushd's own
	// would spoil them, and give it away.
	ordinary bool
}

// masker is safe for concurrent use.
type masker struct {
	mu      sync.RWMutex
	secrets []secret // the longest first, as one may begin with another
}

func (m *masker) add(texts []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, text := range texts {
		for _, quoted := range []string{`"` + text + `"`, strconv.Quote(text), strconv.QuoteToASCII(text)} {
			form := secret{text: quoted[1 : len(quoted)-1], ordinary: ordinary.MatchString(text)}
			if text != "" && !slices.Contains(m.secrets, form) {
				m.secrets = append(m.secrets, form)
			}
		}
	}
	slices.SortFunc(m.secrets, func(a, b secret) int { return len(b.text) - len(a.text) })
}

func (m *masker) hideSecrets(text string) string {
	m.mu.RLock()
	defer m.mu.RUnlock()
	for _, s := range m.secrets {
		switch {
		case !strings.Contains(text, s.text):
		case s.ordinary:
			text = peersWords.ReplaceAllStringFunc(text, s.hideIn)
		default:
			text = s.hideIn(text)
		}
	}
	return text
}

// hideIn spares the marks of other secrets, and the words that merely hold a very
// short one.
func (s secret) hideIn(text string) string {
	const shortestInsideWords = 4
	parts := strings.Split(text, hidden)
	for i, part := range parts {
		if len(s.text) >= shortestInsideWords {
			parts[i] = strings.ReplaceAll(part, s.text, hidden)
			continue
		}
		parts[i] = word.ReplaceAllStringFunc(part, func(found string) string {
			if found == s.text {
				return hidden
			}
			return found
		})
	}
	return strings.Join(parts, hidden)
}

var word = regexp.MustCompile(`[^\s"'=:;,.()]+`)
