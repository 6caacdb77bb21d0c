package handset

import (
	"cmp"

	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/wsppush"
)

// shownParms are what a phone shows before it saves settings, by characteristic and parm.
var shownParms = map[[2]string]string{
	{"NAPDEF", "NAME"}: "Name", {"NAPDEF", "NAP-ADDRESS"}: "APN",
	{"PXPHYSICAL", "PXADDR"}: "Proxy", {"PORT", "PORTNBR"}: "Port",
	{"APPLICATION", "APPID"}: "Application", {"APPLICATION", "ADDR"}: "Address", {"APPADDR", "ADDR"}: "Address",
}

// signedWith is by the value of SEC.
var signedWith = map[string]string{"": "nothing", "0": "the IMSI", "1": "a user PIN", "2": "the IMSI and a user PIN", "3": "a PIN that holds the MAC"}

func describeProvisioning(root *wbxml.Element, contentType wsppush.ContentType, add func(name, value string)) {
	method, _ := contentType.Param("sec")
	add("Signed with", cmp.Or(signedWith[method], "method "+method))
	describeParms(root, add)
}

func describeParms(e *wbxml.Element, add func(name, value string)) {
	for _, child := range e.Children {
		if label, shown := shownParms[[2]string{e.Attribute("type"), child.Attribute("name")}]; shown {
			add(label, child.Attribute("value"))
		}
		describeParms(child, add)
	}
}
