package experiment

import (
	"context"
	"encoding/hex"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/sender"
)

// Send moves files over the plan's channel and wire. At zero, k and the symbol
// size are the sender's to pick. Each byte that has been decoded is added to done.
func (p *Plan) Send(ctx context.Context, peer Peer, transfer sender.Transfer, done *atomic.Uint64) (*result.Document, error) {
	var (
		t     tally.Tally
		bytes uint64
	)
	transfer.Seed, transfer.InFlight = p.code.Seed, p.Config.InFlight
	transfer.Observe = func(o sender.Outcome) {
		t.Add(o.Tau, false)
		bytes += uint64(o.Bytes)
		done.Add(uint64(o.Bytes))
	}
	began := time.Now()
	r, err := sender.Send(ctx, p.senderConfig(peer), transfer)
	elapsed := time.Since(began)
	if err != nil {
		return &result.Document{Format: result.Format, Command: "send"}, err
	}
	p.code.K, p.Config.K, p.Config.SymbolSize, p.Config.Messages = r.K, r.K, r.SymbolSize, 0
	d := p.document("send")
	d.Link = &result.Link{Seconds: result.Number(elapsed.Seconds()), RoundTrip: result.Number(r.RoundTrip.Seconds()), InFlight: r.InFlight}
	names := make([]string, len(transfer.Files))
	for i, f := range transfer.Files {
		names[i] = f.Name
	}
	d.Transfer = describeTransfer(names, r.Digests, bytes, elapsed)
	p.concludeTransfer(d, p.measuredFrom(&t, r.Account), t.Sum)
	return d, nil
}

func describeTransfer(names []string, digests []*proto.Digest, bytes uint64, elapsed time.Duration) *result.Transfer {
	t := &result.Transfer{Bytes: bytes, Goodput: result.Number(8 * float64(bytes) / elapsed.Seconds())}
	for i, digest := range digests {
		t.Files = append(t.Files, result.File{Name: names[i], Size: digest.GetSize(), SHA256: hex.EncodeToString(digest.GetSha256())})
	}
	return t
}

// concludeTransfer sets τ beside the theory of the times that the measured loss
// calls for. The times in use followed a moving estimate, so there is no verdict.
func (p *Plan) concludeTransfer(d *result.Document, m *result.Measured, tauSum uint64) {
	d.Measured, d.Verdict = m, result.NoTheory
	m.SymbolsSent, m.FeedbackBits, d.Transfer.ExtraSymbols = tauSum, result.Undefined(), m.Symbols.Sent-min(tauSum, m.Symbols.Sent)
	if m.Messages == 0 {
		return
	}
	at := &Plan{code: p.code, channel: channel.Independent(m.Symbols.Loss())}
	every, err := theory.New(at.code, at.channel)
	if err == nil {
		at.schedule.Times, err = every.BestTimes(tx.MostTimes, tx.PlanDelta)
	}
	if err == nil {
		at.tau, err = every.With(at.schedule)
	}
	if err == nil {
		d.Theory = at.describe(at.planned())
		d.Theory.LossEstimated, d.Theory.ErrorProbability = true, 0
	}
}
