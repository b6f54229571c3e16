package experiment

import (
	"context"
	"encoding/hex"
	"net"
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/sender"
)

const cannotResumeNote = "The receiver is too old to resume a transfer, or to keep times and the executable bit."

// measurementOnly names the parameters that a transfer chooses for itself.
var measurementOnly = []string{
	"code", "m", "delta", "deadline", "rtt", "assume_loss", "times", "epsilon", "messages", "interval", "reverse",
}

// Send moves files to the receiver at p.Address. At zero, p.K, p.Field and p.SymbolSize are
// the sender's to pick. The code and its decoding times always are, and setting them
// is a [ParamError]. The document and the error are as for [Run].
func Send(ctx context.Context, p Params, files []sender.File, o Options) (*result.Document, error) {
	return move(ctx, p, files, o, mover{run: sender.Send})
}

// Offer is Send for a receiver that dials. It takes over a socket, as [sender.Offer] does.
// Its time counts from the connection.
func Offer(
	ctx context.Context, socket net.PacketConn, p Params, files []sender.File, o Options,
) (*result.Document, error) {
	defer func() { _ = socket.Close() }() // in case the parameters are refused before it is taken over
	p.Address = socket.LocalAddr().String()
	offer := func(ctx context.Context, c sender.Config, t sender.Transfer) (sender.Result, error) {
		c.Refused = o.Refused
		if o.Waiting != nil {
			o.Waiting()
		}
		return sender.Offer(ctx, socket, c, t)
	}
	return move(ctx, p, files, o, mover{run: offer, waits: true})
}

// mover is a way for files to reach a receiver.
type mover struct {
	run func(context.Context, sender.Config, sender.Transfer) (sender.Result, error)
	// waits says that the time before the connection is not the transfer's.
	waits bool
}

func move(ctx context.Context, p Params, files []sender.File, o Options, by mover) (*result.Document, error) {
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
	return plan.send(ctx, transfer, o, by)
}

func (p *plan) send(ctx context.Context, transfer sender.Transfer, o Options, by mover) (*result.Document, error) {
	files := make([]control.File, len(transfer.Files))
	for i, f := range transfer.Files {
		files[i] = control.File{Name: f.Name, Size: f.Size, Directory: f.Directory}
	}
	var (
		t       tally.Tally
		bytes   uint64
		resumed int64
	)
	done := o.counter(Bytes, 0, control.TotalSize(files))
	transfer.Seed = p.code.Seed
	transfer.Observe = func(message sender.Outcome) {
		if o.Observe != nil {
			o.Observe(messageOf(t.Messages, message))
		}
		t.Add(message.Tau, false)
		bytes += uint64(message.Bytes)
		resumed += message.Resumed
		done(int64(message.Bytes) + message.Resumed)
	}
	began := time.Now()
	r, err := by.run(ctx, p.senderConfig(Peer{Address: p.params.Address, Token: o.Token}, o), transfer)
	if by.waits {
		began = r.Began
	}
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
	d.Transfer = describeTransfer(bytes, uint64(resumed), elapsed)
	addStored(d.Transfer, files, r.Digests[:r.Stored], r.Held)
	if err != nil {
		return d, err
	}
	p.concludeTransfer(d, sentSample(&t, r))
	p.noteBreaker(d, r)
	noteRefusals(d, r)
	if !r.Resumes && slices.ContainsFunc(transfer.Files, func(f sender.File) bool { return f.Resumable }) {
		d.Notes = append(d.Notes, cannotResumeNote)
	}
	return d, nil
}

func describeTransfer(bytes, resumed uint64, took time.Duration) *result.Transfer {
	goodput := result.Number(8 * float64(bytes) / took.Seconds())
	return &result.Transfer{Bytes: bytes, ResumedBytes: resumed, Goodput: goodput}
}

// addStored lists the entries that have a digest, which are those that were stored.
func addStored(t *result.Transfer, files []control.File, digests []*proto.Digest, held []int) {
	for i, digest := range digests {
		if files[i].Directory {
			t.Directories++
			continue
		}
		_, alreadyThere := slices.BinarySearch(held, i)
		t.Files = append(t.Files, result.File{
			Name:         files[i].Name,
			Size:         digest.GetSize(),
			SHA256:       hex.EncodeToString(digest.GetSha256()),
			AlreadyThere: alreadyThere,
		})
	}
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
