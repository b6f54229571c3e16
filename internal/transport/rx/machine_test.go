package rx

import (
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/proto"
)

// FuzzMachine plays a sender that may break any rule. Each three bytes are a
// datagram: its kind and the gap before it, a message and a symbol number.
func FuzzMachine(f *testing.F) {
	f.Add(uint8(0), []byte{0, 0, 1, 0, 0, 2, 1, 0, 2, 0, 1, 1, 3, 1, 2, 1, 1, 2})
	f.Add(uint8(1), []byte{0, 0, 1, 2, 0, 5, 1, 0, 5, 0, 0, 2, 1, 0, 2, 1, 0, 9})
	f.Add(uint8(2), []byte{1, 0, 1, 1, 0, 4, 0, 2, 1})
	f.Fuzz(func(t *testing.T, mode uint8, script []byte) {
		c := Config{Code: erasure.Code{K: 2}, SymbolSize: 1, InFlight: 2, Messages: 200, Transfer: mode%3 == 1, Record: true}
		if mode%3 == 2 {
			c.Schedule = erasure.Schedule{Times: []int{1, 4}, Epsilon: 0.3}
		}
		m, said := New(c), map[proto.Question]bool{}
		for now, counter := time.Duration(0), uint64(0); len(script) >= 3; script, now = script[3:], now+20*time.Millisecond {
			q := proto.Question{Message: uint64(script[1]), N: int(script[2])}
			body := (&proto.Symbol{Message: q.Message, N: q.N, Serial: uint32(counter), Payload: []byte{0}}).Append(nil)
			if counter += 1 + uint64(script[0]>>1&1); script[0]&1 == 1 {
				body = (&proto.Poll{Serial: counter, Questions: []proto.Question{q}}).Append(nil)
			}
			if m.Watch(); m.Receive(now, counter, body) != nil {
				return
			}
			m.Advance(now)
			for msg, ok := m.Next(); ok; msg, ok = m.Next() {
				if msg.Decoder == nil && c.Transfer || msg.Decoder != nil && !msg.Decoder.Full() {
					t.Fatalf("message %d came out undecoded", msg.Number)
				}
				m.Release(msg)
			}
			m.Flush(now, 1, func(f *proto.Feedback) {
				for _, a := range f.Answers {
					if first, repeated := said[a.Question]; repeated && first != a.ACK {
						t.Fatalf("%+v was answered otherwise before", a)
					}
					said[a.Question] = a.ACK
				}
			})
		}
	})
}
