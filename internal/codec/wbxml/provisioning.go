package wbxml

// Provisioning is OMA client provisioning 1.0 and 1.1 (OMA-WAP-ProvCont, chapter 7).
var Provisioning = &Language{
	Name:     "Client provisioning",
	TextType: "text/vnd.wap.connectivity-xml", BinaryType: "application/vnd.wap.connectivity-wbxml",
	publicID: 0x0B, publicName: "-//WAPFORUM//DTD PROV 1.0//EN", systemID: "http://www.wapforum.org/DTD/prov.dtd",
	version: version13, lastPage: 1, exactValues: true,
	maxDepth: 16, // the standard's own characteristics reach 5, and vendors' go deeper
	tags: []tag{
		{name: "wap-provisioningdoc", token: 0x05, attributes: []string{"version"}, children: []child{{"characteristic", 1, maxSize}}},
		// The DTD wants each parm before the characteristics, but documents in use mix them.
		{name: "characteristic", token: 0x06, attributes: []string{"type"}, required: "type", mixed: []string{"parm", "characteristic"}},
		{name: "parm", token: 0x07, attributes: []string{"name", "value"}, required: "name"},
	},
	starts: []attributeStart{
		{"name", "", 0x05}, {"value", "", 0x06}, {"name", "NAME", 0x07}, {"name", "NAP-ADDRESS", 0x08},
		{"name", "NAP-ADDRTYPE", 0x09}, {"name", "CALLTYPE", 0x0A}, {"name", "VALIDUNTIL", 0x0B}, {"name", "AUTHTYPE", 0x0C},
		{"name", "AUTHNAME", 0x0D}, {"name", "AUTHSECRET", 0x0E}, {"name", "LINGER", 0x0F}, {"name", "BEARER", 0x10},
		{"name", "NAPID", 0x11}, {"name", "COUNTRY", 0x12}, {"name", "NETWORK", 0x13}, {"name", "INTERNET", 0x14},
		{"name", "PROXY-ID", 0x15}, {"name", "PROXY-PROVIDER-ID", 0x16}, {"name", "DOMAIN", 0x17}, {"name", "PROVURL", 0x18},
		{"name", "PXAUTH-TYPE", 0x19}, {"name", "PXAUTH-ID", 0x1A}, {"name", "PXAUTH-PW", 0x1B}, {"name", "STARTPAGE", 0x1C},
		{"name", "BASAUTH-ID", 0x1D}, {"name", "BASAUTH-PW", 0x1E}, {"name", "PUSHENABLED", 0x1F}, {"name", "PXADDR", 0x20},
		{"name", "PXADDRTYPE", 0x21}, {"name", "TO-NAPID", 0x22}, {"name", "PORTNBR", 0x23}, {"name", "SERVICE", 0x24},
		{"name", "LINKSPEED", 0x25}, {"name", "DNLINKSPEED", 0x26}, {"name", "LOCAL-ADDR", 0x27},
		{"name", "LOCAL-ADDRTYPE", 0x28}, {"name", "CONTEXT-ALLOW", 0x29}, {"name", "TRUST", 0x2A}, {"name", "MASTER", 0x2B},
		{"name", "SID", 0x2C}, {"name", "SOC", 0x2D}, {"name", "WSP-VERSION", 0x2E}, {"name", "PHYSICAL-PROXY-ID", 0x2F},
		{"name", "CLIENT-ID", 0x30}, {"name", "DELIVERY-ERR-SDU", 0x31}, {"name", "DELIVERY-ORDER", 0x32},
		{"name", "TRAFFIC-CLASS", 0x33}, {"name", "MAX-SDU-SIZE", 0x34}, {"name", "MAX-BITRATE-UPLINK", 0x35},
		{"name", "MAX-BITRATE-DNLINK", 0x36}, {"name", "RESIDUAL-BER", 0x37}, {"name", "SDU-ERROR-RATIO", 0x38},
		{"name", "TRAFFIC-HANDL-PRIO", 0x39}, {"name", "TRANSFER-DELAY", 0x3A}, {"name", "GUARANTEED-BITRATE-UPLINK", 0x3B},
		{"name", "GUARANTEED-BITRATE-DNLINK", 0x3C}, {"name", "PXADDR-FQDN", 0x3D}, {"name", "PROXY-PW", 0x3E},
		{"name", "PPGAUTH-TYPE", 0x3F}, {"version", "", 0x45}, {"version", "1.0", 0x46}, {"name", "PULLENABLED", 0x47},
		{"name", "DNS-ADDR", 0x48}, {"name", "MAX-NUM-RETRY", 0x49}, {"name", "FIRST-RETRY-TIMEOUT", 0x4A},
		{"name", "REREG-THRESHOLD", 0x4B}, {"name", "T-BIT", 0x4C}, {"name", "AUTH-ENTITY", 0x4E}, {"name", "SPI", 0x4F},
		{"type", "", 0x50}, {"type", "PXLOGICAL", 0x51}, {"type", "PXPHYSICAL", 0x52}, {"type", "PORT", 0x53},
		{"type", "VALIDITY", 0x54}, {"type", "NAPDEF", 0x55}, {"type", "BOOTSTRAP", 0x56}, {"type", "VENDORCONFIG", 0x57},
		{"type", "CLIENTIDENTITY", 0x58}, {"type", "PXAUTHINFO", 0x59}, {"type", "NAPAUTHINFO", 0x5A},
		{"type", "ACCESS", 0x5B},

		{"name", "", 0x105}, {"value", "", 0x106}, {"name", "NAME", 0x107}, {"name", "INTERNET", 0x114},
		{"name", "STARTPAGE", 0x11C}, {"name", "TO-NAPID", 0x122}, {"name", "PORTNBR", 0x123}, {"name", "SERVICE", 0x124},
		{"name", "AACCEPT", 0x12E}, {"name", "AAUTHDATA", 0x12F}, {"name", "AAUTHLEVEL", 0x130}, {"name", "AAUTHNAME", 0x131},
		{"name", "AAUTHSECRET", 0x132}, {"name", "AAUTHTYPE", 0x133}, {"name", "ADDR", 0x134}, {"name", "ADDRTYPE", 0x135},
		{"name", "APPID", 0x136}, {"name", "APROTOCOL", 0x137}, {"name", "PROVIDER-ID", 0x138}, {"name", "TO-PROXY", 0x139},
		{"name", "URI", 0x13A}, {"name", "RULE", 0x13B}, {"type", "", 0x150}, {"type", "PORT", 0x153},
		{"type", "APPLICATION", 0x155}, {"type", "APPADDR", 0x156}, {"type", "APPAUTH", 0x157},
		{"type", "CLIENTIDENTITY", 0x158}, {"type", "RESOURCE", 0x159},
	},
	values: []valueToken{
		{"IPV4", 0x85}, {"IPV6", 0x86}, {"E164", 0x87}, {"ALPHA", 0x88}, {"APN", 0x89}, {"SCODE", 0x8A}, {"TETRA-ITSI", 0x8B},
		{"MAN", 0x8C}, {"ANALOG-MODEM", 0x90}, {"V.120", 0x91}, {"V.110", 0x92}, {"X.31", 0x93}, {"BIT-TRANSPARENT", 0x94},
		{"DIRECT-ASYNCHRONOUS-DATA-SERVICE", 0x95}, {"PAP", 0x9A}, {"CHAP", 0x9B}, {"HTTP-BASIC", 0x9C}, {"HTTP-DIGEST", 0x9D},
		{"WTLS-SS", 0x9E}, {"MD5", 0x9F}, {"GSM-USSD", 0xA2}, {"GSM-SMS", 0xA3}, {"ANSI-136-GUTS", 0xA4},
		{"IS-95-CDMA-SMS", 0xA5}, {"IS-95-CDMA-CSD", 0xA6}, {"IS-95-CDMA-PACKET", 0xA7}, {"ANSI-136-CSD", 0xA8},
		{"ANSI-136-GPRS", 0xA9}, {"GSM-CSD", 0xAA}, {"GSM-GPRS", 0xAB}, {"AMPS-CDPD", 0xAC}, {"PDC-CSD", 0xAD},
		{"PDC-PACKET", 0xAE}, {"IDEN-SMS", 0xAF}, {"IDEN-CSD", 0xB0}, {"IDEN-PACKET", 0xB1}, {"FLEX/REFLEX", 0xB2},
		{"PHS-SMS", 0xB3}, {"PHS-CSD", 0xB4}, {"ANSI-136-GHOST", 0xB7}, {"MOBITEX-MPAK", 0xB8}, {"AUTOBAUDING", 0xC5},
		{"CL-WSP", 0xCA}, {"CO-WSP", 0xCB}, {"CL-SEC-WSP", 0xCC}, {"CO-SEC-WSP", 0xCD}, {"CL-SEC-WTA", 0xCE},
		{"CO-SEC-WTA", 0xCF}, {"OTA-HTTP-TO", 0xD0}, {"OTA-HTTP-TLS-TO", 0xD1}, {"OTA-HTTP-PO", 0xD2},
		{"OTA-HTTP-TLS-PO", 0xD3},
	},
	readOnlyValues: []valueToken{
		// libwbxml and Wireshark disagree on these.
		{"TETRA-SDS", 0xB5}, {"TETRA-PACKET", 0xB6}, {"CDMA2000-1X-SIMPLE-IP", 0xB9}, {"CDMA2000-1X-MOBILE-IP", 0xBA},
		{"AAA", 0xE0}, {"HA", 0xE1},
		// MediaTek's Android client misreads the values of page 1.
		{"IPV6", 0x186}, {"E164", 0x187}, {"ALPHA", 0x188}, {"APPSRV", 0x18D}, {"OBEX", 0x18E}, {",", 0x190}, {"HTTP-", 0x191},
		{"BASIC", 0x192}, {"DIGEST", 0x193},
	},
}
