package experiment

import (
	"context"
	"encoding/hex"
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/sender"
)

// measurementOnly names the parameters that a transfer chooses for itself.
var measurementOnly = []string{
	"code", "m", "delta", "deadline", "rtt", "assume_loss", "times", "epsilon", "messages", "interval", "reverse",
}

// Send moves files to the receiver at p.Address. At zero, p.K, p.Field and p.SymbolSize are
// the sender's to pick. The code and its decoding times always are, and setting them
// is a [ParamError]. The document and the error are as for [Run].
func Send(ctx context.Context, p Params, files []sender.File, o Options) (*result.Document, error) {
	for _, field := range parametersOf(&p) {
		if slices.Contains(measurementOnly, field.name) && !field.value.IsZero() {
			return nil, invalid("{" + field.field + "} belongs to a measurement, " +
				"and a transfer chooses for itself: leave it out")
		}
	}
	transfer := sender.Transfer{
		Files:      files,
		K:          p.K,
		FieldSize:  p.Field,
		SymbolSize: p.SymbolSize,
		InFlight:   p.InFlight,
	}
	if err := transfer.Validate(); err != nil {
		return nil, asInvalid(err)
	}
	plan, err := newBarePlan(ByRemote, p)
	if err != nil {
		return nil, err
	}
	if plan.channel.Loss() == 1 {
		return nil, invalid("the channel erases every symbol, so no message could end")
	}
	ctx, release := o.untilStop(ctx)
	defer release()
	return plan.send(ctx, transfer, o)
}

func (p *plan) send(ctx context.Context, transfer sender.Transfer, o Options) (*result.Document, error) {
	files := make([]control.File, len(transfer.Files))
	for i, f := range transfer.Files {
		files[i] = control.File{Name: f.Name, Size: f.Size}
	}
	var (
		t     tally.Tally
		bytes uint64
	)
	done := o.counter(Bytes, 0, control.TotalSize(files))
	transfer.Seed = p.code.Seed
	transfer.Observe = func(message sender.Outcome) {
		if o.Observe != nil {
			o.Observe(messageOf(t.Messages, message))
		}
		t.Add(message.Tau, false)
		bytes += uint64(message.Bytes)
		done(message.Bytes)
	}
	began := time.Now()
	r, err := sender.Send(ctx, p.senderConfig(Peer{Address: p.params.Address, Token: o.Token}), transfer)
	elapsed := time.Since(began)
	if err != nil && r.Stored == 0 {
		return &result.Document{Format: result.Format, Command: p.by.command()}, err
	}
	p.code.K = r.K
	p.code.Field = r.Field
	p.params.K = r.K
	p.params.Field = r.Field.Size()
	p.params.SymbolSize = r.SymbolSize
	d := p.document()
	d.Link = describeSenderLink(elapsed, r)
	d.Transfer = describeTransfer(bytes, elapsed)
	d.Transfer.Files = describeStored(files, control.DigestsOf(r.Digests[:r.Stored]), r.Held)
	if err != nil {
		return d, err
	}
	p.concludeTransfer(d, sentSample(&t, r))
	noteRefusals(d, r)
	return d, nil
}

func describeTransfer(bytes uint64, took time.Duration) *result.Transfer {
	return &result.Transfer{Bytes: bytes, Goodput: result.Number(8 * float64(bytes) / took.Seconds())}
}

// describeStored lists the files that have a digest, which are those that were stored.
func describeStored(files []control.File, digests []control.Digest, held []int) (stored []result.File) {
	for i, digest := range digests {
		_, alreadyThere := slices.BinarySearch(held, i)
		stored = append(stored, result.File{
			Name:         files[i].Name,
			Size:         digest.Size,
			SHA256:       hex.EncodeToString(digest.SHA256),
			AlreadyThere: alreadyThere,
		})
	}
	return stored
}

// concludeTransfer sets τ beside the theory of the times that the measured loss
// calls for. The times in use followed a moving estimate, so τ gets no verdict.
// The code and the path do.
func (p *plan) concludeTransfer(d *result.Document, s sample) {
	judgeable := p.beginConclusion(d, s)
	m := d.Measured
	m.FeedbackBits = result.Undefined()
	d.Transfer.ExtraSymbols = m.Symbols.Sent - min(m.SymbolsSent, m.Symbols.Sent)
	if !judgeable {
		return
	}
	ideal := &plan{
		by:      ByTheory,
		params:  Params{M: tx.MostTimes, Delta: tx.PlanDelta},
		code:    p.code,
		channel: channel.Independent(m.Symbols.Loss()),
	}
	if ideal.planTimes() == nil {
		d.Theory = ideal.describe(ideal.planned())
		d.Theory.LossEstimated = true
		d.Theory.ErrorProbability = 0 // A transfer goes on past the last time.
		d.Theory.OnPathMeanTau = result.Undefined()
	}
	p.judgeHalves(d, s)
	p.widenInterval(d, s.batchMeans)
}
