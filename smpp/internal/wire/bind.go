package wire

import "cmp"

// Version34 is the interface_version of SMPP 3.4 (5.2.4).
const Version34 = 0x34

// Bind is the body of the three bind requests (4.1), less the address range,
// which SMSCs take from the account.
type Bind struct {
	SystemID   string
	Password   string
	SystemType string
	Version    uint8
}

// Validate checks the field lengths. The specification allows a password 8
// octets, but operators issue longer ones.
func (b Bind) Validate() error {
	return cmp.Or(
		CheckString("system_id", b.SystemID, 15),
		CheckString("password", b.Password, 255),
		CheckString("system_type", b.SystemType, 12),
	)
}

// Append appends the body to dst.
func (b Bind) Append(dst []byte) []byte {
	dst = AppendString(dst, b.SystemID)
	dst = AppendString(dst, b.Password)
	dst = AppendString(dst, b.SystemType)
	return append(dst, b.Version, 0, 0, 0) // addr_ton, addr_npi, address_range
}

// ParseBind decodes the body of a bind request.
func ParseBind(body []byte) (Bind, error) {
	c := NewCursor(body)
	b := Bind{
		SystemID:   c.Text("system_id"),
		Password:   c.Text("password"),
		SystemType: c.Text("system_type"),
		Version:    c.Uint8("interface_version"),
	}
	c.Uint8("addr_ton")
	c.Uint8("addr_npi")
	addressRange := c.Text("address_range")
	return b, cmp.Or(c.Err(), CheckString("address_range", addressRange, 40))
}
