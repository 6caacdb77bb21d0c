package bus

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// NewClientInDomain is [NewClient] for streams in a JetStream domain, such as a
// hub's that conn reaches through a leaf node. An empty domain means the
// JetStream of the server that conn is connected to.
func NewClientInDomain(conn *nats.Conn, domain string) (*Client, error) {
	if domain == "" {
		return NewClient(conn)
	}
	if strings.ContainsAny(domain, ".*>") || strings.ContainsFunc(domain, unicode.IsSpace) {
		return nil, fmt.Errorf("the JetStream domain %q is not one subject token", domain)
	}
	js, err := jetstream.NewWithDomain(conn, domain)
	if err != nil {
		return nil, err
	}
	return &Client{js: js}, nil
}
