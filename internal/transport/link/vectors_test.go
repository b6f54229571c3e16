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
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/transport/control"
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
	want := vectors(t)
	exported := make(secrets, 164)
	for i := range exported {
		exported[i] = byte(i)
	}
	early, late := proto.Question{Message: 1, N: 8}, proto.Question{Message: 1<<32 + 5, N: 70000}
	symbol := proto.Symbol{Message: late.Message, N: late.N, Serial: 0xfffffffe, Payload: []byte("abc")}
	feedback := proto.Feedback{
		Echo:     300,
		Hold:     1500 * time.Microsecond,
		Expected: 1000,
		Received: 900,
		Symbols:  850,
		Window:   64,
		Limit:    4096,
		Answers:  []proto.Answer{{Question: early, ACK: true}, {Question: late}},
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
	body, counter, err := exported.opener(seal.Probes, senderRole).Open(nil, want["sealed-echo"])
	if string(body) != "\x05\xc0" || counter != 1<<23+1 {
		t.Errorf("the echo opens to %x at %d, %v", body, counter, err)
	}
}

func readControl(frame []byte) (control.Message, error) {
	return control.Read(bufio.NewReader(bytes.NewReader(frame)), proto.MaxControlSize)
}

func TestVersion1SetupIsStillRead(t *testing.T) {
	m, err := readControl(vectors(t)["setup"])
	if err != nil {
		t.Fatal(err)
	}
	raw, _ := m.(control.RawSetup)
	got, err := raw.Parse()
	want := control.Setup{
		Transport:  control.QUIC,
		Code:       erasure.Code{Kind: erasure.Designed, K: 3, Seed: 42, Parities: []uint64{7, 3}},
		Schedule:   erasure.Schedule{Times: []int{4, 200}, Epsilon: 0.25},
		SymbolSize: 64,
		Messages:   20000,
		InFlight:   512,
		Timeout:    30 * time.Second,
		Channel:    channel.Independent(0),
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("the set-up reads as %+v, %v", got, err)
	}
}

func FuzzControl(f *testing.F) {
	f.Add(vectors(f)["setup"])
	f.Add([]byte("\x08\x22\x06\x08\x01\x10\x09\x18\x02"))
	f.Add([]byte("\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := readControl(data)
		if err != nil {
			return
		}
		raw, _ := m.(control.RawSetup)
		if setup, err := raw.Parse(); err == nil {
			if rank, err := erasure.NewRank(setup.Code); err != nil || !rank.Add(setup.Code.K+1) {
				t.Errorf("a valid set-up has an unusable code: %v, %v", setup, err)
			}
			if setup.Reverse != nil && setup.ReverseChannel().Validate() != nil {
				t.Errorf("a valid set-up has an unusable channel: %v", setup)
			}
		}
		finish, _ := m.(control.Finish)
		report, _ := m.(control.Report)
		a := control.Settle(finish, report)
		if a.Sent != a.Delivered+a.Emulated+a.Late+a.Dropped+a.Rejected+a.Lost {
			t.Errorf("%+v does not balance", a)
		}
	})
}
