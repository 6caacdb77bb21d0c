package wire

// Address is a source or a destination.
type Address struct {
	TON  uint8
	NPI  uint8
	Addr string
}

// Append appends the three fields to dst.
func (a Address) Append(dst []byte) []byte { return AppendString(append(dst, a.TON, a.NPI), a.Addr) }

// Source reads the three fields of a source address.
func (c *Cursor) Source() Address {
	return Address{c.Uint8("source_addr_ton"), c.Uint8("source_addr_npi"), c.Text("source_addr")}
}

// Destination reads the three fields of a destination address.
func (c *Cursor) Destination() Address {
	return Address{c.Uint8("dest_addr_ton"), c.Uint8("dest_addr_npi"), c.Text("destination_addr")}
}

// Cancel is the body of a cancel_sm (4.9.1).
type Cancel struct {
	ServiceType, MessageID string
	Source, Destination    Address
}

// Append appends the body to dst.
func (c Cancel) Append(dst []byte) []byte {
	dst = AppendString(AppendString(dst, c.ServiceType), c.MessageID)
	return c.Destination.Append(c.Source.Append(dst))
}

// ParseCancel decodes the body of a cancel_sm.
func ParseCancel(body []byte) (Cancel, error) {
	c := NewCursor(body)
	cancel := Cancel{ServiceType: c.Text("service_type"), MessageID: c.Text("message_id"), Source: c.Source(), Destination: c.Destination()}
	return cancel, c.Err()
}
