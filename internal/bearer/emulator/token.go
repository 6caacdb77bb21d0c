package emulator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/config"
)

const (
	tokenFile   = ".emulator_console_auth_token"
	whereIsIt   = "It is in " + tokenFile + ", in the home folder of the user who runs the emulator."
	adviseToken = "Set PUSHD_SMSC_PASSWORD or PUSHD_SMSC_PASSWORD_FILE to the console's token. " + whereIsIt
)

// authenticate does not quote a refusal, which might repeat the token.
func (c *console) authenticate(ctx context.Context, account *config.Account) error {
	token, origin, err := findToken(account)
	if err != nil {
		return transfer.Advise(fmt.Errorf("the console asks for a token: %w", err), adviseToken)
	}
	refusal, err := c.command(ctx, "auth "+token)
	if err != nil {
		return fmt.Errorf("giving the console its token: %w", err)
	}
	if refusal != "" {
		return transfer.Advise(errors.New("the console refuses the token from "+origin), adviseToken)
	}
	return nil
}

// findToken ignores the path that the banner names, or any peer could ask for any file.
func findToken(account *config.Account) (token, origin string, err error) {
	if account.Password != "" {
		return account.Password, "the account's password", nil
	}
	if !config.IsLoopback(account.Endpoint.HostPort) {
		return "", "", errors.New("this machine's own is not sent to another")
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", "", err
	}
	path := filepath.Join(home, tokenFile)
	token, err = readToken(path)
	return token, path, err
}

func readToken(path string) (string, error) {
	const longest = 255
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, 2*longest))
	if err != nil {
		return "", err
	}
	token := strings.TrimSpace(strings.TrimPrefix(string(text), "\uFEFF"))
	if token == "" || len(token) > longest || strings.ContainsFunc(token, unicode.IsControl) {
		return "", fmt.Errorf("%s does not hold one", path)
	}
	return token, nil
}
