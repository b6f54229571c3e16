package link

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// failureGrace is how long a peer gets to read a Failure before the connection is closed.
	failureGrace = time.Second
	// hurriedGrace takes its place when this end has been told to stop.
	hurriedGrace = 300 * time.Millisecond
	// partSize is how much of a control message is handed to QUIC at once: a few packets.
	partSize = 4 << 10

	// QUIC's application error codes.
	closeNormal = 0
	closeFailed = 1
)

// controlStream carries the control messages of a QUIC connection.
type controlStream struct {
	quic    *quic.Conn
	stream  *quic.Stream
	reader  *bufio.Reader
	self    role
	secrets secrets
	// swapped says that the dialling end receives files. It is set before the first message is read.
	swapped bool
	// spoke is set once a message has followed the Hello. wentOn also knows of datagrams.
	spoke  atomic.Bool
	wentOn func() bool
	// peer is the other end's Hello.
	peer control.Hello
	// heard is called at each sign that the peer is there. It is set before the stream is shared.
	heard func()

	writing    sync.Mutex
	closeCause atomic.Pointer[error] // why this end closed, if it failed
	incoming   chan control.Message
	err        error // set before incoming is closed
}

func newControlStream(conn *quic.Conn, stream *quic.Stream, self role) (*controlStream, error) {
	secrets, err := export(conn)
	if err != nil {
		return nil, err
	}
	s := &controlStream{
		quic:     conn,
		stream:   stream,
		heard:    func() {},
		wentOn:   func() bool { return true },
		self:     self,
		secrets:  secrets,
		incoming: make(chan control.Message),
	}
	s.reader = bufio.NewReader(s)
	return s, nil
}

// party returns what this end is to its user. Keys and proofs go by self, in which the dialling end is the sender.
func (s *controlStream) party() role {
	if s.swapped {
		return s.self.other()
	}
	return s.self
}

// Read reads from the stream. Any bytes are a sign of life, since a long message may take longer than the timeout.
func (s *controlStream) Read(into []byte) (int, error) {
	n, err := s.stream.Read(into)
	if n > 0 {
		s.heard()
	}
	return n, err
}

// write is the same for sending. A part leaves only once the peer has acknowledged earlier ones.
func (s *controlStream) write(frame []byte) error {
	for part := range slices.Chunk(frame, partSize) {
		if _, err := s.stream.Write(part); err != nil {
			return err
		}
		if len(part) == partSize {
			s.heard()
		}
	}
	return nil
}

func (s *controlStream) quicPath() udp.Path {
	addr, _ := s.quic.RemoteAddr().(pathAddr)
	return udp.Path(addr)
}

func (s *controlStream) send(m control.Message) error {
	frame, err := control.Marshal(m)
	if err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.explain(s.write(frame))
}

// read returns the next message of up to limit bytes. It returns a Failure as an error.
func (s *controlStream) read(limit int64) (control.Message, error) {
	m, err := control.Read(s.reader, limit)
	if stated, ok := m.(control.Failure); ok {
		return nil, statedBy(s.party().other(), stated)
	}
	return m, s.explain(err)
}

// explain turns QUIC's ways of ending into this package's errors.
func (s *controlStream) explain(err error) error {
	closed, ok := errors.AsType[*quic.ApplicationError](err)
	switch {
	case ok && closed.Remote && closed.ErrorCode == closeFailed:
		return statedBy(s.party().other(), control.FailureIn(closed.ErrorMessage))
	case ok && closed.Remote && s.self == receiverRole && !s.wentOn():
		return failure.ErrGivenUp
	case ok && closed.Remote, errors.Is(err, io.EOF):
		return errClosed
	case ok && s.closeCause.Load() != nil:
		return *s.closeCause.Load()
	}
	return err
}

// whyClosed returns what ended the QUIC connection.
func (s *controlStream) whyClosed() error { return s.explain(context.Cause(s.quic.Context())) }

// readLoop passes the peer's messages to Messages until the stream ends.
func (s *controlStream) readLoop() {
	defer close(s.incoming)
	limit := int64(proto.MaxControlSize)
	if s.party() == receiverRole {
		limit = proto.MaxSetupSize
	}
	for {
		m, err := s.read(limit)
		if err != nil {
			s.err = err
			return
		}
		s.spoke.Store(true)
		limit = proto.MaxControlSize // Only a sender's first message is a Setup.
		select {
		case s.incoming <- m:
		case <-s.quic.Context().Done():
			s.err = s.whyClosed()
			return
		}
	}
}

// Messages yields the peer's control messages. Once it is closed, Err says why.
func (s *controlStream) Messages() <-chan control.Message { return s.incoming }

// Err returns what ended the stream. Call it only after Messages is closed.
func (s *controlStream) Err() error { return s.err }

// OutOfTurn returns the error for a control message that the protocol does not allow at this point.
func (s *controlStream) OutOfTurn() error {
	return fmt.Errorf("the %s broke the protocol: a control message came out of turn", s.party().other())
}

// Receive waits for the peer's next control message.
func (s *controlStream) Receive() (control.Message, error) {
	m, open := <-s.incoming
	if !open {
		return nil, s.err
	}
	return m, nil
}

// Expect waits for the peer's next control message, which must be an M.
func Expect[M control.Message](c *Conn) (M, error) {
	received, err := c.Receive()
	m, ok := received.(M)
	if err == nil && !ok {
		err = c.OutOfTurn()
	}
	return m, err
}

// close states a cause on the stream, where QUIC retransmits it, and again in the
// close itself. A peer that is silent, or stated the cause itself, gets only the close.
func (s *controlStream) close(cause error, grace time.Duration) {
	if cause == nil {
		_ = s.quic.CloseWithError(closeNormal, "")
		return
	}
	s.closeCause.Store(&cause)
	reason := text.Line(cause.Error(), maxReason)
	if !is[silentError](cause) && !is[statedError](cause) {
		s.sendFailure(control.Failure{Reason: reason, Cause: cause, Stored: failure.Stored(cause)}, grace)
	}
	_ = s.quic.CloseWithError(closeFailed, reason)
}

// sendFailure returns once the peer has closed in reply, or its grace is over.
func (s *controlStream) sendFailure(f control.Failure, grace time.Duration) {
	deadline := time.Now().Add(grace)
	_ = s.stream.SetWriteDeadline(deadline)
	_ = s.send(f)
	select {
	case <-s.quic.Context().Done():
	case <-time.After(time.Until(deadline)):
	}
}
