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
	KindSymbol        = 1
	kindPoll          = 2
	kindFeedback      = 3
	kindTimedPoll     = 4
	kindTimedFeedback = 5
)

const (
	// SymbolHeaderSize is the number of bytes before a symbol's payload.
	SymbolHeaderSize = 14
	// MaxEntries is the most questions in a poll, or answers in a feedback. It
	// keeps either within the smallest path that QUIC runs on.
	MaxEntries = 80
	// MaxListSize bounds the body of a poll or a feedback: 64 bytes for its other
	// fields, and for each entry 7 for the message and 4 for the time.
	MaxListSize = 64 + 11*MaxEntries
)

// The largest numbers that a poll or a feedback may hold. None overflows the arithmetic that is done on it.
const (
	maxCount      = 1<<62 - 1
	maxMicros     = 1 << 40
	maxClock      = 1 << 50
	maxWindow     = 1 << 30
	maxMessage    = MaxMessages - 1
	maxTimeAndBit = erasure.MaxTime<<1 | 1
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
	// The kind (1 byte) and the message (6) share a word with the first of N's 3 bytes.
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
	s.Message = (binary.BigEndian.Uint64(b) >> 8) & maxMessage
	s.N = int(binary.BigEndian.Uint32(b[6:]) & erasure.MaxTime)
	s.Serial = binary.BigEndian.Uint32(b[10:])
	s.Payload = b[SymbolHeaderSize:]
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
	// RoundTrip, if it is a microsecond or more, is the sender's latest sample. Only a
	// receiver that has offered Accept.timed_polls can read such a poll.
	RoundTrip time.Duration
}

// Append appends the datagram body to b.
func (p *Poll) Append(b []byte) []byte {
	if micros := p.RoundTrip.Microseconds(); micros > 0 {
		b = binary.AppendUvarint(append(b, kindTimedPoll), uint64(micros))
	} else {
		b = append(b, kindPoll)
	}
	b = binary.AppendUvarint(b, p.Serial)
	for _, q := range p.Questions {
		b = binary.AppendUvarint(b, q.Message)
		b = binary.AppendUvarint(b, uint64(q.N))
	}
	return b
}

// Size returns the number of bytes that Append adds.
func (p *Poll) Size() int {
	size := 1 + protowire.SizeVarint(p.Serial)
	if micros := p.RoundTrip.Microseconds(); micros > 0 {
		size += protowire.SizeVarint(uint64(micros))
	}
	for _, q := range p.Questions {
		size += protowire.SizeVarint(q.Message) + protowire.SizeVarint(uint64(q.N))
	}
	return size
}

// Parse overwrites p, reusing its list.
func (p *Poll) Parse(b []byte) error {
	r := newVarintReader(b, kindPoll)
	p.RoundTrip = 0
	if len(b) > 0 && b[0] == kindTimedPoll {
		r = newVarintReader(b, kindTimedPoll)
		p.RoundTrip = time.Duration(r.next(maxMicros)) * time.Microsecond
	}
	p.Serial = r.next(maxCount)
	p.Questions = p.Questions[:0]
	for r.hasEntry(len(p.Questions)) {
		message := r.next(maxMessage)
		n := r.next(erasure.MaxTime)
		p.Questions = append(p.Questions, Question{Message: message, N: int(n)})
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
	// PolledAt, if it is a microsecond or more, is when the echoed poll arrived, on the
	// receiver's clock. Only a sender that has set Setup.timed_feedback can read such a feedback.
	PolledAt time.Duration
}

// Append appends the datagram body to b.
func (f *Feedback) Append(b []byte) []byte {
	if micros := f.PolledAt.Microseconds(); micros > 0 {
		b = binary.AppendUvarint(append(b, kindTimedFeedback), uint64(micros))
	} else {
		b = append(b, kindFeedback)
	}
	hold := uint64(f.Hold / time.Microsecond)
	for _, v := range [...]uint64{f.Echo, hold, f.Expected, f.Received, f.Symbols, uint64(f.Window), f.Limit} {
		b = binary.AppendUvarint(b, v)
	}
	for _, a := range f.Answers {
		timeAndBit := uint64(a.N) << 1
		if a.ACK {
			timeAndBit++
		}
		b = binary.AppendUvarint(b, a.Message)
		b = binary.AppendUvarint(b, timeAndBit)
	}
	return b
}

// Parse overwrites f, reusing its list.
func (f *Feedback) Parse(b []byte) error {
	r := newVarintReader(b, kindFeedback)
	f.PolledAt = 0
	if len(b) > 0 && b[0] == kindTimedFeedback {
		r = newVarintReader(b, kindTimedFeedback)
		f.PolledAt = time.Duration(r.next(maxClock)) * time.Microsecond
	}
	f.Echo = r.next(maxCount)
	f.Hold = time.Duration(r.next(maxMicros)) * time.Microsecond
	f.Expected = r.next(maxCount)
	f.Received = r.next(maxCount)
	f.Symbols = r.next(maxCount)
	f.Window = int(r.next(maxWindow))
	f.Limit = r.next(maxCount)
	f.Answers = f.Answers[:0]
	for r.hasEntry(len(f.Answers)) {
		message := r.next(maxMessage)
		timeAndBit := r.next(maxTimeAndBit)
		question := Question{Message: message, N: int(timeAndBit >> 1)}
		f.Answers = append(f.Answers, Answer{Question: question, ACK: timeAndBit&1 == 1})
	}
	return r.err
}
