package receiver

import (
	"bytes"
	"crypto/sha256"
	"io"
	"maps"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/sender"
)

func TestFinalStatusAgreesWithTheSender(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startServer(t, Config{Once: true})
		c := s.sender
		c.Channel = channel.Independent(0.3)
		c.ChannelSeed = 2
		e := experiment(300)
		e.Schedule = erasure.Schedule{Times: []int{5, 7}, Epsilon: 0.2}
		histogram := map[int]uint64{}
		var failed uint64
		e.Observe = func(o sender.Outcome) {
			histogram[o.Tau]++
			if o.Failed {
				failed++
			}
		}
		result, err := sender.Measure(t.Context(), c, e)
		must(t, err)
		must(t, s.wait())

		status := (<-s.runs).Status()
		if !status.Ended || status.Err != nil || status.Account != *result.Account {
			t.Errorf("the run ended as %+v, want the account %+v", status, *result.Account)
		}
		if status.Messages != e.Messages || status.Failed != failed || !maps.Equal(status.Histogram, histogram) {
			t.Errorf("%d of %d failed, with τ %v; want %d, with %v",
				status.Failed, status.Messages, status.Histogram, failed, histogram)
		}
	})
}

func TestStatusIsACopyThatFollowsTheRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startServer(t, Config{Once: true})
		done := s.startSlowRun(t.Context())
		run := <-s.runs
		time.Sleep(time.Second)
		early := run.Status()
		if early.Ended || early.Elapsed != time.Second || early.Messages == 0 || len(early.Recent) != 4 {
			t.Fatalf("after a second: %+v", early)
		}
		last := Step{N: 4, Rank: 4, Arrived: true, Raised: true, Answered: true, ACK: true}
		early.Recent[3] = Step{}
		early.Histogram[99] = 1
		if again := run.Status(); again.Recent[3] != last || again.Histogram[99] != 0 {
			t.Errorf("after a change to the copy: %+v", again)
		}

		must(t, <-done)
		final := run.Status()
		time.Sleep(time.Second)
		if final.Messages <= early.Messages || run.Status().Elapsed != final.Elapsed {
			t.Errorf("the run ended as %+v, and a second later is %+v", final, run.Status())
		}
	})
}

func TestLossesAreKeptOnlyWhileEndedRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var losses []bool
		s := startServer(t, Config{Once: true, Record: true, Ended: func(r *Run) { losses = r.Status().Losses }})
		result, err := sender.Measure(t.Context(), s.sender, experiment(10))
		must(t, err)
		must(t, s.wait())
		if later := (<-s.runs).Status().Losses; uint64(len(losses)) != result.Account.Sent || later != nil {
			t.Errorf("Ended saw %d of %d symbols, and %d stayed", len(losses), result.Account.Sent, len(later))
		}
	})
}

func TestStatusOfATransferHasItsBytesAndDigest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, path := newDir(t, false)
		s := startServer(t, Config{Once: true, Store: store})
		text := strings.Repeat("text", 1000)
		open := func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }
		transfer := sender.Transfer{Files: []sender.File{{Name: "f", Size: -1, Open: open}}}
		_, err := sender.Send(t.Context(), s.sender, transfer)
		must(t, err)
		wantFiles(t, path, map[string]string{"f": text})

		status := (<-s.runs).Status()
		if status.Bytes != uint64(len(text)) || len(status.Digests) != 1 {
			t.Fatalf("%d bytes, with the digests %v", status.Bytes, status.Digests)
		}
		sum := sha256.Sum256([]byte(text))
		if digest := status.Digests[0]; digest.GetSize() != status.Bytes || !bytes.Equal(digest.GetSha256(), sum[:]) {
			t.Errorf("the digest is %v, want %x", digest, sum)
		}
	})
}
