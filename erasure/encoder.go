package erasure

import (
	"fmt"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/kernel/xor"
)

// Encoder produces the symbols of one message at a time. Once its buffers have
// grown it allocates nothing. It is not safe for concurrent use.
type Encoder struct {
	code   Code
	size   int // of a symbol, in bytes
	key    prf.Key
	source []byte

	// Buffers that Symbols reuses.
	vectors []uint64
	symbols []byte
	work    multiplier
}

// NewEncoder returns an encoder for symbols of symbolSize bytes. Call Reset to
// give it a message.
func NewEncoder(code Code, symbolSize int) (*Encoder, error) {
	if err := validateWithSymbolSize(code, symbolSize); err != nil {
		return nil, err
	}
	return &Encoder{code: code, size: symbolSize}, nil
}

// Reset turns to the message with the given number and bytes. The encoder
// keeps data without copying it, and never writes to it.
func (e *Encoder) Reset(message uint64, data []byte) error {
	k := e.code.K
	if want := k * e.size; len(data) != want {
		return fmt.Errorf("the message has %d bytes, but %d symbols of %d bytes make %d", len(data), k, e.size, want)
	}
	e.key = e.code.key(message)
	e.source = data
	return nil
}

// Symbols returns count symbols end to end, starting with symbol first ≥ 1.
// Asking for many parities at once is faster than asking for each. The result
// must not be modified, and is valid until the next call.
func (e *Encoder) Symbols(first, count int) []byte {
	sources := min(count, max(0, e.code.Sources()-first+1))
	if sources == count && count > 0 {
		return e.source[(first-1)*e.size:][:count*e.size]
	}
	e.symbols = resized(e.symbols, count*e.size)
	if sources > 0 {
		copy(e.symbols, e.source[(first-1)*e.size:])
	}
	parities := count - sources
	words := e.code.words()
	e.vectors = resized(e.vectors, parities*words)
	for i := range parities {
		e.code.vector(e.vectors[i*words:][:words], e.key, first+sources+i)
	}
	e.work.multiply(e.code.Field, xor.Product{
		Dst:    e.symbols[sources*e.size:],
		Src:    e.source,
		Size:   e.size,
		Matrix: e.vectors,
		Words:  words,
	})
	return e.symbols
}
