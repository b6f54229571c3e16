package link

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/proto"
)

const token = "Xk29fLq8ZpT4mWv7RbN3"

func vectors(t testing.TB) map[string][]byte {
	text, err := os.ReadFile("../../../proto/testdata/version1.txt")
	if err != nil {
		t.Fatal(err)
	}
	all := map[string][]byte{}
	for line := range strings.Lines(string(text)) {
		name, digits, _ := strings.Cut(strings.TrimSpace(line), " ")
		all[name], _ = hex.DecodeString(digits)
	}
	return all
}

func TestVersion1IsStillSpoken(t *testing.T) {
	want, exported := vectors(t), make(secrets, 164)
	for i := range exported {
		exported[i] = byte(i)
	}
	early, late := proto.Question{Message: 1, N: 8}, proto.Question{Message: 1<<32 + 5, N: 70000}
	symbol := proto.Symbol{Message: late.Message, N: late.N, Serial: 0xfffffffe, Payload: []byte("abc")}
	feedback := proto.Feedback{
		Echo: 300, Hold: 1500 * time.Microsecond, Expected: 1000, Received: 900, Symbols: 850, Window: 64, Limit: 4096,
		Answers: []proto.Answer{{Question: early, ACK: true}, {Question: late}},
	}
	sealer := exported.sealer(seal.Data, senderRole)
	for name, got := range map[string][]byte{
		"symbol":         symbol.Append(nil),
		"poll":           (&proto.Poll{Serial: 300, Questions: []proto.Question{early, late}}).Append(nil),
		"feedback":       feedback.Append(nil),
		"sealed-symbol":  sealer.Seal(symbol.Append(sealer.Begin(nil))),
		"sender-proof":   prove(token, senderRole, exported.binding()),
		"receiver-proof": prove(token, receiverRole, exported.binding()),
	} {
		if !bytes.Equal(got, want[name]) {
			t.Errorf("%s is %x, want %x", name, got, want[name])
		}
	}
	if body, counter, err := exported.opener(seal.Probes, senderRole).Open(nil, want["sealed-echo"]); string(body) != "\x05\xc0" || counter != 1<<23+1 {
		t.Errorf("the echo opens to %x at %d, %v", body, counter, err)
	}
	m, err := readControl(bufio.NewReader(bytes.NewReader(want["setup"])), proto.MaxControlSize)
	s := m.GetSetup()
	if err != nil || s.Validate() != nil || s.GetTransport() != proto.Transport_TRANSPORT_QUIC || s.GetSymbolSize() != 64 || s.GetMessages() != 20000 ||
		s.GetInFlight() != 512 || s.Timeout() != 30*time.Second ||
		!reflect.DeepEqual(s.ErasureCode(), erasure.Code{Kind: erasure.Designed, K: 3, Seed: 42, Parities: []uint64{7, 3}}) ||
		!reflect.DeepEqual(s.Schedule(), erasure.Schedule{Times: []int{4, 200}, Epsilon: 0.25}) {
		t.Errorf("the set-up reads as %v, %v", s, err)
	}
}

func FuzzControl(f *testing.F) {
	f.Add(vectors(f)["setup"])
	f.Add([]byte("\x08\x22\x06\x08\x01\x10\x09\x18\x02"))
	f.Add([]byte("\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := readControl(bufio.NewReader(bytes.NewReader(data)), proto.MaxControlSize)
		if err != nil {
			return
		}
		if s := m.GetSetup(); s.Validate() == nil {
			if rank, err := erasure.NewRank(s.ErasureCode()); err != nil || !rank.Add(int(s.GetK())+1) {
				t.Errorf("a valid set-up has an unusable code: %v, %v", s, err)
			}
		}
		if a := proto.Settle(m.GetFinish(), m.GetReport()); a.Sent != a.Delivered+a.Emulated+a.Late+a.Dropped+a.Rejected+a.Lost {
			t.Errorf("%+v does not balance", a)
		}
	})
}
