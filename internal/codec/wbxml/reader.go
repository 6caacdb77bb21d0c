package wbxml

import (
	"bytes"
	"fmt"
)

// SyntaxError says where WBXML stops making sense.
type SyntaxError struct {
	Offset int
	Reason string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("offset %d: %s", e.Offset, e.Reason) }

// reader keeps its first error, after which it reads zeros.
type reader struct {
	data   []byte
	offset int
	err    error
}

// fail blames the octet that was read last.
func (r *reader) fail(problem string) {
	if r.err == nil {
		r.err = &SyntaxError{max(r.offset-1, 0), problem}
	}
}

func (r *reader) take(n int) []byte {
	if n > len(r.data)-r.offset {
		r.fail("the document is cut short")
	}
	if r.err != nil {
		return nil
	}
	r.offset += n
	return r.data[r.offset-n : r.offset]
}

func (r *reader) octet() byte {
	if taken := r.take(1); taken != nil {
		return taken[0]
	}
	return 0
}

// integer reads an mb_u_int32 (WAP-192 5.1). No valid one needs the fifth octet.
func (r *reader) integer() (n int) {
	for range 4 {
		octet := r.octet()
		if n = n<<7 | int(octet&0x7F); octet < 0x80 {
			return n
		}
	}
	r.fail("an integer is too long")
	return 0
}

func (r *reader) terminated() []byte {
	text, _, _ := bytes.Cut(r.data[r.offset:], []byte{0})
	r.take(len(text) + 1)
	return text
}
