package rx

import (
	"slices"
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
		m := New(fuzzConfig(mode))
		observer := &orderChecker{t: t}
		answers := map[proto.Question]bool{}
		var now time.Duration
		var counter uint64
		for step := range slices.Chunk(script[:len(script)/3*3], 3) {
			isPoll := step[0]&1 == 1
			gap := uint64(step[0] >> 1 & 1)
			q := proto.Question{Message: uint64(step[1]), N: int(step[2])}
			symbol := proto.Symbol{Message: q.Message, N: q.N, Serial: uint32(counter), Payload: []byte{0}}
			body := symbol.Append(nil)
			counter += 1 + gap
			if isPoll {
				body = (&proto.Poll{Serial: counter, Questions: []proto.Question{q}}).Append(nil)
			}
			m.Watch(observer)
			if m.Receive(now, counter, body) != nil {
				return
			}
			m.Advance(now)
			checkStopped(t, m)
			m.Flush(now, 1, func(f *proto.Feedback) {
				for _, a := range f.Answers {
					if first, repeated := answers[a.Question]; repeated && first != a.ACK {
						t.Fatalf("%+v was answered otherwise before", a)
					}
					answers[a.Question] = a.ACK
				}
			})
			now += 20 * time.Millisecond
		}
	})
}

// fuzzConfig returns a plain measurement, a transfer or a measurement with a schedule.
func fuzzConfig(mode uint8) Config {
	c := Config{Code: erasure.Code{K: 2}, SymbolSize: 1, InFlight: 2, Messages: 200, Record: true}
	switch mode % 3 {
	case 1:
		c.Transfer = true
	case 2:
		c.Schedule = erasure.Schedule{Times: []int{1, 4}, Epsilon: 0.3}
	}
	return c
}

func checkStopped(t *testing.T, m *Machine) {
	for {
		msg, ok := m.Next()
		if !ok {
			return
		}
		failed := msg.Decoder == nil
		if failed && m.config.Transfer || !failed && !msg.Decoder.Full() {
			t.Fatalf("message %d came out undecoded", msg.Number)
		}
		m.Release(msg)
	}
}

// orderChecker checks that an Observer is told of each symbol in turn, and of one before each answer.
type orderChecker struct {
	t       *testing.T
	counted int
}

func (*orderChecker) Raised(int) {}

func (c *orderChecker) Counted(n int, _ bool) {
	c.counted++
	if n != c.counted {
		c.t.Fatalf("symbol %d was counted in place of %d", n, c.counted)
	}
}

func (c *orderChecker) Answered(_, stopped bool) {
	if c.counted == 0 {
		c.t.Fatal("an answer came before any symbol")
	}
	if stopped {
		c.counted = 0
	}
}
