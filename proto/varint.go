package proto

import "encoding/binary"

// varintReader reads the numbers of a body. After an error it yields only zeros.
type varintReader struct {
	rest []byte
	err  error
}

// newVarintReader begins after the body's first byte, which must be kind.
func newVarintReader(body []byte, kind byte) varintReader {
	if len(body) == 0 || body[0] != kind {
		return varintReader{err: errMalformed}
	}
	return varintReader{rest: body[1:]}
}

// next reads a number, which must not exceed limit.
func (r *varintReader) next(limit uint64) uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 || v > limit {
		*r = varintReader{err: errMalformed}
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

// hasEntry reports whether another entry follows those read. More than MaxEntries is an error.
func (r *varintReader) hasEntry(read int) bool {
	if len(r.rest) > 0 && read == MaxEntries {
		*r = varintReader{err: errMalformed}
	}
	return len(r.rest) > 0
}
