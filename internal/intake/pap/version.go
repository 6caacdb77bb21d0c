package pap

import (
	"regexp"
	"strings"
)

// version is a PAP version that pushd answers in.
type version string

const (
	version10 version = "1.0"
	version20 version = "2.0"
	version21 version = "2.1"

	supportedVersions = "2.1,2.0,1.*"
)

// The public identifier comes first, but some clients' has no number.
var versionInDoctype = regexp.MustCompile(`(?i)(?:DTD\s+PAP\s+|pap_)(\d+\.\d+)`)

// versionOf reads a DOCTYPE. One that names no version is 1.0, which had none.
func versionOf(doctype []byte) (version, *result) {
	match := versionInDoctype.FindSubmatch(doctype)
	if match == nil || strings.HasPrefix(string(match[1]), "1.") {
		return version10, nil
	}
	if v := version(match[1]); v == version20 || v == version21 {
		return v, nil
	}
	return version21, fail(codeVersion, "PAP %s is not supported; these are: %s", match[1], supportedVersions)
}

// doctype opens a document. From 2.0 on it lists the versions that we speak.
func (v version) doctype() string {
	const supported = ` [<?wap-pap-ver supported-versions="` + supportedVersions + `"?>]>`
	switch v {
	case version21:
		return `<!DOCTYPE pap PUBLIC "-//OMA//DTD PAP 2.1//EN" "http://www.openmobilealliance.org/tech/DTD/pap_2.1.dtd"` + supported
	case version20:
		return `<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 2.0//EN" "http://www.wapforum.org/DTD/pap_2.0.dtd"` + supported
	default:
		return `<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 1.0//EN" "http://www.wapforum.org/DTD/pap_1.0.dtd">`
	}
}
