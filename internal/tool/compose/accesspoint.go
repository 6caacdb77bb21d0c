package compose

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/codec/omacp"
	"github.com/pushd/pushd/internal/codec/wbxml"
)

// AccessPoint describes a provisioning document that gives a handset an MMS APN.
type AccessPoint struct {
	APN         string `json:"apn" name:"apn" placeholder:"APN" help:"Build a provisioning document that gives the handset this APN for MMS."`
	MMSC        string `json:"mmsc" name:"mmsc" placeholder:"URL" help:"The URL of its MMSC."`
	MMSProxy    string `json:"mms_proxy" name:"mms-proxy" placeholder:"HOST:PORT" help:"Its proxy. Default: none."`
	APNName     string `json:"apn_name" name:"apn-name" placeholder:"TEXT" help:"The name that the handset shows. Default: MMS."`
	APNUser     string `json:"apn_user" name:"apn-user" placeholder:"NAME" help:"The APN's user name."`
	APNPassword string `json:"apn_password" name:"apn-password" placeholder:"TEXT" help:"The APN's password. It travels unencrypted."`
}

// dottedName is the form of an APN (TS 23.003, 9.1) and of a host. Some carriers use an underscore.
var dottedName = regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`)

const maxAPNLength = 100

func (a AccessPoint) build(spell Spelling) (Content, error) {
	err := a.check(spell)
	if err != nil {
		return Content{}, err
	}
	point := omacp.AccessPoint{Name: cmp.Or(a.APNName, "MMS"), APN: a.APN, MMSC: a.MMSC, User: a.APNUser, Password: a.APNPassword}
	if a.MMSProxy != "" {
		var ok bool
		point.ProxyHost, point.ProxyPort, ok = splitProxy(a.MMSProxy)
		if !ok {
			return Content{}, fmt.Errorf("%s %.80q is not a host and a port, such as 192.0.2.1:8080", spell("mms-proxy"), a.MMSProxy)
		}
	}
	body, err := wbxml.Provisioning.Encode(point.Document())
	return Content{Type: wbxml.Provisioning.BinaryType, Body: body}, err
}

func (a AccessPoint) check(spell Spelling) error {
	mmsc, err := url.Parse(a.MMSC)
	switch {
	case a.APN == "" || a.MMSC == "":
		return fmt.Errorf("an MMS APN needs both %s and %s", spell("apn"), spell("mmsc"))
	case !dottedName.MatchString(a.APN) || len(a.APN) > maxAPNLength:
		return fmt.Errorf("%s %.80q is not an APN, which has up to %d letters, digits, hyphens and dots", spell("apn"), a.APN, maxAPNLength)
	case err != nil || mmsc.Scheme != "http" && mmsc.Scheme != "https" || mmsc.Hostname() == "":
		return fmt.Errorf("%s %.80q is not a whole http or https URL", spell("mmsc"), a.MMSC)
	}
	for _, field := range [][2]string{{"apn-name", a.APNName}, {"apn-user", a.APNUser}, {"apn-password", a.APNPassword}} {
		if !utf8.ValidString(field[1]) || strings.ContainsFunc(field[1], unicode.IsControl) {
			return fmt.Errorf("%s holds a control character, or is not UTF-8", spell(field[0]))
		}
	}
	return nil
}

func splitProxy(proxy string) (host string, port uint16, ok bool) {
	host, digits, splitErr := net.SplitHostPort(proxy)
	number, portErr := strconv.ParseUint(digits, 10, 16)
	_, addressErr := netip.ParseAddr(host)
	isHost := addressErr == nil || dottedName.MatchString(host)
	return host, uint16(number), splitErr == nil && portErr == nil && number != 0 && isHost
}
