package control

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/proto"
)

func roundTrip(t *testing.T, m Message) Message {
	t.Helper()
	frame, err := Marshal(m)
	if err != nil {
		t.Fatal(err)
	}
	got, err := Read(bufio.NewReader(bytes.NewReader(frame)), proto.MaxControlSize)
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func validSetup() Setup {
	return Setup{
		Transport:  UDP,
		Code:       erasure.Code{K: 3, Seed: 42},
		SymbolSize: 64,
		Messages:   9,
		InFlight:   5,
		Timeout:    time.Second,
		RoundTrip:  1500 * time.Microsecond,
		Channel:    channel.Independent(0.25),
	}
}

func TestMessagesSurviveTheWire(t *testing.T) {
	for _, want := range []Message{
		Hello{Version: 1, Proof: []byte("proof"), MaxSetupSize: 7},
		Accept{InFlight: 1, Window: 2, TimedPolls: true, Held: []int{0, 3}},
		Finish{Messages: 1, Symbols: 2, Emulated: 3, Dropped: 4, Digests: []Digest{{5, []byte("sum")}}},
		Report{1, 2, 3, 4, 5, 6, 7, 8, 9, nil},
		Report{Evidence: &evidence.Counts{
			Gains:         []evidence.Trials{{Count: 2, Failed: 1}, {}},
			Erased:        []uint64{3, 0, 4},
			Parities:      evidence.Trials{Count: 6, Failed: 5},
			FirstParities: evidence.Trials{Count: 8, Failed: 7},
		}},
		Failure{Reason: "no cause", Stored: 2},
	} {
		if got := roundTrip(t, want); !reflect.DeepEqual(got, want) {
			t.Errorf("%+v came back as %+v", want, got)
		}
	}
}

func TestSetupsSurviveTheWire(t *testing.T) {
	measurement := validSetup()
	measurement.Transport = QUIC
	measurement.TimedFeedback = true
	measurement.SkipsHeld = true
	measurement.Code = erasure.Code{Kind: erasure.Designed, K: 3, Seed: 42, Parities: []uint64{7, 3}}
	measurement.Schedule = erasure.Schedule{Times: []int{4, 200}, Epsilon: 0.25}
	measurement.Channel = channel.GilbertElliott{ToBad: 0.1, ToGood: 0.2, LossInBad: 0.7, LossInGood: 0.01}
	measurement.Fitted = true
	transfer := validSetup()
	transfer.Files = []File{
		{Name: "empty", Size: 0},
		{Name: "pipe", Size: -1},
		{Name: "\xff", Size: 1 << 40, Resumable: true},
	}
	for _, want := range []Setup{measurement, transfer} {
		raw, _ := roundTrip(t, want).(RawSetup)
		if got, err := raw.Parse(); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%+v came back as %+v, %v", want, got, err)
		}
	}
}

func TestNumbersOutOfRangeStayOutOfRange(t *testing.T) {
	for want, change := range map[string]func(*Setup){
		"the symbol size is 0":   func(s *Setup) { s.SymbolSize = -1 },
		"the timeout is":         func(s *Setup) { s.Timeout = (1<<32 + 1000) * time.Millisecond },
		"transport 7 is unknown": func(s *Setup) { s.Transport = TransportName(7) },
	} {
		setup := validSetup()
		change(&setup)
		if err := setup.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if f := fileOf(&proto.File{Size: new(uint64(math.MaxUint64))}); f.Size < 0 {
		t.Error("a huge size passes for an unknown one")
	}
}

func TestEachKindOfCodeHasItsOwnNumberOnTheWire(t *testing.T) {
	for _, kind := range erasure.Kinds() {
		want := "CODE_" + strings.ToUpper(strings.ReplaceAll(kind.String(), "-", "_"))
		if got := proto.Code(kind).String(); got != want {
			t.Errorf("%v goes as %s, want %s", kind, got, want)
		}
	}
}

func TestCausesSurviveTheWire(t *testing.T) {
	if want := len(proto.Cause_name) - 2; len(causes) != want { // less UNSPECIFIED and OTHER
		t.Errorf("%d of %d causes have an error", len(causes), want)
	}
	for _, cause := range causes {
		got, _ := roundTrip(t, Failure{Cause: fmt.Errorf("wrapped: %w", cause.err)}).(Failure)
		if !errors.Is(got.Cause, cause.err) {
			t.Errorf("%v came back as %v", cause.err, got.Cause)
		}
	}
}

func TestReasonCountsOnlyWithoutACause(t *testing.T) {
	for number, want := range map[proto.Cause]error{
		proto.Cause_CAUSE_UNSPECIFIED: failure.ErrNoStore,
		proto.Cause_CAUSE_OTHER:       nil,
		proto.Cause_CAUSE_EXISTS:      failure.ErrExists,
		99:                            nil,
	} {
		got := failureOf(&proto.Failure{Reason: failure.ErrNoStore.Error(), Cause: number})
		if !errors.Is(got.Cause, want) {
			t.Errorf("%v: got %v, want %v", number, got.Cause, want)
		}
	}
}

// A receiver settles its account after each batch of datagrams.
func TestSettleAllocatesNothing(t *testing.T) {
	var account proto.Account
	allocations := testing.AllocsPerRun(10, func() { account = Settle(Finish{Symbols: 5}, Report{Delivered: 3}) })
	if allocations > 0 || account.Lost != 2 {
		t.Errorf("%v allocations gave %+v", allocations, account)
	}
}

func TestRateMustBeFinite(t *testing.T) {
	for _, rate := range []float64{math.Inf(1), math.NaN(), -1} {
		if CheckRate(rate) == nil {
			t.Errorf("%v passes for a rate", rate)
		}
	}
}
