package proto

import (
	"reflect"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
)

func TestLongestListsFitTheirBound(t *testing.T) {
	const count = 1 << 55 // a thousand years of a million datagrams a second
	f := Feedback{
		PolledAt: 1 << 59,
		Echo:     count,
		Hold:     1 << 49,
		Expected: count,
		Received: count,
		Symbols:  count,
		Window:   maxWindow,
		Limit:    count,
	}
	for range MaxEntries {
		f.Answers = append(f.Answers, Answer{Question{MaxMessages - 1, erasure.MaxTime}, true})
	}
	if size := len(f.Append(nil)); size > MaxListSize {
		t.Errorf("feedback takes %d bytes, more than %d", size, MaxListSize)
	}
}

func roundTrip[T any, P interface {
	*T
	Parse([]byte) error
	Append([]byte) []byte
}](t *testing.T, data []byte) {
	var first, second T
	if P(&first).Parse(data) != nil {
		return
	}
	if err := P(&second).Parse(P(&first).Append(nil)); err != nil || !reflect.DeepEqual(first, second) {
		t.Errorf("%+v came back as %+v, %v", first, second, err)
	}
}

func FuzzDatagrams(f *testing.F) {
	f.Add((&Symbol{Message: 1<<32 + 1, N: 70000, Serial: 3, Payload: []byte("x")}).Append(nil))
	f.Add((&Poll{Serial: 9, Questions: []Question{{1, 8}}}).Append(nil))
	f.Add((&Poll{Serial: 9, Questions: []Question{{1, 8}}, RoundTrip: 20_000_000}).Append(nil))
	f.Add((&Feedback{Echo: 9, Answers: []Answer{{Question{1, 8}, true}}}).Append(nil))
	f.Add((&Feedback{Echo: 9, PolledAt: 20_000_000}).Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		roundTrip[Symbol](t, data)
		roundTrip[Poll](t, data)
		roundTrip[Feedback](t, data)
		if p := new(Poll); p.Parse(data) == nil && p.Size() != len(p.Append(nil)) {
			t.Errorf("%+v claims %d bytes", p, p.Size())
		}
	})
}
