package wire

// Query is the body of a query_sm (4.8.1).
type Query struct {
	MessageID string
	Source    Address
}

// ParseQuery decodes the body of a query_sm.
func ParseQuery(body []byte) (Query, error) {
	c := NewCursor(body)
	query := Query{MessageID: c.Text("message_id"), Source: c.Source()}
	return query, c.Err()
}

// QueryResponse is the body of a query_sm_resp (4.8.2).
type QueryResponse struct {
	MessageID string
	FinalDate string // empty until the state is final
	State     uint8
	ErrorCode uint8
}

// Append appends the body to dst.
func (r QueryResponse) Append(dst []byte) []byte {
	dst = AppendString(AppendString(dst, r.MessageID), r.FinalDate)
	return append(dst, r.State, r.ErrorCode)
}
