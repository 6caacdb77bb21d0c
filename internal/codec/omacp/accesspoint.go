package omacp

import (
	"net/netip"
	"slices"
	"strconv"

	"github.com/pushd/pushd/internal/codec/wbxml"
)

// AccessPoint is how a handset reaches its MMSC. Name, APN and MMSC are required.
type AccessPoint struct {
	Name, APN, MMSC string
	User, Password  string
	ProxyHost       string
	ProxyPort       uint16
}

// The ids by which the document's parts name each other, and OMNA's id for MMS.
const (
	napID    = "NAP1"
	proxyID  = "PROXY1"
	appIDMMS = "w4"
)

// Document returns the settings in the form that carriers send. Each parm comes
// before the characteristics beside it, since Android's clients read them in one pass.
func (a AccessPoint) Document() *wbxml.Element {
	parts := []*wbxml.Element{characteristic("BOOTSTRAP", parm("NAME", a.Name)), a.nap()}
	connection := parm("TO-NAPID", napID)
	if a.ProxyHost != "" {
		parts, connection = append(parts, a.proxy()), parm("TO-PROXY", proxyID)
	}
	parts = append(parts, characteristic("APPLICATION", parm("APPID", appIDMMS), parm("NAME", a.Name), connection, parm("ADDR", a.MMSC)))
	return &wbxml.Element{Name: "wap-provisioningdoc", Attributes: []wbxml.Attribute{{Name: "version", Value: "1.0"}}, Children: parts}
}

func (a AccessPoint) nap() *wbxml.Element {
	var login *wbxml.Element
	if a.User != "" || a.Password != "" {
		login = characteristic("NAPAUTHINFO", parm("AUTHTYPE", "PAP"), parm("AUTHNAME", a.User), parm("AUTHSECRET", a.Password))
	}
	return characteristic("NAPDEF",
		parm("NAPID", napID), parm("NAME", a.Name), parm("BEARER", "GSM-GPRS"), parm("NAP-ADDRESS", a.APN), parm("NAP-ADDRTYPE", "APN"), login)
}

// proxy puts a host's name in PXADDR too, since clients ignore PXADDR-FQDN. The port is
// in PXPHYSICAL, which is the only place where MediaTek's client looks for it.
func (a AccessPoint) proxy() *wbxml.Element {
	addressType := "ALPHA"
	if address, err := netip.ParseAddr(a.ProxyHost); err == nil {
		addressType = "IPV6"
		if address.Is4() {
			addressType = "IPV4"
		}
	}
	port := characteristic("PORT", parm("PORTNBR", strconv.Itoa(int(a.ProxyPort))))
	physical := characteristic("PXPHYSICAL",
		parm("PHYSICAL-PROXY-ID", proxyID), parm("PXADDR", a.ProxyHost), parm("PXADDRTYPE", addressType), parm("TO-NAPID", napID), port)
	return characteristic("PXLOGICAL", parm("PROXY-ID", proxyID), parm("NAME", a.Name), physical)
}

// characteristic leaves out each child that is nil.
func characteristic(kind string, children ...*wbxml.Element) *wbxml.Element {
	children = slices.DeleteFunc(children, func(child *wbxml.Element) bool { return child == nil })
	return &wbxml.Element{Name: "characteristic", Attributes: []wbxml.Attribute{{Name: "type", Value: kind}}, Children: children}
}

// parm returns nil for an empty value.
func parm(name, value string) *wbxml.Element {
	if value == "" {
		return nil
	}
	return &wbxml.Element{Name: "parm", Attributes: []wbxml.Attribute{{Name: "name", Value: name}, {Name: "value", Value: value}}}
}
