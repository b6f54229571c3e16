package erasure

import "fmt"

// Decoder recovers one message at a time from any of its symbols, in any
// order. It stores the symbols that raise the rank and solves once, in Decode.
// Once its buffers have grown it allocates nothing. It is not safe for
// concurrent use.
type Decoder struct {
	rank          *Rank
	size          int    // of a symbol, in bytes
	source        []byte // k symbols; a missing one holds stale bytes until Decode
	parityNumbers []int  // n of each stored parity
	parities      []byte // their payloads, end to end
}

// NewDecoder returns a decoder that is ready for message 0.
func NewDecoder(code Code, symbolSize int) (*Decoder, error) {
	if err := validateWithSymbolSize(code, symbolSize); err != nil {
		return nil, err
	}
	rank, err := NewRank(code)
	if err != nil {
		return nil, err
	}
	return &Decoder{rank: rank, size: symbolSize, source: make([]byte, code.K*symbolSize)}, nil
}

// Reset forgets all symbols and turns to the given message.
func (d *Decoder) Reset(message uint64) {
	d.rank.Reset(message)
	d.parityNumbers = d.parityNumbers[:0]
	d.parities = d.parities[:0]
}

// Rank returns the rank of the symbols added so far.
func (d *Decoder) Rank() int { return d.rank.Value() }

// Full reports whether the rank has reached k, so that Decode will succeed.
func (d *Decoder) Full() bool { return d.rank.Full() }

// Add takes symbol n and reports whether it raised the rank. It copies the
// payload if so, and does not read it otherwise.
func (d *Decoder) Add(n int, symbol []byte) (bool, error) {
	if n < 1 {
		return false, fmt.Errorf("symbols are numbered from 1, not %d", n)
	}
	if len(symbol) != d.size {
		return false, fmt.Errorf("symbol %d has %d bytes instead of %d", n, len(symbol), d.size)
	}
	if !d.rank.Add(n) {
		return false, nil
	}
	if n <= d.rank.code.Sources() {
		copy(d.source[(n-1)*d.size:], symbol)
	} else {
		d.parityNumbers = append(d.parityNumbers, n)
		d.parities = append(d.parities, symbol...)
	}
	return true, nil
}

// Decode returns the message, which is valid until Reset. It fails while the
// rank is below k.
func (d *Decoder) Decode() ([]byte, error) {
	if !d.Full() {
		return nil, fmt.Errorf("the rank is %d of %d: more symbols are needed", d.Rank(), d.rank.code.K)
	}
	if len(d.parityNumbers) > 0 {
		s, _ := solvers.Get().(*solver)
		s.solve(d)
		solvers.Put(s)
		d.parityNumbers = d.parityNumbers[:0]
	}
	return d.source, nil
}
