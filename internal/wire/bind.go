package wire

import "cmp"

// Version34 is the interface_version of SMPP 3.4 (5.2.4).
const Version34 = 0x34

// Bind is the body of the three bind requests (4.1).
type Bind struct {
	SystemID     string
	Password     string
	SystemType   string
	Version      uint8
	AddrTON      uint8
	AddrNPI      uint8
	AddressRange string
}

// Validate checks the field lengths. The specification allows a system_id 15
// octets and a password 8, but operators issue longer ones.
func (b Bind) Validate() error {
	return cmp.Or(
		CheckString("system_id", b.SystemID, 255),
		CheckString("password", b.Password, 255),
		CheckString("system_type", b.SystemType, 12),
		CheckString("address_range", b.AddressRange, 40),
	)
}

// Append appends the body to dst.
func (b Bind) Append(dst []byte) []byte {
	dst = AppendString(dst, b.SystemID)
	dst = AppendString(dst, b.Password)
	dst = AppendString(dst, b.SystemType)
	return AppendString(append(dst, b.Version, b.AddrTON, b.AddrNPI), b.AddressRange)
}

// ParseBind decodes the body of a bind request.
func ParseBind(body []byte) (Bind, error) {
	c := NewCursor(body)
	b := Bind{
		SystemID:     c.Text("system_id"),
		Password:     c.Text("password"),
		SystemType:   c.Text("system_type"),
		Version:      c.Uint8("interface_version"),
		AddrTON:      c.Uint8("addr_ton"),
		AddrNPI:      c.Uint8("addr_npi"),
		AddressRange: c.Text("address_range"),
	}
	return b, c.Err()
}
