package kannelconf

import (
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/config"
)

var quotedValue = regexp.MustCompile(`=?"([^"\\]|\\.)*"`)

// check returns what pushd --check would say of a settings file, less the values that
// it quotes: a line that Kannel joins to the next may have swallowed a password.
func check(settings string) (problems []string, err error) {
	file, err := os.CreateTemp("", "pushd-import-") // only its owner can read it
	if err != nil {
		return nil, err
	}
	_, writeErr := file.WriteString(settings)
	closeErr := file.Close()
	cfg, problems, loadErr := config.Source{EnvFile: file.Name()}.Load()
	err = errors.Join(writeErr, closeErr, os.Remove(file.Name()))
	if loadErr != nil {
		problems = slices.Concat(strings.Split(loadErr.Error(), "\n"), problems)
	} else if len(cfg.Accounts) == 0 {
		problems = append(problems, "No SMSC was carried over. Set PUSHD_SMSC_ADDR, PUSHD_SMSC_SYSTEM_ID and PUSHD_SMSC_PASSWORD.")
	}
	place := regexp.MustCompile(`( \()?` + regexp.QuoteMeta(file.Name()) + `, line \d+(\)|: )`)
	for i, problem := range problems {
		problems[i] = quotedValue.ReplaceAllStringFunc(place.ReplaceAllString(problem, ""), withoutValue)
	}
	return problems, err
}

func withoutValue(quoted string) string {
	if strings.HasPrefix(quoted, "=") {
		return ""
	}
	return "the value"
}
