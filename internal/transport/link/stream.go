package link

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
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
	return &controlStream{
		quic:     conn,
		stream:   stream,
		reader:   bufio.NewReader(stream),
		self:     self,
		secrets:  secrets,
		incoming: make(chan control.Message),
	}, nil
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
	_, err = s.stream.Write(frame)
	return s.explain(err)
}

// read returns the next message of up to limit bytes. It returns a Failure as an error.
func (s *controlStream) read(limit int64) (control.Message, error) {
	m, err := control.Read(s.reader, limit)
	if stated, ok := m.(control.Failure); ok {
		return nil, statedBy(s.self.other(), stated)
	}
	return m, s.explain(err)
}

// explain turns QUIC's ways of ending into this package's errors.
func (s *controlStream) explain(err error) error {
	closed, ok := errors.AsType[*quic.ApplicationError](err)
	switch {
	case ok && closed.Remote && closed.ErrorCode == closeFailed:
		reason := closed.ErrorMessage
		return statedBy(s.self.other(), control.Failure{Reason: reason, Cause: failure.Recognize(reason)})
	case ok && closed.Remote, errors.Is(err, io.EOF):
		return errClosed
	case ok && s.closeCause.Load() != nil:
		return *s.closeCause.Load()
	}
	return err
}

// whyClosed returns what ended the QUIC connection.
func (s *controlStream) whyClosed() error { return s.explain(context.Cause(s.quic.Context())) }

// readLoop passes the peer's messages to Messages until the stream ends. It calls heard for each.
func (s *controlStream) readLoop(heard func(time.Time)) {
	defer close(s.incoming)
	for {
		m, err := s.read(proto.MaxControlSize)
		if err != nil {
			s.err = err
			return
		}
		heard(time.Now())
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
	return fmt.Errorf("the %s broke the protocol: a control message came out of turn", s.self.other())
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
func (s *controlStream) close(cause error) {
	if cause == nil {
		_ = s.quic.CloseWithError(closeNormal, "")
		return
	}
	s.closeCause.Store(&cause)
	reason := text.Line(cause.Error(), maxReason)
	if !is[silentError](cause) && !is[statedError](cause) {
		s.sendFailure(control.Failure{Reason: reason, Cause: cause})
	}
	_ = s.quic.CloseWithError(closeFailed, reason)
}

// sendFailure returns once the peer has closed in reply, or its grace is over.
func (s *controlStream) sendFailure(f control.Failure) {
	_ = s.stream.SetWriteDeadline(time.Now().Add(failureGrace))
	_ = s.send(f)
	select {
	case <-s.quic.Context().Done():
	case <-time.After(failureGrace):
	}
}
