package config

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// secret fills value from file, if one is named.
func (c *checker) secret(name string, value *string, file string) {
	if file == "" {
		return
	}
	if *value != "" {
		c.that(name, fmt.Errorf("is set together with %s; keep one", c.variable(name+"_FILE")))
		return
	}
	text, err := readText(file)
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\r' || r == '\n' })
	lines = slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" })
	switch *value = strings.Join(lines, "\n"); {
	case err != nil:
	case *value == "":
		err = fmt.Errorf("%q is empty", file)
	case !utf8.ValidString(*value):
		err = fmt.Errorf("%q is not UTF-8; save it so, or set %s to the exact octets", file, c.variable(name))
	case strings.TrimSpace(*value) != *value:
		// Trimming could change the secret, and keeping it could lock the account.
		err = fmt.Errorf("%q starts or ends with a space; remove it, or set %s if it belongs to the secret", file, c.variable(name))
	}
	c.that(name+"_FILE", err)
}

// readText reads a small file, decoding it if it has a byte order mark.
func readText(path string) (string, error) {
	const limit = 1 << 20
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	decoded := transform.NewReader(file, unicode.BOMOverride(encoding.Nop.NewDecoder()))
	text, err := io.ReadAll(io.LimitReader(decoded, limit+1))
	if len(text) > limit {
		return "", fmt.Errorf("%q is larger than 1 MiB", path)
	}
	if bytes.IndexByte(text, 0) >= 0 {
		return "", fmt.Errorf("%q holds NUL octets, as binary data and UTF-16 do; save it as UTF-8 text", path)
	}
	return string(text), err
}

// tls loads the files of the variables group+TLS_CA, _CERT and _KEY.
func (c *checker) tls(group, caFile, certFile, keyFile string) *tls.Config {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile != "" {
		config.RootCAs = x509.NewCertPool()
		pem, err := readText(caFile)
		if err == nil && !config.RootCAs.AppendCertsFromPEM([]byte(pem)) {
			err = fmt.Errorf("%q holds no PEM certificate", caFile)
		}
		c.that(group+"TLS_CA", err)
	}
	if (certFile == "") != (keyFile == "") {
		c.that(group+"TLS_CERT", fmt.Errorf("must be set together with %s", c.variable(group+"TLS_KEY")))
	} else if certFile != "" {
		cert, certErr := readText(certFile)
		key, keyErr := readText(keyFile)
		c.that(group+"TLS_CERT", certErr)
		c.that(group+"TLS_KEY", keyErr)
		if errors.Join(certErr, keyErr) == nil {
			pair, err := tls.X509KeyPair([]byte(cert), []byte(key))
			c.that(group+"TLS_CERT", err)
			config.Certificates = []tls.Certificate{pair}
		}
	}
	return config
}
