package experiment

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/proto"
)

var errEndless = fmt.Errorf("a message is undecoded at the limit of %d symbols", erasure.MaxTime)

type outcome struct {
	tau    int32
	failed bool
}

// chunk is the outcomes of consecutive messages.
type chunk struct {
	outcomes []outcome
	symbolCounts
	evidence evidence.Counter
}

func (c *chunk) reset() {
	c.outcomes = c.outcomes[:0]
	c.symbolCounts = symbolCounts{}
	c.evidence.Reset()
}

// symbolCounts is what an account needs besides the outcomes.
type symbolCounts struct{ erased, raisedRank, afterLoss, lostAfterLoss uint64 }

func (s *symbolCounts) add(more symbolCounts) {
	s.erased += more.erased
	s.raisedRank += more.raisedRank
	s.afterLoss += more.afterLoss
	s.lostAfterLoss += more.lostAfterLoss
}

func (s *symbolCounts) account(sent uint64) *proto.Account {
	return &proto.Account{
		Sent:          sent,
		Delivered:     sent - s.erased,
		Emulated:      s.erased,
		Redundant:     sent - s.erased - s.raisedRank,
		AfterLoss:     s.afterLoss,
		LostAfterLoss: s.lostAfterLoss,
	}
}

// simulate runs the experiment without a network. The result does not depend on the
// number of cores. If ctx ends early, it covers the first so many messages, which has no bias.
func (p *plan) simulate(ctx context.Context, o Options) (*result.Document, error) {
	s, err := p.simulatedSample(ctx, o)
	d := p.document()
	p.conclude(d, s)
	d.Measured.Latency = p.simulatedLatency(d.Measured)
	d.Interrupted = err == nil && d.Measured.Messages < p.params.Messages
	if cause := context.Cause(ctx); d.Interrupted && !errors.Is(cause, ErrStopped) {
		return d, cause
	}
	return d, err
}

func (p *plan) simulatedSample(ctx context.Context, o Options) (sample, error) {
	var (
		t      tally.Tally
		counts symbolCounts
	)
	seen := evidence.NewCounter(p.code, p.schedule)
	done := o.counter(Messages, 0, int64(p.params.Messages))
	err := p.eachChunk(ctx, func(c *chunk) {
		if o.Observe != nil {
			p.observeChunk(c, t.Messages, o.Observe)
		}
		for _, message := range c.outcomes {
			t.Add(int(message.tau), message.failed)
		}
		counts.add(c.symbolCounts)
		evidence.Add(&seen.Counts, c.evidence.Counts)
		done(int64(len(c.outcomes)))
	})
	s := sampleOf(&t)
	s.account = counts.account(t.Sum)
	s.evidence = &seen.Counts
	return s, err
}

func (p *plan) observeChunk(c *chunk, first uint64, observe func(Message)) {
	for i, o := range c.outcomes {
		tau := int(o.tau)
		observe(Message{Number: first + uint64(i), Tau: tau, Rounds: p.schedule.Count(p.code.K, tau), Failed: o.failed})
	}
}

// chunkSize returns a number of messages that takes some tens of milliseconds.
func (p *plan) chunkSize() uint64 {
	const (
		work        = 4e6  // in symbols drawn
		largest     = 8192 // bounds the memory of the outcomes
		cubePerDraw = 2000 // Elimination costs about one draw for so much of k³.
	)
	k := float64(p.code.K)
	perMessage := p.tau.Mean() + k*k*k*float64(p.code.Field.Bits())/cubePerDraw + 1
	return uint64(min(max(work/perMessage, 1), largest))
}

// eachChunk deals chunks to the workers in turn, and collects them in the same turns.
func (p *plan) eachChunk(ctx context.Context, collect func(*chunk)) error {
	const readAhead = 2 // chunks that a worker may finish before their turn
	size := p.chunkSize()
	chunks := (p.params.Messages-1)/size + 1
	workers := min(uint64(runtime.GOMAXPROCS(0)), chunks)
	group, ctx := errgroup.WithContext(ctx)
	outputs := make([]chan *chunk, workers)
	for w := range workers {
		outputs[w] = make(chan *chunk, readAhead)
		group.Go(func() error {
			defer close(outputs[w])
			return p.work(ctx, w*size, size, workers*size, outputs[w])
		})
	}
	for turn := range chunks {
		c, open := <-outputs[turn%workers]
		if !open {
			break
		}
		collect(c)
	}
	return group.Wait()
}

// work simulates size messages from first on, then again every stride messages.
func (p *plan) work(ctx context.Context, first, size, stride uint64, out chan<- *chunk) error {
	rank, err := erasure.NewRank(p.code)
	if err != nil {
		return err
	}
	// Besides those in the channel, one chunk is being collected and one filled.
	chunks := make([]chunk, cap(out)+2)
	for i := range chunks {
		chunks[i].evidence = evidence.NewCounter(p.code, p.schedule)
	}
	for turn := 0; first < p.params.Messages && ctx.Err() == nil; turn++ {
		c := &chunks[turn%len(chunks)]
		c.reset()
		for message := first; message < min(first+size, p.params.Messages); message++ {
			if err := p.simulateMessage(rank, message, c); err != nil {
				return err
			}
		}
		select {
		case out <- c:
		case <-ctx.Done():
		}
		first += stride
	}
	return nil
}

func (p *plan) simulateMessage(rank *erasure.Rank, message uint64, c *chunk) error {
	// Erasures are drawn a word at a time, and any beyond τ go unused.
	const sourcesAtOnce, paritiesAtOnce = 64, 16
	if p.code.Terminated(message, p.schedule.Epsilon) {
		c.outcomes = append(c.outcomes, outcome{failed: true})
		return nil
	}
	rank.Reset(message)
	pattern := p.channel.Pattern(p.channelSeed, message)
	k := p.code.K
	// Until the rank is full, the message is taken to run to its last decoding time.
	tau := erasure.MaxTime
	if times := p.schedule.Times; len(times) > 0 {
		tau = times[len(times)-1]
	}
	var (
		lastErased      uint64
		erasedInOpening int
	)
	for sent := 0; sent < tau; {
		count := min(tau-sent, max(min(k-sent, sourcesAtOnce), min(k, paritiesAtOnce)))
		erased := pattern.Take(count)
		if full := p.receive(rank, sent+1, ^erased&lowBits(count), &c.evidence); full > 0 {
			tau = p.schedule.After(k, full-1)
			count = min(count, tau-sent)
		}
		erased &= lowBits(count)
		lastErased = c.countErasures(erased, count, lastErased)
		c.evidence.Sent(&erasedInOpening, sent+1, count, erased)
		sent += count
	}
	if !rank.Full() && len(p.schedule.Times) == 0 {
		return errEndless
	}
	c.raisedRank += uint64(rank.Value())
	c.outcomes = append(c.outcomes, outcome{tau: int32(tau), failed: !rank.Full()})
	return nil
}

// receive gives the rank symbol first + i for each set bit i of arrived, and counts what
// the parities gain. It stops at the symbol that completes the rank and returns that, or else 0.
func (p *plan) receive(rank *erasure.Rank, first int, arrived uint64, seen *evidence.Counter) int {
	if sources := p.code.Sources() - first + 1; sources > 0 {
		mask := lowBits(min(sources, 64))
		if full := rank.AddAll(first, arrived&mask); full > 0 {
			return full
		}
		arrived &^= mask
	}
	for ; arrived != 0 && !rank.Full(); arrived &= arrived - 1 {
		n := first + bits.TrailingZeros64(arrived)
		before := rank.Value()
		seen.Arrived(n, before, rank.Add(n))
		if rank.Full() {
			return n
		}
	}
	return 0
}

// lowBits returns a word whose lowest count bits are set, for a count from 1 to 64.
func lowBits(count int) uint64 { return ^uint64(0) >> (uint(-count) % 64) }

// countErasures takes count symbols as bits, and the bit of the symbol before
// them. It returns the bit of the last.
func (s *symbolCounts) countErasures(erased uint64, count int, before uint64) uint64 {
	afterLoss := (erased<<1 | before) & lowBits(count)
	s.erased += uint64(bits.OnesCount64(erased))
	s.afterLoss += uint64(bits.OnesCount64(afterLoss))
	s.lostAfterLoss += uint64(bits.OnesCount64(afterLoss & erased))
	return erased >> (uint(count-1) % 64)
}
