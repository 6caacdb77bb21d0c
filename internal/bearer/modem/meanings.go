package modem

import (
	"strconv"

	"github.com/pushd/pushd/internal/codec/rp"
)

// Codes that the bearer acts on.
const (
	cmsNotSupported    = 303
	cmsNoSIM           = 310
	cmsPINNeeded       = 311
	cmsSIMBusy         = 314
	cmsNoServiceCentre = 330
	cmsNetworkTimeout  = 332
	cmeNoSIM           = 10
	cmePINNeeded       = 11
	cmeSIMBusy         = 14
)

// cmsMeanings is from TS 27.005 3.2.5.
var cmsMeanings = map[int]string{
	300: "the modem has failed", 301: "its SMS service is reserved", 302: "not allowed", cmsNotSupported: "not supported",
	304: "a bad PDU", 305: "a bad text mode parameter", cmsNoSIM: "no SIM", cmsPINNeeded: "the SIM wants its PIN",
	312: "the modem wants its own PIN", 313: "the SIM has failed", cmsSIMBusy: "the SIM is busy", 315: "the wrong SIM",
	316: "the SIM wants its PUK", 317: "the SIM wants PIN2", 318: "the SIM wants PUK2", 320: "a memory has failed",
	321: "no such message", 322: "the memory is full", cmsNoServiceCentre: "no service centre is set", 331: "no network",
	cmsNetworkTimeout: "the network did not answer", 340: "no acknowledgement was expected", 500: "an unknown error",
}

// cmeMeanings is from TS 27.007 9.2.1.
var cmeMeanings = map[int]string{
	3: "not allowed", 4: "not supported", cmeNoSIM: "no SIM", cmePINNeeded: "the SIM wants its PIN", 12: "the SIM wants its PUK",
	13: "the SIM has failed", cmeSIMBusy: "the SIM is busy", 15: "the wrong SIM", 16: "a wrong password", 30: "no network",
}

func (r *refusal) meaning() string {
	const lastRPCause = 127
	if r.cms > 0 && r.cms <= lastRPCause {
		return "from the network: " + rp.Cause(r.cms).String()
	}
	return cmsMeanings[r.cms] + cmeMeanings[r.cme]
}

// label names the refusal in the metrics, where a modem must not make up new series.
func (r *refusal) label() string {
	const lastStandard = 511
	if r.cms < 0 || r.cms > lastStandard {
		return "other"
	}
	return "CMS_" + strconv.Itoa(r.cms)
}

func (r *refusal) simIsBusy() bool { return r.cms == cmsSIMBusy || r.cme == cmeSIMBusy }

// registrations has the values of <stat> in TS 27.007 7.2.
var registrations = map[int]struct {
	text    string
	canSend bool
}{
	0: {"not registered, and not searching", false}, 1: {"home network", true}, 2: {"searching", false},
	3: {"refused by the network", false}, 4: {"no coverage", false}, 5: {"roaming", true},
	6: {"home network, SMS only", true}, 7: {"roaming, SMS only", true}, 8: {"emergency services only", false},
	9: {"home network", true}, 10: {"roaming", true},
}
