package config

import (
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/smpp"
)

// defaultAccount names the account when PUSHD_SMSCS is unset.
const defaultAccount = "default"

// Account is one login at an SMSC, or one emulator, modem or SIP proxy.
type Account struct {
	Name     string   `ignored:"true"`
	Endpoint Endpoint `ignored:"true"`

	Addr         string `desc:"The SMSC's host:port, or several with commas: one login on several hosts. Or the address of an emulator, a modem or a SIP proxy."`
	LocalAddr    IP     `split_words:"true" desc:"This machine's IP address to connect from. Unset: the system chooses."`
	SystemID     string `split_words:"true" desc:"The login name; one longer than 15 is sent whole."`
	Password     string `desc:"The password; one longer than 8 is sent whole."`
	PasswordFile string `split_words:"true" desc:"A file that holds the password."`
	SystemType   string `split_words:"true" desc:"The bind's system_type."`
	PIN          string `desc:"The PIN of a modem's SIM. It is entered only once."`
	PINFile      string `split_words:"true" desc:"A file that holds the PIN."`

	TLS           bool   `default:"false" desc:"Connect with TLS, and verify the SMSC. Any other TLS setting implies it."`
	TLSCa         string `split_words:"true" desc:"PEM authorities to trust in place of the system's."`
	TLSCert       string `split_words:"true" desc:"A PEM client certificate."`
	TLSKey        string `split_words:"true" desc:"Its PEM key."`
	TLSServerName string `split_words:"true" desc:"The name in the SMSC's certificate, if not the host."`

	Bind            Bind          `default:"transceiver" desc:"transceiver, transmitter, or pair (transmitter and receiver)."`
	BindTON         Octet         `split_words:"true" default:"0" desc:"The bind's addr_ton."`
	BindNPI         Octet         `split_words:"true" default:"0" desc:"The bind's addr_npi."`
	AddressRange    string        `split_words:"true" desc:"The bind's address_range."`
	Binds           int           `default:"1" desc:"Connections that submit, spread over the hosts."`
	Window          int           `default:"10" desc:"Unanswered submits on each connection."`
	Rate            Rate          `default:"unlimited" desc:"Segments a second over all connections, for each instance."`
	TotalRate       Rate          `split_words:"true" default:"unlimited" desc:"Segments a second over all instances together."`
	ResponseTimeout time.Duration `split_words:"true" default:"30s" desc:"How long a response may take before it is late."`
	EnquireLink     time.Duration `split_words:"true" default:"30s" desc:"The interval between link checks."`

	SourceAddr  string  `split_words:"true" desc:"The sender that handsets see: a number, or up to 11 characters."`
	SourceTON   Numeral `split_words:"true" default:"auto" desc:"auto: 1 after a plus sign, 5 for a name, else 0."`
	SourceNPI   Numeral `split_words:"true" default:"auto" desc:"auto: 1 for a number, else 0."`
	DestTON     Numeral `split_words:"true" default:"auto" desc:"auto: 1 after a plus sign, else 0."`
	DestNPI     Numeral `split_words:"true" default:"auto" desc:"auto: 1."`
	ServiceType string  `split_words:"true" desc:"The service_type of each submit."`
	Mode        Mode    `default:"default" desc:"The messaging mode in esm_class: default, datagram, forward or store-and-forward."`
	TLVS        TLVs    `desc:"Constant TLVs on each submit, as tag=hex: 0x1400=616263,0x1401=01."`

	DCS         Octet         `default:"0x04" desc:"Any 8-bit SMS coding, such as 0xF5, or SMPP's 0x02."`
	Framing     Framing       `default:"udh" desc:"udh, udh16, sar (SAR and port TLVs) or payload (message_payload and port TLVs)."`
	ContentType ContentType   `split_words:"true" default:"binary" desc:"binary, or text to spell out the WSP content type."`
	Validity    Validity      `default:"absolute" desc:"The form of validity_period: absolute, relative or none."`
	MaxValidity time.Duration `split_words:"true" desc:"The longest validity_period that the carrier takes. A push that outlives it is sent again after an EXPIRED receipt."`

	Receipts          Receipts   `default:"all" desc:"Which segments ask for a receipt: all, first, last or none. Or response: the answer to a submit is the delivery result."`
	ReceiptIDS        ReceiptIDs `split_words:"true" default:"same" desc:"From the response's id to the receipt's: same, hex-to-decimal or decimal-to-hex."` //nolint:revive // IDs would be split into I_DS
	TemporaryStatuses Statuses   `split_words:"true" default:"0x08,0x14,0x58,0x64" desc:"Statuses that are retried; any other refusal fails the push."`
	AccountStatuses   Statuses   `split_words:"true" desc:"Statuses that mean that the account cannot send now, such as no credit."`
	RetryErrors       ErrorCodes `split_words:"true" desc:"The err: codes of a failed receipt after which the push is sent again."`
	CancelSM          bool       `split_words:"true" default:"false" desc:"A cancel sends cancel_sm for the segments that await a receipt."`

	Prefixes    List   `desc:"The numbers that this account serves; the longest match wins. Unset: all."`
	Fallback    string `desc:"The account that takes over while this one cannot send."`
	CountryCode string `split_words:"true" desc:"Turns national and 00 numbers into international ones, such as 358. Unset: numbers go as published."`
	TrunkPrefix string `split_words:"true" default:"0" desc:"What a national number starts with, and loses for the country code. May be empty."`

	Trace bool `default:"false" desc:"Log every SMPP PDU, with its numbers and content but not the password."`

	tls *tls.Config
}

// Hosts returns the addresses in Addr.
func (a *Account) Hosts() (hosts []string) {
	for host := range strings.SplitSeq(a.Addr, ",") {
		hosts = append(hosts, strings.TrimSpace(host))
	}
	return hosts
}

// Session returns the settings of a connection to one of the account's hosts.
func (a *Account) Session(host string, bind smpp.BindType) smpp.Config {
	return smpp.Config{
		Addr: host, LocalAddr: a.LocalAddr.Addr(), SystemID: a.SystemID, Password: a.Password, SystemType: a.SystemType,
		AddrTON: byte(a.BindTON), AddrNPI: byte(a.BindNPI), AddressRange: a.AddressRange,
		Bind: bind, TLS: a.tls, Window: a.Window, ResponseTimeout: a.ResponseTimeout, EnquireLink: a.EnquireLink,
	}
}

// SendingBind returns the type of the connections that submit.
func (a *Account) SendingBind() smpp.BindType {
	if a.Bind == BindTransceiver {
		return smpp.Transceiver
	}
	return smpp.Transmitter
}

// BindTypes returns the types of all its connections.
func (a *Account) BindTypes() []smpp.BindType {
	if a.Bind == BindPair {
		return []smpp.BindType{smpp.Transmitter, smpp.Receiver}
	}
	return []smpp.BindType{a.SendingBind()}
}

// Destination returns a handset's number as this account dials it.
func (a *Account) Destination(to string) string {
	return number.International(to, a.CountryCode, a.TrunkPrefix)
}

// check validates the account, and reads its files.
func (a *Account) check(c *checker) {
	a.checkEndpoint(c)
	c.that("LOCAL_ADDR", checkFamily(a.LocalAddr.Addr(), a.Hosts()))
	c.secret("PASSWORD", &a.Password, a.PasswordFile)
	c.that("SYSTEM_ID", checkField(a.SystemID, 255))
	c.that("PASSWORD", checkField(a.Password, 255))
	c.that("SYSTEM_TYPE", checkField(a.SystemType, 12))
	c.that("ADDRESS_RANGE", checkField(a.AddressRange, 40))
	c.that("SERVICE_TYPE", checkField(a.ServiceType, 5))
	c.that("BINDS", checkRange(a.Binds, 1, 64))
	c.that("WINDOW", checkRange(a.Window, 1, 10_000))
	c.that("RESPONSE_TIMEOUT", checkRange(a.ResponseTimeout, time.Millisecond, time.Hour))
	c.that("ENQUIRE_LINK", checkRange(a.EnquireLink, time.Millisecond, time.Hour))
	a.SourceAddr = number.PlainSource(a.SourceAddr)
	c.that("SOURCE_ADDR", number.CheckSource(a.SourceAddr))
	c.that("DCS", CheckCoding(byte(a.DCS)))
	a.checkReports(c)
	for i, prefix := range a.Prefixes {
		a.Prefixes[i] = strings.TrimPrefix(number.Plain(prefix), "+")
		c.that("PREFIXES", checkDigits(a.Prefixes[i], 1, 20))
	}
	a.CountryCode = strings.TrimPrefix(a.CountryCode, "+")
	c.that("COUNTRY_CODE", checkDigits(a.CountryCode, 0, 3))
	if strings.HasPrefix(a.CountryCode, "0") {
		c.that("COUNTRY_CODE", errors.New("no country code starts with 0"))
	}
	c.that("TRUNK_PREFIX", checkDigits(a.TrunkPrefix, 0, 2))
	if a.TLS || a.TLSCa+a.TLSCert+a.TLSKey+a.TLSServerName != "" {
		a.tls = c.tls("", a.TLSCa, a.TLSCert, a.TLSKey)
		a.tls.ServerName = a.TLSServerName
	}
}

func checkHosts(hosts []string) error {
	for i, host := range hosts {
		err := checkHostPort(host, 1)
		if err != nil {
			return err
		}
		if slices.Contains(hosts[:i], host) {
			return fmt.Errorf("%q is named twice", host)
		}
	}
	return nil
}

func checkFamily(local netip.Addr, hosts []string) error {
	for _, host := range hosts {
		remote, err := netip.ParseAddrPort(host)
		if err == nil && local.IsValid() && local.Unmap().Is4() != remote.Addr().Unmap().Is4() {
			return fmt.Errorf("%v cannot reach %s, as one is IPv4 and the other IPv6", local, host)
		}
	}
	return nil
}

// checkReports validates the settings about what the SMSC says of a submit.
func (a *Account) checkReports(c *checker) {
	if a.MaxValidity != 0 {
		c.that("MAX_VALIDITY", checkRange(a.MaxValidity, time.Second, bus.MaxLifetime))
	}
	if slices.Contains(a.AccountStatuses, smpp.StatusOK) {
		c.that("ACCOUNT_STATUSES", errors.New("holds 0, which is success"))
	}
	if a.Receipts != ReceiptsResponse {
		return
	}
	// In any other mode a success means only that the SMSC has stored the message.
	if a.Mode != ModeDefault && a.Mode != ModeForward {
		c.that("MODE", fmt.Errorf("is %s, but RECEIPTS=response needs forward", a.Mode))
	}
	a.Mode = ModeForward
}

// ValidUntil returns when the SMSC is to give up a push that is submitted now.
func (a *Account) ValidUntil(expiry, now time.Time) time.Time {
	if a.MaxValidity > 0 && expiry.Sub(now) > a.MaxValidity {
		return now.Add(a.MaxValidity)
	}
	return expiry
}

// CodingSMPPBinary is SMPP's own value for 8-bit data (5.2.19), which an SMSC
// translates. In an SMS it would mean text.
const CodingSMPPBinary = 0x02

// CheckCoding judges a data_coding for a push.
func CheckCoding(octet byte) error {
	if octet == CodingSMPPBinary {
		return nil
	}
	if coding := dcs.DecodeSMS(octet); coding.Alphabet != dcs.EightBit || coding.Compressed || coding.Reserved != 0 {
		return fmt.Errorf("0x%02X is not plain 8-bit data in an SMS, so no handset would read the push; try 0x04 or 0xF5", octet)
	}
	return nil
}

// Rate is segments a second.
type Rate float64

// Unlimited is the rate of an account that has no limit.
var Unlimited = Rate(math.Inf(1))
