// Package receiver is the receiving end: it serves any number of senders on one UDP port.
package receiver

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"strconv"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

// Defaults for the limits in Config.
const (
	DefaultMaxRuns = 64
	// DefaultMemory is 2 GB, or 500 MB on a 32-bit processor.
	DefaultMemory = 500_000_000 + 1_500_000_000*(strconv.IntSize/64)
)

var (
	errStopping   = errors.New("the receiver is shutting down")
	errServedOnce = errors.New("the receiver serves one run only, and has it")
)

// Config says whom a receiver serves, and within what limits.
type Config struct {
	// Token is what a sender must prove. It may be empty only with NoAuth.
	Token string
	// NoAuth serves anyone who can reach the port.
	NoAuth bool
	// Once makes Serve return after the first sender that proves the token. A connection which that
	// sender gives up at once, to dial again, does not count, although Started and Ended may see it.
	Once bool
	// MaxRuns bounds the runs at once, and Memory the bytes that they may take together.
	MaxRuns int
	Memory  int64
	// Store takes the files of transfers. Without one, files are refused.
	Store Store
	// CheckName, if set, can refuse a name of a transfer before the store sees it. It must be safe for concurrent use.
	CheckName func(name string) error
	// Record keeps which symbols of each run were lost, for Status.Losses.
	Record bool
	// NoOffload takes each datagram from the kernel on its own.
	NoOffload bool

	// Started, if set, is called when a run has been accepted, and Ended when it is
	// over. Both are called from that run's own goroutine, and hold up only that run.
	Started, Ended func(*Run)
	// Refused, if set, is called for each sender that is turned away. Stray, if set, is told
	// of datagrams that belong to no current run, such as those of an earlier one. They are
	// called one at a time, and hold up nothing else. Refusals beyond 4,096 waiting ones are left out.
	Refused func(from netip.AddrPort, cause error)
	Stray   func(count uint64)
}

// Listen opens a socket for Serve. The address is HOST, HOST:PORT or :PORT.
func Listen(address string) (net.PacketConn, error) {
	a, err := udp.ParseAddress(address, proto.DefaultPort)
	if err != nil {
		return nil, err
	}
	return udp.Listen("udp", a.String())
}

type server struct {
	Config
	notifier  *notifier
	budget    budget
	claims    claims
	filesOnly bool // whether this end has dialled for files
}

// Serve takes over the socket and serves senders until ctx ends. With
// Config.Once it returns the error of its one run.
func Serve(ctx context.Context, socket net.PacketConn, c Config) error {
	if err := c.validate(); err != nil {
		return errors.Join(err, socket.Close())
	}
	notifier := startNotifier(c)
	defer notifier.close()
	listener, err := link.Listen(socket, link.ListenConfig{
		Token:   c.Token,
		Offload: !c.NoOffload,
		Refused: notifier.refused,
		Stray:   notifier.stray,
	})
	if err != nil {
		return err
	}
	s := newServer(c, notifier)
	stopExpiring := s.startExpiring()
	defer stopExpiring()
	return s.serve(ctx, listener)
}

func newServer(c Config, n *notifier) *server {
	return &server{
		Config:   c,
		notifier: n,
		budget:   budget{maxRuns: cmp.Or(c.MaxRuns, DefaultMaxRuns), total: cmp.Or(c.Memory, DefaultMemory)},
	}
}

// startExpiring removes old partial files, now and from time to time.
func (s *server) startExpiring() (stop func()) {
	d, ok := s.Store.(dir)
	if !ok {
		return func() {}
	}
	d.expire()
	stopped := make(chan struct{})
	go func() {
		for {
			select {
			case <-time.After(expiryInterval):
				d.expire()
			case <-stopped:
				return
			}
		}
	}()
	return func() { close(stopped) }
}

// serving returns the context of the runs, whose senders are told errStopping and not the caller's cause.
func serving(ctx context.Context) (runs context.Context, stop func()) {
	runs, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	detach := context.AfterFunc(ctx, func() { cancel(errStopping) })
	return runs, func() {
		detach()
		cancel(errStopping)
	}
}

func (s *server) serve(ctx context.Context, listener *link.Listener) error {
	runs, stop := serving(ctx)
	defer stop()
	var once link.Once
	var onceErr error
	err := listener.Serve(runs, func(conn *link.Conn) {
		if !s.Once {
			_ = s.handle(runs, conn)
			return
		}
		handle := func() error { return s.handle(runs, conn) }
		refuse := func() { _ = s.refuse(conn, errServedOnce) }
		if wasTheRun, err := once.Do(conn, handle, refuse); wasTheRun {
			onceErr = err
			stop()
		}
	})
	return cmp.Or(onceErr, err)
}

func (c Config) validate() error {
	switch {
	case c.MaxRuns < 0 || c.Memory < 0:
		return errors.New("a limit is negative")
	case c.NoAuth && c.Token != "":
		return errors.New("a receiver takes either a token or no authentication, not both")
	case c.NoAuth:
		return nil
	}
	return link.CheckToken(c.Token)
}
