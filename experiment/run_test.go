package experiment

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/sender"
)

// seeded returns the parameters of a run on the binary erasure channel.
func seeded(k int, loss float64, messages, seed uint64) Params {
	return Params{K: k, Losses: Losses{Loss: loss}, Messages: messages, Seed: &seed}
}

func run(t testing.TB, by Method, p Params) *result.Document {
	t.Helper()
	d, err := Run(t.Context(), by, p, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func marshal(t *testing.T, d *result.Document) string {
	t.Helper()
	data, err := d.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestInvalidParamsNameTheCauseAndNoFlag(t *testing.T) {
	chain := &channel.GilbertElliott{ToBad: 0.1, ToGood: 0.5, LossInBad: 1}
	for _, c := range []struct {
		by     Method
		params Params
		want   string
	}{
		{"guess", Params{}, `"guess" is unknown`},
		{ByTheory, Params{K: -1}, "k is -1"},
		{ByTheory, Params{K: 33, Code: erasure.Designed}, "limit for a designed code"},
		{ByTheory, Params{Losses: Losses{Loss: math.NaN()}}, "the loss is NaN"},
		{ByTheory, Params{Losses: Losses{Loss: 1}}, "no message could end"},
		{ByTheory, Params{Losses: Losses{Loss: 0.9, Burst: 2}}, "at least 9"},
		{ByTheory, Params{Losses: Losses{Loss: 0.3, Gemodel: chain}}, "Loss follows from Gemodel"},
		{ByTheory, Params{Losses: Losses{Trace: &Trace{Name: "t"}}}, "Trace holds no losses"},
		{ByTheory, Params{M: 2, Times: []int{8, 9}}, "M chooses the decoding times, and Times lists them"},
		{ByTheory, Params{Times: []int{9, 8}}, "must increase"},
		{BySimulation, Params{K: 4096, Losses: Losses{Loss: 0.999}}, "the limit for a run"},
		{ByLoopback, Params{Transport: "tcp"}, "udp or quic"},
		{ByRemote, Params{}, "cannot be sent to"},
		{ByRemote, Params{Address: "localhost", M: 4}, "AssumeLoss"},
	} {
		d, err := Run(t.Context(), c.by, c.params, Options{})
		if _, ok := errors.AsType[*ParamError](err); !ok || d != nil {
			t.Errorf("%s: got %v, and a document: %v", c.want, err, d != nil)
			continue
		}
		if !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "--") {
			t.Errorf("got %q, want %q", err, c.want)
		}
	}
}

func TestEveryParameterSurvivesItsDocument(t *testing.T) {
	want := Params{
		K:    5,
		Code: erasure.RLFC,
		Losses: Losses{
			Loss:    0.25,
			Burst:   3,
			Gemodel: &channel.GilbertElliott{ToBad: 0.5},
			Trace:   &Trace{Name: "t.txt", Digest: "0f"},
		},
		M:          2,
		Delta:      0.01,
		AssumeLoss: new(0.0),
		Times:      []int{5, 9},
		Epsilon:    0.1,
		Field:      256,
		Messages:   1 << 40,
		Seed:       new(uint64(math.MaxUint64)),
		Address:    "lab",
		SymbolSize: 9,
		Transport:  QUIC,
		Rate:       1e6,
		Timeout:    1001 * time.Millisecond,
		InFlight:   3,
		NoOffload:  true,
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Params]()) {
		if !field.Anonymous && field.Tag.Get("param") == "" {
			t.Errorf("%s has no tag, so no document would record it", field.Name)
		}
	}
	got, err := ParamsOf(&result.Document{Config: configOf(want, networkScope)})
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestDocumentRecordsOnlyWhatApplies(t *testing.T) {
	p := seeded(3, 0.5, 10, 1)
	p.AssumeLoss = new(0.1)
	p.Timeout = 5 * time.Second
	for by, want := range map[Method]string{
		ByTheory:     "vlsf theory --k 3 --loss 0.5",
		BySimulation: "vlsf simulate --k 3 --loss 0.5 --messages 10 --seed 1",
		ByLoopback:   "vlsf demo --k 3 --loss 0.5 --messages 10 --seed 1 --timeout 5s",
	} {
		if got := Command(run(t, by, p)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// afterSomeMessages returns a progress function that acts once messages have finished.
func afterSomeMessages(act func()) func(Progress) {
	acted := false
	return func(p Progress) {
		if p.Done > 0 && !acted {
			acted = true
			act()
		}
	}
}

func TestStopGivesTheFirstMessagesWhole(t *testing.T) {
	for _, by := range []Method{BySimulation, ByLoopback} {
		stop := make(chan struct{})
		options := Options{Stop: stop, Progress: afterSomeMessages(func() { close(stop) })}
		d, err := Run(t.Context(), by, seeded(4, 0.3, 1e12, 1), options)
		if err != nil || !d.Interrupted || d.Measured.Messages == 0 {
			t.Fatalf("%s: %v, %+v", by, err, d)
		}
		whole := run(t, BySimulation, seeded(4, 0.3, d.Measured.Messages, 1))
		if !maps.Equal(d.Measured.Histogram, whole.Measured.Histogram) {
			t.Errorf("%s: the messages are not the first %d", by, d.Measured.Messages)
		}
	}
}

func TestLongWorkEndsWithItsContext(t *testing.T) {
	designed := Params{K: 32, Code: erasure.Designed, Losses: Losses{Loss: 0.45}}
	for by, p := range map[Method]Params{
		ByTheory:     designed,
		BySimulation: seeded(4, 0.3, 1e12, 1),
		ByLoopback:   seeded(4, 0.3, 1e12, 1),
	} {
		cause := errors.New("enough")
		ctx, cancel := context.WithCancelCause(t.Context())
		_, err := Run(ctx, by, p, Options{Progress: afterSomeMessages(func() { cancel(cause) })})
		if !errors.Is(err, cause) {
			t.Errorf("%s: %v", by, err)
		}
	}
}

func TestErrorsOfTheLinkCanBeToldApart(t *testing.T) {
	peer, stop, err := serveOnLoopback(false)
	if err != nil {
		t.Fatal(err)
	}
	defer stop()
	d, err := Run(t.Context(), ByRemote, Params{Address: peer.Address}, Options{Token: "Q" + peer.Token})
	if !errors.Is(err, sender.ErrWrongToken) || d == nil {
		t.Errorf("got %v", err)
	}
	files := []sender.File{{Name: "f"}}
	_, err = Send(t.Context(), Params{Address: peer.Address, M: 4}, files, Options{Token: peer.Token})
	if _, ok := errors.AsType[*ParamError](err); !ok {
		t.Errorf("a transfer with decoding times: %v", err)
	}
}

func TestSimulationDoesNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	documents := map[string]bool{}
	for _, cores := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(cores)
		documents[marshal(t, run(t, BySimulation, seeded(5, 0.3, 100_001, 4)))] = true
	}
	if len(documents) != 1 {
		t.Errorf("there are %d different results", len(documents))
	}
}

// BenchmarkSimulate is meant for -cpu 1.
func BenchmarkSimulate(b *testing.B) {
	for _, messages := range []uint64{1e6, 1e7} {
		b.Run(fmt.Sprint("k=16/p=0.5/messages=", messages), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				run(b, BySimulation, seeded(16, 0.5, messages, 1))
			}
			b.ReportMetric(float64(messages)*float64(b.N)/b.Elapsed().Seconds(), "messages/s")
		})
	}
}
