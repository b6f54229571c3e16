package experiment

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/result"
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
	sums
}

// sums is what an account needs besides the outcomes.
type sums struct{ erased, ranks, afterLoss, lostAfterLoss uint64 }

func (s sums) plus(t sums) sums {
	return sums{s.erased + t.erased, s.ranks + t.ranks, s.afterLoss + t.afterLoss, s.lostAfterLoss + t.lostAfterLoss}
}

func (s sums) account(sent uint64) *proto.Account {
	return &proto.Account{
		Sent: sent, Delivered: sent - s.erased, Emulated: s.erased, Redundant: sent - s.erased - s.ranks,
		AfterLoss: s.afterLoss, LostAfterLoss: s.lostAfterLoss,
	}
}

// Simulate runs the experiment without a network, on all cores. The result does
// not depend on their number. If ctx ends early, it covers the first so many
// messages, which has no bias. The count of finished messages is added to done.
func (p *Plan) Simulate(ctx context.Context, done *atomic.Uint64) (*result.Document, error) {
	var (
		t     tally.Tally
		total sums
	)
	err := p.eachChunk(ctx, func(c *chunk) {
		for _, o := range c.outcomes {
			t.Add(int(o.tau), o.failed)
		}
		total = total.plus(c.sums)
		done.Add(uint64(len(c.outcomes)))
	})
	d := p.document("simulate")
	d.Interrupted = err == nil && t.Messages < p.Config.Messages
	p.conclude(d, p.measuredFrom(&t, total.account(t.Sum)))
	return d, err
}

// eachChunk deals chunks to the workers in turn, and collects them in the same turns.
func (p *Plan) eachChunk(ctx context.Context, collect func(*chunk)) error {
	k := float64(p.code.K)
	size := uint64(min(max(4e6/(p.tau.Mean()+k*k*k/2000+1), 1), 8192))
	total := p.Config.Messages
	workers := min(uint64(runtime.GOMAXPROCS(0)), (total+size-1)/size)
	group, ctx := errgroup.WithContext(ctx)
	outputs := make([]chan *chunk, workers)
	for w := range workers {
		outputs[w] = make(chan *chunk, 2)
		group.Go(func() error {
			defer close(outputs[w])
			return p.work(ctx, w*size, size, workers*size, outputs[w])
		})
	}
	for turn := uint64(0); turn*size < total; turn++ {
		c, open := <-outputs[turn%workers]
		if !open {
			break
		}
		collect(c)
	}
	if err := group.Wait(); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

func (p *Plan) work(ctx context.Context, first, size, stride uint64, out chan<- *chunk) error {
	rank, err := erasure.NewRank(p.code)
	if err != nil {
		return err
	}
	// Besides those in the channel, one chunk is being collected and one filled.
	chunks := make([]chunk, cap(out)+2)
	for i := 0; first < p.Config.Messages && ctx.Err() == nil; i, first = i+1, first+stride {
		c := &chunks[i%len(chunks)]
		*c = chunk{outcomes: c.outcomes[:0]}
		for message := first; message < min(first+size, p.Config.Messages); message++ {
			if err := p.simulateMessage(rank, message, c); err != nil {
				return err
			}
		}
		select {
		case out <- c:
		case <-ctx.Done():
		}
	}
	return nil
}

func (p *Plan) simulateMessage(rank *erasure.Rank, message uint64, c *chunk) error {
	if p.code.Terminated(message, p.schedule.Epsilon) {
		c.outcomes = append(c.outcomes, outcome{failed: true})
		return nil
	}
	rank.Reset(message)
	pattern, k := p.channel.Pattern(p.channelSeed, message), p.code.K
	// Until the rank is full, the message is taken to run to its last decoding time.
	tau, previous := erasure.MaxTime, uint64(0)
	if times := p.schedule.Times; len(times) > 0 {
		tau = times[len(times)-1]
	}
	for sent := 0; sent < tau; {
		// Erasures come a word at a time. Any that are drawn beyond τ go unused.
		count := min(tau-sent, max(min(k-sent, 64), min(k, 16)))
		erased := pattern.Take(count)
		if full := rank.AddAll(sent+1, ^erased&lowBits(count)); full > 0 {
			tau = p.schedule.After(k, full-1)
			count = min(count, tau-sent)
		}
		previous = c.note(erased&lowBits(count), count, previous)
		sent += count
	}
	if !rank.Full() && len(p.schedule.Times) == 0 {
		return errEndless
	}
	c.ranks += uint64(rank.Value())
	c.outcomes = append(c.outcomes, outcome{int32(tau), !rank.Full()})
	return nil
}

func lowBits(count int) uint64 { return ^uint64(0) >> (uint(-count) % 64) }

// note counts the erasures among count symbols, given whether the one before was erased. It returns whether the last was.
func (s *sums) note(erased uint64, count int, previous uint64) uint64 {
	afterLoss := (erased<<1 | previous) & lowBits(count)
	s.erased += uint64(bits.OnesCount64(erased))
	s.afterLoss += uint64(bits.OnesCount64(afterLoss))
	s.lostAfterLoss += uint64(bits.OnesCount64(afterLoss & erased))
	return erased >> (uint(count-1) % 64)
}
