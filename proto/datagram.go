package proto

import (
	"encoding/binary"
	"errors"
	"time"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/st-rlfc/vlsf/erasure"
)

// The first byte of a datagram's body says what it holds.
const (
	KindSymbol   = 1
	kindPoll     = 2
	kindFeedback = 3
)

const (
	// SymbolHeaderSize is the number of bytes before a symbol's payload.
	SymbolHeaderSize = 14
	// MaxEntries is the most questions in a poll, or answers in a feedback. It
	// keeps either within the smallest path that QUIC runs on.
	MaxEntries = 80
	// MaxListSize bounds the body of a poll or a feedback.
	MaxListSize = 64 + 11*MaxEntries
)

var errMalformed = errors.New("malformed datagram")

// Symbol is one coded symbol.
type Symbol struct {
	Message uint64
	N       int
	// Serial counts the run's symbols from 0, modulo 2^32.
	Serial  uint32
	Payload []byte
}

// Append appends the datagram body to b.
func (s *Symbol) Append(b []byte) []byte {
	b = binary.BigEndian.AppendUint64(b, KindSymbol<<56|s.Message<<8|uint64(s.N>>16))
	b = binary.BigEndian.AppendUint16(b, uint16(s.N))
	b = binary.BigEndian.AppendUint32(b, s.Serial)
	return append(b, s.Payload...)
}

// Parse overwrites s. The payload aliases b.
func (s *Symbol) Parse(b []byte) error {
	if len(b) <= SymbolHeaderSize || b[0] != KindSymbol {
		return errMalformed
	}
	s.Message = binary.BigEndian.Uint64(b) >> 8 % MaxMessages
	s.N = int(binary.BigEndian.Uint32(b[6:]) & erasure.MaxTime)
	s.Serial, s.Payload = binary.BigEndian.Uint32(b[10:]), b[SymbolHeaderSize:]
	if s.N == 0 {
		return errMalformed
	}
	return nil
}

// Question asks whether a message can be decoded at decoding time N.
type Question struct {
	Message uint64
	N       int
}

// Poll asks for feedback. One without questions asks for the totals alone.
type Poll struct {
	// Serial counts the run's polls from 1.
	Serial    uint64
	Questions []Question
}

// Append appends the datagram body to b.
func (p *Poll) Append(b []byte) []byte {
	b = binary.AppendUvarint(append(b, kindPoll), p.Serial)
	for _, q := range p.Questions {
		b = binary.AppendUvarint(binary.AppendUvarint(b, q.Message), uint64(q.N))
	}
	return b
}

// Size returns the number of bytes that Append adds.
func (p *Poll) Size() int {
	size := 1 + protowire.SizeVarint(p.Serial)
	for _, q := range p.Questions {
		size += protowire.SizeVarint(q.Message) + protowire.SizeVarint(uint64(q.N))
	}
	return size
}

// Parse overwrites p, reusing its list.
func (p *Poll) Parse(b []byte) error {
	r := open(b, kindPoll)
	p.Serial, p.Questions = r.next(mostCount), p.Questions[:0]
	for r.more(len(p.Questions)) {
		p.Questions = append(p.Questions, Question{r.next(MaxMessages - 1), int(r.next(erasure.MaxTime))})
	}
	return r.err
}

// Answer is the one bit for a question: ACK if set, NACK if not.
type Answer struct {
	Question
	ACK bool
}

// Feedback carries answers, and totals of the path for pacing.
type Feedback struct {
	// Echo is the highest poll serial seen, and Hold the time since it arrived.
	Echo uint64
	Hold time.Duration
	// As of that poll: how many datagrams its counter implies, how many
	// arrived, and how many of those were symbols.
	Expected, Received, Symbols uint64
	// Window is how many datagrams the receiver can queue.
	Window int
	// Limit is the first message that may not start yet.
	Limit   uint64
	Answers []Answer
}

// Append appends the datagram body to b.
func (f *Feedback) Append(b []byte) []byte {
	b = append(b, kindFeedback)
	for _, v := range [...]uint64{f.Echo, uint64(f.Hold / time.Microsecond), f.Expected, f.Received, f.Symbols, uint64(f.Window), f.Limit} {
		b = binary.AppendUvarint(b, v)
	}
	for _, a := range f.Answers {
		timeAndBit := uint64(a.N) << 1
		if a.ACK {
			timeAndBit++
		}
		b = binary.AppendUvarint(binary.AppendUvarint(b, a.Message), timeAndBit)
	}
	return b
}

// Parse overwrites f, reusing its list.
func (f *Feedback) Parse(b []byte) error {
	r := open(b, kindFeedback)
	f.Echo, f.Hold = r.next(mostCount), time.Duration(r.next(1<<40))*time.Microsecond
	f.Expected, f.Received, f.Symbols = r.next(mostCount), r.next(mostCount), r.next(mostCount)
	f.Window, f.Limit, f.Answers = int(r.next(1<<30)), r.next(mostCount), f.Answers[:0]
	for r.more(len(f.Answers)) {
		message, timeAndBit := r.next(MaxMessages-1), r.next(erasure.MaxTime<<1|1)
		f.Answers = append(f.Answers, Answer{Question{message, int(timeAndBit >> 1)}, timeAndBit&1 == 1})
	}
	return r.err
}

const mostCount = 1<<62 - 1

// varints reads a body's numbers, and keeps the first error.
type varints struct {
	rest []byte
	err  error
}

func open(b []byte, kind byte) varints {
	if len(b) == 0 || b[0] != kind {
		return varints{err: errMalformed}
	}
	return varints{rest: b[1:]}
}

func (r *varints) next(most uint64) uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 || v > most {
		*r = varints{err: errMalformed}
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

func (r *varints) more(entries int) bool {
	if len(r.rest) > 0 && entries == MaxEntries {
		*r = varints{err: errMalformed}
	}
	return len(r.rest) > 0
}
