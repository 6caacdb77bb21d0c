// Package config reads and checks the PUSHD_ settings.
//
// A field's name, in capitals, is its variable's; split_words puts _ between its words.
package config

import (
	"crypto/tls"
	"log/slog"
	"maps"
	"slices"
	"time"
)

// Config is every setting.
type Config struct {
	EnvFile string `split_words:"true" desc:"A file of settings, which override the environment. A reload reads it again."`

	NATS        NATS
	DataDir     string `split_words:"true" default:"./pushd-data" desc:"The embedded server's files."`
	Sync        Sync   `default:"interval" desc:"interval, or always: fsync before each acknowledgement."`
	DiskReserve Size   `split_words:"true" default:"64MiB" desc:"Publishers are refused while the embedded server's disk has less free."`
	HTTP        HTTP
	SMPP        SMPP

	JoinTimeout time.Duration `split_words:"true" default:"5m" desc:"How long a message that a client sends in segments waits for its next one."`
	JoinMaxSets int           `split_words:"true" default:"10000" desc:"Such incomplete messages that one origin may have. A further one is refused for now."`

	MaxSegments    int           `split_words:"true" default:"10" desc:"A longer push is rejected, never cut."`
	Fit            int           `default:"0" desc:"Push-Fit for a push that has none. 0: never alter a PDU."`
	DefaultExpiry  time.Duration `split_words:"true" default:"72h" desc:"The expiry of a push when neither it nor its PDU has one."`
	Retry          Waits         `default:"1s,5s,30s,2m,10m" desc:"Waits after a temporary refusal; the last repeats until the push expires."`
	MaxUnanswered  int           `split_words:"true" default:"4" desc:"Attempts without a response after which a push ends as unknown."`
	ReceiptTimeout time.Duration `split_words:"true" desc:"Silence after which a submitted push ends as unknown. Unset: until its validity has ended, and PUSHD_RECEIPT_MARGIN more."`
	ReceiptMargin  time.Duration `split_words:"true" default:"6h" desc:"How long after the end of its validity a receipt is still awaited."`
	DrainTimeout   time.Duration `split_words:"true" default:"40s" desc:"How long stopping waits for submits under way."`

	CallbackHosts List     `split_words:"true" desc:"Hosts, each with or without a port, that result callbacks may be sent to. Unset: none."`
	UDPNetworks   Networks `split_words:"true" desc:"CIDRs that the IP bearer may send to. Unset: none."`
	UDPPort       int      `split_words:"true" default:"2948" desc:"The handset's port on the IP bearer."`

	QueueMaxBytes   Size          `split_words:"true" default:"1GiB" desc:"Room for new pushes, and as much again for waiting ones. A full queue refuses publishers."`
	StatusMaxAge    time.Duration `split_words:"true" default:"168h" desc:"How long status events are kept."`
	StatusMaxEvents int64         `split_words:"true" default:"1000000" desc:"How many status events are kept."`
	FailedMaxAge    time.Duration `split_words:"true" default:"168h" desc:"How long rejected, failed and expired pushes are kept for replay."`
	MaxTracked      int64         `split_words:"true" default:"1000000" desc:"Segments that may await a receipt; beyond it the oldest end as unknown."`

	History         string        `desc:"Where the searchable history is kept: embedded, off, or a postgres:// URL. Unset: embedded with the embedded bus, else off."`
	HistoryFile     string        `split_words:"true" desc:"A file that holds the history's URL."`
	HistoryMaxAge   time.Duration `split_words:"true" default:"30d" desc:"How long the history keeps a push."`
	HistoryMaxBytes Size          `split_words:"true" default:"10GiB" desc:"Room for the history. Beyond it the oldest pushes are dropped."`

	Origins List `desc:"The origins that have limits, such as lab,shop: each reads PUSHD_ORIGIN_LAB_RATE and so on."`
	// OriginLimits is by origin.
	OriginLimits map[string]*Origin `ignored:"true"`

	LogLevel  slog.Level `split_words:"true" default:"info" desc:"debug, info, warn or error."`
	LogFormat LogFormat  `split_words:"true" default:"text" desc:"text or json."`

	SMSCS List `desc:"Several accounts, such as uk,fi: each reads PUSHD_SMSC_UK_ADDR and so on, and falls back to the plain PUSHD_SMSC_ value."`
	// SMSC holds the plain values. Use Accounts.
	SMSC Account

	// Accounts is empty when no SMSC is set.
	Accounts []*Account `ignored:"true"`

	given map[string]bool
}

// NATS is the bus.
type NATS struct {
	URL       string `desc:"An existing NATS cluster, as comma-separated URLs. Unset: an embedded server."`
	Listen    string `default:"127.0.0.1:4222" desc:"The embedded server's address for publishers. Beyond loopback it needs PUSHD_NATS_TOKEN."`
	Token     string `desc:"The token for the bus."`
	TokenFile string `split_words:"true" desc:"A file that holds the token."`
	Creds     string `desc:"A NATS credentials file, for an existing cluster."`
	TLSCa     string `split_words:"true" desc:"PEM authorities that the server's certificate is verified against: an existing cluster's, or by pushctl the embedded one's."`
	TLSCert   string `split_words:"true" desc:"PEM certificate: the client's for an existing cluster, or the embedded server's own."`
	TLSKey    string `split_words:"true" desc:"Its PEM key."`
	Domain    string `desc:"The JetStream domain that holds the streams, such as a hub's behind a leaf node. The embedded server takes it as its own."`
	Replicas  int    `desc:"Copies of each stream, in an existing cluster. Unset: as many as the streams have, or 1 at first."`

	tls *tls.Config
}

// TLSConfig returns the bus's certificates, or nil if there are none.
func (n *NATS) TLSConfig() *tls.Config { return n.tls.Clone() }

// HTTP is the listener.
type HTTP struct {
	Addr      string `default:"127.0.0.1:9280" desc:"The HTTP listener. Beyond loopback it needs PUSHD_HTTP_USERS."`
	Users     string `desc:"name:password,..."`
	UsersFile string `split_words:"true" desc:"A file that holds the users, separated by commas or lines."`
	Admins    List   `desc:"The users who see every origin's pushes, and may pause, cancel and replay."`
	Viewers   List   `desc:"The users who see every origin's pushes without their content, and change nothing."`
	TLSCert   string `split_words:"true" desc:"A PEM certificate, with its chain. The listener then speaks only HTTPS."`
	TLSKey    string `split_words:"true" desc:"Its PEM key."`

	MaxConnections int  `split_words:"true" default:"512" desc:"Open HTTP connections. At the limit, the one that has waited longest for its client gives way."`
	RequestMemory  Size `split_words:"true" default:"64MiB" desc:"Memory that large HTTP requests may hold between them. Beyond it they get 503."`

	// Passwords is Users, by name.
	Passwords map[string]string `ignored:"true"`

	tls *tls.Config
}

// TLSConfig returns the listener's certificate, or nil if there is none.
func (h *HTTP) TLSConfig() *tls.Config { return h.tls.Clone() }

// Secrets returns the passwords and the token.
func (c *Config) Secrets() []string {
	secrets := append(slices.Collect(maps.Values(c.HTTP.Passwords)), c.NATS.Token)
	secrets = slices.AppendSeq(secrets, maps.Values(c.SMPP.Passwords))
	secrets = append(secrets, c.historySecrets()...)
	for _, account := range c.Accounts {
		secrets = append(secrets, account.Password, account.PIN)
	}
	return secrets
}
