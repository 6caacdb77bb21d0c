package httplimit

import "bytes"

// What a request is taken to cost, in octets of memory.
const (
	// octetCost covers a buffer that grows, and what is parsed from it.
	octetCost = 4
	// lineCost is a header's entry in a map, which dwarfs a short line.
	lineCost = 128
	// allowance is what a request may cost without drawing on the budget.
	allowance = 64 << 10
	// maxReserved is the most of a body that is paid for before it arrives.
	maxReserved = 256 << 10
)

func headerCost(data []byte) int64 {
	return int64(octetCost*len(data) + lineCost*bytes.Count(data, []byte{'\n'}))
}
