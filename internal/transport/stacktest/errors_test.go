package stacktest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

var allCauses = []error{
	sender.ErrWrongToken, sender.ErrSilent, sender.ErrRefused,
	sender.ErrExists, sender.ErrChanged, sender.ErrPeerTooOld,
	failure.ErrTokenMissing, failure.ErrUnproven, failure.ErrUnreachable, failure.ErrNoStore,
	failure.ErrRunLimit, failure.ErrMemoryLimit, failure.ErrDirectory,
}

var commandLineWords = regexp.MustCompile(`--[a-z]|VLSF_|vlsf `)

// wantCauses checks that err matches these causes and no other, and says nothing of the command line.
func wantCauses(t *testing.T, err error, want ...error) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want %q", want)
	}
	for _, cause := range allCauses {
		if matches := errors.Is(err, cause); matches != slices.Contains(want, cause) {
			t.Errorf("errors.Is(%q, %q) is %v", err, cause, matches)
		}
	}
	if commandLineWords.MatchString(err.Error()) {
		t.Errorf("%q speaks of the command line", err)
	}
}

// wantRefusal checks the causes at the sender and of the receiver's latest refusal.
func (n *network) wantRefusal(atSender error, want ...error) {
	n.t.Helper()
	wantCauses(n.t, atSender, append(want, sender.ErrRefused)...)
	wantCauses(n.t, n.lastRefusal(), append(want, receiver.ErrRefused)...)
}

func (n *network) measureWithToken(token string) error {
	c := n.sender()
	c.Token = token
	_, err := sender.Measure(context.Background(), c, experiment(1))
	return err
}

func TestFailedProofIsAWrongToken(t *testing.T) {
	onNetwork(t, faults{}, 1, func(_ *testing.T, n *network) {
		n.serve(receiver.Config{})
		n.wantRefusal(n.measureWithToken("Q"+token), receiver.ErrWrongToken)
		n.wantRefusal(n.measureWithToken(""), receiver.ErrWrongToken, failure.ErrTokenMissing)
	})
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{NoAuth: true, Once: true})
		wantCauses(t, n.measureWithToken(token), sender.ErrWrongToken, failure.ErrUnproven)
		wantCauses(t, wait(), receiver.ErrWrongToken, failure.ErrUnproven, receiver.ErrRefused)
	})
}

func TestUnansweredDialIsSilence(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		err := n.measureWithToken(token)
		wantCauses(t, err, sender.ErrSilent, failure.ErrUnreachable)
		wantError(t, err, "could not reach")

		c := n.sender()
		c.Address = "lab"
		c.Resolver = noName{}
		_, err = sender.Measure(t.Context(), c, experiment(1))
		wantCauses(t, err)
		time.Sleep(time.Minute) // for quic-go's timers
	})
}

// With one direction cut, one end finds its peer silent, and the other learns that from QUIC's close alone.
func TestSilenceIsKnownAtBothEnds(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Once: true})
		n.setTap(func(d *datagram) bool { return d.forward() || n.now() < time.Second })
		_, err := sender.Measure(t.Context(), n.paced(), experiment(1e6))
		wantCauses(t, err, sender.ErrSilent)
		wantCauses(t, wait(), receiver.ErrSilent)
		wantError(t, wait(), "the sender says")
	})
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Once: true})
		setup := validSetup()
		setup.TimeoutMs = 1000
		conn, _ := n.rogue(setup)
		_, err := conn.Receive()
		wantCauses(t, conn.Close(err), sender.ErrSilent, sender.ErrRefused)
		wantCauses(t, wait(), receiver.ErrSilent)
	})
}

func TestSenderWithoutASetupIsSilentAfterTheDefaultTimeout(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Once: true})
		conn := n.dial()
		_, err := conn.Receive()
		err = conn.Close(err)
		wantCauses(t, wait(), receiver.ErrSilent, receiver.ErrRefused)
		n.wantRefusal(err, sender.ErrSilent)
		wantError(t, err, fmt.Sprint("silent for ", sender.DefaultTimeout))
	})
}

func TestLimitsAndAMissingStoreAreToldApart(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{MaxRuns: 1, Memory: 20e6})
		_, err := n.send(inMemory("f", nil))
		n.wantRefusal(err, failure.ErrNoStore)

		large := experiment(1)
		large.Code.K = 4096
		_, err = sender.Measure(t.Context(), n.sender(), large)
		n.wantRefusal(err, failure.ErrMemoryLimit)

		conn, _ := n.rogue(validSetup())
		n.wantRefusal(n.measureWithToken(token), failure.ErrRunLimit)
		_ = conn.Close(nil)
	})
}

func TestTakenNameIsKnownAtBothEnds(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		d := newDisk(t, false)
		d.put("file", "old")
		if err := os.Mkdir(filepath.Join(d.path, "directory"), 0o700); err != nil {
			t.Fatal(err)
		}
		n.serve(receiver.Config{Store: d})
		for _, name := range []string{"file", "directory"} {
			_, err := n.send(inMemory(name, nil))
			n.wantRefusal(err, receiver.ErrExists)
		}
	})
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		d := newDisk(t, false)
		d.write = func([]byte) error {
			d.put("second", "taken meanwhile")
			return nil
		}
		wait := n.serve(receiver.Config{Store: d, Once: true})
		_, err := n.send(inMemory("first", content(1)), inMemory("second", content(2)))
		wantCauses(t, err, sender.ErrExists, sender.ErrRefused)
		wantCauses(t, wait(), receiver.ErrExists)
	})
}

// The cause travels apart from the text, whatever a store's wording or a file's name.
func TestCauseDoesNotDependOnTheText(t *testing.T) {
	for _, c := range []struct {
		fromStore error
		want      []error
	}{
		{fmt.Errorf("%w in bucket 7", receiver.ErrExists), []error{sender.ErrExists}},
		{errors.New(receiver.ErrExists.Error()), nil},
	} {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			d := newDisk(t, false)
			d.write = func([]byte) error { return c.fromStore }
			wait := n.serve(receiver.Config{Store: d, Once: true})
			_, err := n.send(inMemory("wrong token", content(1)))
			wantCauses(t, err, append(c.want, sender.ErrRefused)...)
			wantCauses(t, wait(), c.want...)
		})
	}
}

func TestChangedSourceIsKnownAtBothEnds(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Store: newDisk(t, false), Once: true})
		shrunk := inMemory("f", content(10))
		shrunk.Size = 11
		_, err := n.send(shrunk)
		wantCauses(t, err, sender.ErrChanged)
		wantCauses(t, wait(), receiver.ErrChanged)
	})
}

func TestUnknownCodeOrTransportMeansThatTheReceiverIsTooOld(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		for _, change := range []func(*proto.Setup){
			func(s *proto.Setup) { s.Code = 99 },
			func(s *proto.Setup) { s.Transport = 99 },
		} {
			setup := validSetup()
			change(setup)
			conn, err := n.rogue(setup)
			wantCauses(t, conn.Close(err), sender.ErrPeerTooOld, sender.ErrRefused)
			wantCauses(t, n.lastRefusal(), receiver.ErrRefused)
		}
	})
}

func TestDirectoryIsNoFileToSend(t *testing.T) {
	_, err := sender.FileAt(t.TempDir())
	wantCauses(t, err, failure.ErrDirectory)
	wantError(t, err, "is a directory")
}

// noName is a resolver that knows no name.
type noName struct{}

func (noName) LookupNetIP(_ context.Context, _, host string) ([]netip.Addr, error) {
	return nil, &net.DNSError{Err: "no such host", Name: host, IsNotFound: true}
}
