package theory

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

// Distribution is the distribution of the stopping time τ. It is safe for
// concurrent use.
type Distribution struct {
	k        int
	law      fullRankLaw
	samples  int
	schedule erasure.Schedule
}

// New returns the distribution of τ for a code over a channel, with every n
// from k on as a decoding time. The code's seed plays no part. The channel must
// be Independent, GilbertElliott or a Trace.
func New(code erasure.Code, ch channel.Model) (*Distribution, error) {
	return newDistribution(code, SpaceOf(code), ch)
}

// Ideal is New for an MDS code, which decodes from any k symbols. No code of k symbols ends a message sooner.
func Ideal(k int, ch channel.Model) (*Distribution, error) {
	return newDistribution(erasure.Code{K: k}, Space{K: k, ideal: true}, ch)
}

func newDistribution(code erasure.Code, space Space, ch channel.Model) (*Distribution, error) {
	if err := errors.Join(code.Validate(), ch.Validate()); err != nil {
		return nil, err
	}
	if ch.Loss() >= 1 {
		return nil, errors.New("the channel erases every symbol, so no message could end")
	}
	d := &Distribution{k: code.K}
	var err error
	switch trace, isTrace := ch.(*channel.Trace); {
	case isTrace:
		d.law, d.samples, err = newTraceLaw(code, space, trace, maxExactStarts)
	case code.Kind.TakesParities():
		d.law, d.samples, err = newDesigned(code, ch)
	default:
		d.law, err = newLaw(space, code.Sources(), ch)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Samples returns 0 if the distribution is exact, and otherwise the number of
// erasure patterns that it is estimated from. A designed code is sampled above
// MaxExactK and on a GilbertElliott channel. On a trace, any code is sampled only if there are millions of losses.
func (d *Distribution) Samples() int { return d.samples }

// newLaw returns the law of a code that sends so many source symbols, and then random parities.
func newLaw(space Space, sources int, ch channel.Model) (fullRankLaw, error) {
	switch g := ch.(type) {
	case channel.Independent:
	case channel.GilbertElliott:
		if g.Bad() > 0 && g.Bad() < 1 {
			return newChain(space, sources, g)
		}
		// A channel that stays in one state has independent erasures.
	default:
		return nil, fmt.Errorf("there is no exact theory for a channel of type %T", ch)
	}
	if sources == 0 {
		return newFountain(space, plainPrefix(space.K), ch.Loss()), nil
	}
	return newFountain(space, systematicPrefix(space.K, ch.Loss()), ch.Loss()), nil
}

// With returns the distribution of the same code and channel under a schedule.
func (d *Distribution) With(s erasure.Schedule) (*Distribution, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	s.Times = slices.Clone(s.Times)
	return &Distribution{k: d.k, law: d.law, samples: d.samples, schedule: s}, nil
}

// startChance is the chance that a message is not terminated early.
func (d *Distribution) startChance() float64 { return 1 - d.schedule.Epsilon }

// Mean returns E[τ]. With decoding times it is Theorem 4's bound, written as
// n_1 + Σ (n_{i+1} − n_i) P[S_{n_i} < k] so that no terms cancel.
func (d *Distribution) Mean() float64 {
	times := d.schedule.Times
	if len(times) == 0 {
		mean, _ := d.law.moments()
		return d.startChance() * mean
	}
	mean := float64(times[0])
	for i, n := range times[:len(times)-1] {
		mean += float64(times[i+1]-n) * d.law.beyond(n)
	}
	return d.startChance() * mean
}

// Variance returns the variance of τ.
func (d *Distribution) Variance() float64 {
	mean := d.Mean()
	sum := d.schedule.Epsilon * square(mean)
	if len(d.schedule.Times) == 0 {
		rankMean, rankVariance := d.law.moments()
		return sum + d.startChance()*(rankVariance+square(rankMean-mean))
	}
	for _, n := range d.schedule.Times {
		sum += d.PMF(n) * square(float64(n)-mean)
	}
	return sum
}

// ErrorProbability returns the chance that a message fails: Theorem 4's
// 1 − P[S_{n_m} = k], together with early termination.
func (d *Distribution) ErrorProbability() float64 {
	times := d.schedule.Times
	if len(times) == 0 {
		return d.schedule.Epsilon
	}
	return d.schedule.Epsilon + d.startChance()*d.law.beyond(times[len(times)-1])
}

// FeedbackBits returns the expected number of ACKs and NACKs for a message.
func (d *Distribution) FeedbackBits() float64 {
	times := d.schedule.Times
	if len(times) == 0 {
		return d.Mean() - d.startChance()*float64(d.k-1)
	}
	bits := 1.0
	for _, n := range times[:len(times)-1] {
		bits += d.law.beyond(n)
	}
	return d.startChance() * bits
}

// latestDecodingTime returns the latest decoding time up to n, or 0 if there is none,
// and whether it is the final one.
func (d *Distribution) latestDecodingTime(n int) (time int, final bool) {
	times := d.schedule.Times
	if len(times) == 0 {
		return n, false
	}
	i := d.schedule.Count(d.k, n)
	if i == 0 {
		return 0, false
	}
	return times[i-1], i == len(times)
}

// Tail returns P[τ > n].
func (d *Distribution) Tail(n int) float64 {
	if n < 0 {
		return 1
	}
	time, final := d.latestDecodingTime(n)
	switch {
	case final:
		return 0
	case time < d.k:
		return d.startChance()
	}
	return d.startChance() * d.law.beyond(time)
}

// CDF returns P[τ ≤ n].
func (d *Distribution) CDF(n int) float64 {
	if n < 0 {
		return 0
	}
	time, final := d.latestDecodingTime(n)
	if final {
		return 1
	}
	return d.schedule.Epsilon + d.startChance()*d.law.atMost(time)
}

// PMF returns P[τ = n].
func (d *Distribution) PMF(n int) float64 {
	if n > 0 && len(d.schedule.Times) == 0 {
		return d.startChance() * d.law.exactly(n)
	}
	return d.Between(n, n)
}

// Between returns P[low ≤ τ ≤ high], from whichever tail keeps more digits.
func (d *Distribution) Between(low, high int) float64 {
	if atLeastLow := d.Tail(low - 1); atLeastLow < 0.5 {
		return max(0, atLeastLow-d.Tail(high))
	}
	return max(0, d.CDF(high)-d.CDF(low-1))
}

// Quantile returns the least n with P[τ ≤ n] ≥ q, for 0 < q < 1.
func (d *Distribution) Quantile(q float64) int {
	if q < 0.5 {
		return firstWhere(func(n int) bool { return d.CDF(n) >= q })
	}
	return firstWhere(func(n int) bool { return d.Tail(n) <= 1-q })
}

// firstWhere returns the least n ≥ 0 at which a condition holds. The condition must
// stay true for every larger n. The upper bound grows by only a quarter at a time,
// since a chain tabulates up to the largest n that it is asked about.
func firstWhere(holds func(int) bool) int {
	const giveUpAt = math.MaxInt / 4 // well before high overflows
	low, high := 0, 1
	for !holds(high) && high < giveUpAt {
		low, high = high, high+high/4+1
	}
	return low + sort.Search(high-low, func(i int) bool { return holds(low + i) })
}
