package control

import (
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/proto"
)

func TestOutcomesCrossTheWireOrAreRefused(t *testing.T) {
	sent := Outcomes{
		{Tau: 0, Failed: true, Start: time.Hour},
		{Tau: erasure.MaxTime, Start: time.Hour + time.Microsecond, Latency: time.Second, Repolling: time.Millisecond},
	}
	if got := messageOf(sent.envelope()); !reflect.DeepEqual(got, sent) {
		t.Errorf("got %v", got)
	}
	one, huge := []uint64{1}, []uint64{math.MaxUint64}
	for name, lists := range map[string]*proto.Outcomes{
		"a short list": {Taus: []uint32{2}, StartStepsUs: one, LatenciesUs: one},
		"a huge τ":     {Taus: []uint32{1 << 31}, StartStepsUs: one, LatenciesUs: one, RepollingUs: one},
		"a huge time":  {Taus: []uint32{2}, StartStepsUs: one, LatenciesUs: huge, RepollingUs: one},
	} {
		if outcomesOf(lists) != nil {
			t.Errorf("%s was taken", name)
		}
	}
}

func TestAnOverloadCrossesTheWireOrIsIgnored(t *testing.T) {
	sent := Overload{Loss: 0.9, Delivered: 5e5, TrippedAt: time.Second}
	if got := messageOf(sent.envelope()); got != sent {
		t.Errorf("got %v", got)
	}
	for name, o := range map[string]*proto.Overload{
		"a loss of NaN":    {Loss: math.NaN()},
		"an infinite rate": {Loss: 0.5, Delivered: math.Inf(1)},
		"a huge time":      {Loss: 0.5, TrippedUs: math.MaxUint64},
	} {
		if overloadOf(o) != (Overload{}) {
			t.Errorf("%s was taken", name)
		}
	}
}

func TestAListenerRefusesAReverseRunOutOfRange(t *testing.T) {
	setup := Setup{
		Transport: UDP, Code: erasure.Code{K: 8}, SymbolSize: 8, Messages: 1, InFlight: 1, Timeout: time.Second,
	}
	parse := func(r *proto.Reverse, files ...*proto.File) error {
		raw := RawSetup{setup.proto()}
		raw.Proto.Reverse = r
		raw.Proto.Files = files
		_, err := raw.Parse()
		return err
	}
	longest := &proto.Reverse{Trace: make([]byte, MaxReverseTrace/8), TracePackets: MaxReverseTrace}
	if err := parse(longest); err != nil || len(longest.GetTrace()) > proto.MaxSetupSize {
		t.Errorf("the longest trace is refused: %v", err)
	}
	for name, err := range map[string]error{
		"files":           parse(&proto.Reverse{}, &proto.File{Name: []byte("a")}),
		"a rate of NaN":   parse(&proto.Reverse{Rate: math.NaN()}),
		"a huge interval": parse(&proto.Reverse{IntervalNs: math.MaxUint64}),
		"a cut trace":     parse(&proto.Reverse{Trace: []byte{1}, TracePackets: 9}),
		"a longer trace": parse(&proto.Reverse{
			Trace: append(longest.GetTrace(), 0), TracePackets: MaxReverseTrace + 1,
		}),
	} {
		if err == nil {
			t.Errorf("%s was taken", name)
		}
	}
}
