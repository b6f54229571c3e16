package control

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/proto"
)

// enveloper is a message that can be put in the stream's envelope.
type enveloper interface{ envelope() *proto.Control }

// messageOf opens an envelope. It returns nil for a kind that this version does not know.
func messageOf(envelope *proto.Control) Message {
	switch kind := envelope.GetKind().(type) {
	case *proto.Control_Hello:
		return helloOf(kind.Hello)
	case *proto.Control_Setup:
		return RawSetup{Proto: kind.Setup}
	case *proto.Control_Accept:
		return acceptOf(kind.Accept)
	case *proto.Control_Finish:
		return finishOf(kind.Finish)
	case *proto.Control_Report:
		return reportOf(kind.Report)
	case *proto.Control_Outcomes:
		return outcomesOf(kind.Outcomes)
	case *proto.Control_Overload:
		return overloadOf(kind.Overload)
	case *proto.Control_Stop:
		return Stop{}
	case *proto.Control_Holdings:
		return holdingsOf(kind.Holdings)
	case *proto.Control_Repairs:
		return repairsOf(kind.Repairs)
	case *proto.Control_Failure:
		return failureOf(kind.Failure)
	}
	return nil
}

func helloOf(h *proto.Hello) Hello {
	return Hello{
		Version:      h.GetVersion(),
		Proof:        h.GetProof(),
		MaxSetupSize: widen(h.GetMaxSetupSize()),
		Offer:        h.GetOffer(),
		HoldsOffer:   h.GetHoldsOffer(),
		Spread:       time.Duration(h.GetSpreadUs()) * time.Microsecond,
		Reverses:     h.GetReverses(),
		GF256:        h.GetGf256(),
		Trees:        h.GetTrees(),
		Swapped:      h.GetSwapped(),
		Breaker:      h.GetBreaker(),
	}
}

func (h Hello) envelope() *proto.Control {
	hello := &proto.Hello{
		Version:      h.Version,
		Proof:        h.Proof,
		MaxSetupSize: narrow(h.MaxSetupSize),
		Offer:        h.Offer,
		HoldsOffer:   h.HoldsOffer,
		SpreadUs:     narrow(h.Spread.Microseconds()),
		Reverses:     h.Reverses,
		Gf256:        h.GF256,
		Trees:        h.Trees,
		Swapped:      h.Swapped,
		Breaker:      h.Breaker,
	}
	return &proto.Control{Kind: &proto.Control_Hello{Hello: hello}}
}

// RawSetup is a set-up in its wire form, which can hold numbers that a Setup
// cannot. The receiver validates it in this form, and shows it to its caller.
type RawSetup struct{ Proto *proto.Setup }

func (r RawSetup) envelope() *proto.Control {
	return &proto.Control{Kind: &proto.Control_Setup{Setup: r.Proto}}
}

// Parse validates and converts. An unknown code or transport is a failure.ErrUnsupported.
func (r RawSetup) Parse() (Setup, error) {
	err := r.Proto.Validate()
	if err == nil {
		setup := SetupOf(r.Proto)
		return setup, setup.validateReverse()
	}
	_, knownCode := proto.Code_name[int32(r.Proto.GetCode())]
	_, knownTransport := proto.Transport_name[int32(r.Proto.GetTransport())]
	if !knownCode || !knownTransport {
		err = failure.Mark(err, failure.ErrUnsupported)
	}
	return Setup{}, err
}

// SetupOf converts a set-up that has been validated.
func SetupOf(s *proto.Setup) Setup {
	return Setup{
		Transport:     TransportName(s.GetTransport()),
		Code:          s.ErasureCode(),
		Schedule:      s.Schedule(),
		SymbolSize:    int(s.GetSymbolSize()),
		Messages:      s.GetMessages(),
		InFlight:      int(s.GetInFlight()),
		Timeout:       s.Timeout(),
		RoundTrip:     time.Duration(s.GetRoundTripUs()) * time.Microsecond,
		Channel:       s.GetEmulation().Model(),
		Fitted:        s.GetEmulation().GetFitted(),
		Files:         FilesOf(s.GetFiles()),
		SkipsHeld:     s.GetSkipsHeld(),
		TimedFeedback: s.GetTimedFeedback(),
		Reverse:       reverseOf(s.GetReverse()),
		Listing:       listingOf(s.GetListing()),
	}
}

// Validate reports why a receiver would refuse s whatever its limits, or nil.
func (s Setup) Validate() error {
	return cmp.Or(s.proto().Validate(), s.Code.Validate(), s.validateReverse())
}

func (s Setup) envelope() *proto.Control { return RawSetup{s.proto()}.envelope() }

func (s Setup) proto() *proto.Setup {
	setup := &proto.Setup{
		Transport:     TransportOf(s.Transport),
		Code:          codeNumber(s.Code),
		K:             narrow(s.Code.K),
		Seed:          s.Code.Seed,
		Parities:      s.Code.Parities,
		Times:         convertEach(s.Schedule.Times, narrow),
		Epsilon:       s.Schedule.Epsilon,
		SymbolSize:    narrow(s.SymbolSize),
		Messages:      s.Messages,
		InFlight:      narrow(s.InFlight),
		TimeoutMs:     narrow(s.Timeout.Milliseconds()),
		RoundTripUs:   narrow(s.RoundTrip.Microseconds()),
		Files:         ProtoFiles(s.Files),
		SkipsHeld:     s.SkipsHeld,
		TimedFeedback: s.TimedFeedback,
		Reverse:       s.Reverse.proto(),
		Listing:       s.Listing.proto(),
	}
	if s.Channel != nil {
		setup.Emulation = proto.EmulationOf(s.Channel)
		setup.Emulation.Fitted = setup.Emulation.Fitted || s.Fitted
	}
	return setup
}

func codeNumber(code erasure.Code) proto.Code {
	switch {
	case code.Field == erasure.GF2:
		return proto.Code(code.Kind)
	case code.Kind == erasure.RLFC:
		return proto.Code_CODE_RLFC_256
	}
	return proto.Code_CODE_ST_RLFC_256
}

// TransportName returns UDP or QUIC. Any other transport is named by its number.
func TransportName(transport proto.Transport) string {
	switch transport {
	case proto.Transport_TRANSPORT_UDP:
		return UDP
	case proto.Transport_TRANSPORT_QUIC:
		return QUIC
	}
	return strconv.Itoa(int(transport))
}

// TransportOf undoes TransportName. Any other name, the empty one too, gives UDP, the default.
func TransportOf(name string) proto.Transport {
	if name == QUIC {
		return proto.Transport_TRANSPORT_QUIC
	}
	if number, err := strconv.ParseInt(name, 10, 32); err == nil {
		return proto.Transport(number)
	}
	return proto.Transport_TRANSPORT_UDP
}

// DigestsOf converts digests from their wire form.
func DigestsOf(digests []*proto.Digest) []Digest {
	return convertEach(digests, func(d *proto.Digest) Digest {
		return Digest{Size: d.GetSize(), SHA256: d.GetSha256()}
	})
}

// ProtoDigests converts digests to their wire form.
func ProtoDigests(digests []Digest) []*proto.Digest {
	return convertEach(digests, func(d Digest) *proto.Digest {
		return &proto.Digest{Size: d.Size, Sha256: d.SHA256}
	})
}

func acceptOf(a *proto.Accept) Accept {
	return Accept{
		InFlight:   widen(a.GetInFlight()),
		Window:     widen(a.GetWindow()),
		TimedPolls: a.GetTimedPolls(),
		Held:       convertEach(a.GetHeld(), widen),
		Partials:   holdingsOf(a.GetPartials()).Partials,
	}
}

func (a Accept) envelope() *proto.Control {
	accept := &proto.Accept{
		InFlight:   narrow(a.InFlight),
		Window:     narrow(a.Window),
		TimedPolls: a.TimedPolls,
		Held:       convertEach(a.Held, narrow),
	}
	if a.Partials != nil {
		accept.Partials = Holdings{Partials: a.Partials}.proto()
	}
	return &proto.Control{Kind: &proto.Control_Accept{Accept: accept}}
}

func finishOf(f *proto.Finish) Finish {
	return Finish{
		Messages: f.GetMessages(),
		Symbols:  f.GetSymbols(),
		Emulated: f.GetEmulated(),
		Dropped:  f.GetDropped(),
		Digests:  DigestsOf(f.GetDigests()),
		Path:     pathOf(f.GetPath()),
	}
}

func (f Finish) envelope() *proto.Control {
	finish := f.protoCounts()
	finish.Digests = ProtoDigests(f.Digests)
	finish.Path = f.Path.proto()
	return &proto.Control{Kind: &proto.Control_Finish{Finish: finish}}
}

// protoCounts leaves out the digests, so that Settle allocates nothing.
func (f Finish) protoCounts() *proto.Finish {
	return &proto.Finish{Messages: f.Messages, Symbols: f.Symbols, Emulated: f.Emulated, Dropped: f.Dropped}
}

func reportOf(r *proto.Report) Report {
	return Report{
		Wrong:         r.GetWrong(),
		Delivered:     r.GetDelivered(),
		Late:          r.GetLate(),
		Duplicate:     r.GetDuplicate(),
		Rejected:      r.GetRejected(),
		Dropped:       r.GetDropped(),
		Redundant:     r.GetRedundant(),
		AfterLoss:     r.GetAfterLoss(),
		LostAfterLoss: r.GetLostAfterLoss(),
		Evidence:      evidenceOf(r.GetEvidence()),
	}
}

func (r Report) envelope() *proto.Control {
	report := r.protoCounts()
	report.Evidence = protoEvidence(r.Evidence)
	return &proto.Control{Kind: &proto.Control_Report{Report: report}}
}

func (r Report) protoCounts() *proto.Report {
	return &proto.Report{
		Wrong:         r.Wrong,
		Delivered:     r.Delivered,
		Late:          r.Late,
		Duplicate:     r.Duplicate,
		Rejected:      r.Rejected,
		Dropped:       r.Dropped,
		Redundant:     r.Redundant,
		AfterLoss:     r.AfterLoss,
		LostAfterLoss: r.LostAfterLoss,
	}
}

func evidenceOf(e *proto.Evidence) *evidence.Counts {
	if e == nil {
		return nil
	}
	return &evidence.Counts{
		Gains:         convertEach(e.GetGains(), trialsOf),
		Erased:        e.GetErased(),
		Parities:      trialsOf(e.GetParities()),
		FirstParities: trialsOf(e.GetFirstParities()),
	}
}

func protoEvidence(c *evidence.Counts) *proto.Evidence {
	if c == nil {
		return nil
	}
	return &proto.Evidence{
		Gains:         convertEach(c.Gains, protoTrials),
		Erased:        c.Erased,
		Parities:      protoTrials(c.Parities),
		FirstParities: protoTrials(c.FirstParities),
	}
}

func trialsOf(t *proto.Trials) evidence.Trials {
	return evidence.Trials{Count: t.GetCount(), Failed: t.GetFailed()}
}

func protoTrials(t evidence.Trials) *proto.Trials {
	return &proto.Trials{Count: t.Count, Failed: t.Failed}
}

// Settle is proto.Settle for plain values.
func Settle(f Finish, r Report) proto.Account { return proto.Settle(f.protoCounts(), r.protoCounts()) }

// causes pairs each cause with its number on the wire. One that also matches another comes before it.
var causes = []struct {
	err    error
	number proto.Cause
}{
	{failure.ErrTokenMissing, proto.Cause_CAUSE_TOKEN_MISSING},
	{failure.ErrUnproven, proto.Cause_CAUSE_UNPROVEN},
	{failure.ErrWrongToken, proto.Cause_CAUSE_WRONG_TOKEN},
	{failure.ErrUnsupported, proto.Cause_CAUSE_UNSUPPORTED},
	{failure.ErrNoStore, proto.Cause_CAUSE_NO_STORE},
	{failure.ErrRunLimit, proto.Cause_CAUSE_RUN_LIMIT},
	{failure.ErrMemoryLimit, proto.Cause_CAUSE_MEMORY_LIMIT},
	{failure.ErrExists, proto.Cause_CAUSE_EXISTS},
	{failure.ErrChanged, proto.Cause_CAUSE_CHANGED},
}

func failureOf(f *proto.Failure) Failure {
	if f.GetCause() == proto.Cause_CAUSE_UNSPECIFIED {
		return FailureIn(f.GetReason())
	}
	stated := Failure{Reason: f.GetReason(), Stored: widen(f.GetStored())}
	for _, cause := range causes {
		if cause.number == f.GetCause() {
			stated.Cause = cause.err
		}
	}
	return stated
}

func (f Failure) envelope() *proto.Control {
	stated := &proto.Failure{Reason: f.Reason, Cause: causeNumber(f.Cause), Stored: narrow(f.Stored)}
	return &proto.Control{Kind: &proto.Control_Failure{Failure: stated}}
}

func causeNumber(err error) proto.Cause {
	for _, cause := range causes {
		if errors.Is(err, cause.err) {
			return cause.number
		}
	}
	return proto.Cause_CAUSE_OTHER
}

// narrow clamps n to 32 bits, so that a number that is out of range stays out of range.
func narrow[T int | int64](n T) uint32 { return uint32(min(max(int64(n), 0), math.MaxUint32)) }

// widen keeps a number positive where int has 32 bits.
func widen(n uint32) int { return int(min(n, math.MaxInt32)) }

// convertEach converts a list. An empty one gives nil.
func convertEach[From, To any](list []From, convert func(From) To) []To {
	var converted []To
	for _, item := range list {
		converted = append(converted, convert(item))
	}
	return converted
}
