package link

import (
	"bufio"
	"bytes"
	"context"
	"crypto/hmac"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/quic-go/quic-go"
	"google.golang.org/protobuf/encoding/protodelim"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// maxHelloSize is all that a peer can make this end read before its proof.
	maxHelloSize = 1024
	// partingTime is how long a peer gets to take in a Failure.
	partingTime = time.Second
	maxReason   = 1000
	closeFailed = 1 // the QUIC application error code
)

// errClosed reports that the peer closed the connection without complaint.
var errClosed = errors.New("the peer closed the connection")

// refusedError is a failure that the peer stated, or a handshake that must not be retried.
type refusedError struct {
	reason string
	byPeer bool
}

func (e *refusedError) Error() string { return e.reason }

func refuse(reason string) error { return &refusedError{reason: reason} }

// control is the protobuf stream of a QUIC connection.
type control struct {
	quic     *quic.Conn
	stream   *quic.Stream
	reader   *bufio.Reader
	self     role
	secrets  secrets
	writing  sync.Mutex
	incoming chan *proto.Control
	err      error // set before incoming is closed
}

func newControl(conn *quic.Conn, stream *quic.Stream, self role) (*control, error) {
	s, err := export(conn)
	return &control{quic: conn, stream: stream, reader: bufio.NewReader(stream), self: self, secrets: s, incoming: make(chan *proto.Control)}, err
}

func (c *control) quicPath() udp.Path {
	addr, _ := c.quic.RemoteAddr().(pathAddr)
	return udp.Path(addr)
}

func (c *control) send(m *proto.Control) error {
	var frame bytes.Buffer
	if _, err := protodelim.MarshalTo(&frame, m); err != nil {
		return err
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	_, err := c.stream.Write(frame.Bytes())
	return c.explain(err)
}

func readControl(r protodelim.Reader, limit int64) (*proto.Control, error) {
	m := new(proto.Control)
	err := protodelim.UnmarshalOptions{MaxSize: limit}.UnmarshalFrom(r, m)
	if large, ok := errors.AsType[*protodelim.SizeTooLargeError](err); ok {
		return nil, fmt.Errorf("a control message of %d bytes exceeds the limit of %d", large.Size, limit)
	}
	return m, err
}

func (c *control) read(limit int64) (*proto.Control, error) {
	m, err := readControl(c.reader, limit)
	if failure := m.GetFailure(); err == nil && failure != nil {
		return nil, c.stated(failure.GetReason())
	}
	return m, c.explain(err)
}

func (c *control) stated(reason string) error {
	return &refusedError{fmt.Sprintf("the %s says: %s", c.self.other(), text.Line(reason, maxReason)), true}
}

// explain turns QUIC's ways of ending into this package's errors.
func (c *control) explain(err error) error {
	closed, ok := errors.AsType[*quic.ApplicationError](err)
	switch {
	case ok && closed.Remote && closed.ErrorCode == closeFailed:
		return c.stated(closed.ErrorMessage)
	case ok && closed.Remote, errors.Is(err, io.EOF):
		return errClosed
	}
	return err
}

func (c *control) sendHello(token string) error {
	hello := &proto.Hello{Version: proto.Version, Proof: prove(token, c.self, c.secrets.binding())}
	return c.send(&proto.Control{Kind: &proto.Control_Hello{Hello: hello}})
}

// checkHello reads the peer's Hello, and verifies its proof if this end has a token.
func (c *control) checkHello(token string) error {
	m, err := c.read(maxHelloSize)
	if err != nil {
		return err
	}
	hello, peer := m.GetHello(), c.self.other()
	switch {
	case hello.GetVersion() != proto.Version:
		return refuse(fmt.Sprintf("the %s speaks protocol version %d, but the %s speaks version %d", peer, hello.GetVersion(), c.self, proto.Version))
	case token == "" || hmac.Equal(hello.GetProof(), prove(token, peer, c.secrets.binding())):
		return nil
	case len(hello.GetProof()) > 0:
		return refuse("wrong token: the sender's and the receiver's differ")
	case peer == senderRole:
		return refuse("a token is needed: give the sender the receiver's, in VLSF_TOKEN or --token-file")
	}
	return refuse("the receiver cannot prove the token: if it runs with --no-auth, send without a token")
}

// listen passes the peer's messages to Messages until the stream ends.
func (c *control) listen(hear func(time.Time)) {
	defer close(c.incoming)
	for {
		var m *proto.Control
		if m, c.err = c.read(proto.MaxControlSize); c.err != nil {
			return
		}
		hear(time.Now())
		select {
		case c.incoming <- m:
		case <-c.quic.Context().Done():
			c.err = c.explain(context.Cause(c.quic.Context()))
			return
		}
	}
}

// Messages yields the peer's control messages. Once it is closed, Err says why.
func (c *control) Messages() <-chan *proto.Control { return c.incoming }

// Err returns what ended the stream. Call it only after Messages is closed.
func (c *control) Err() error { return c.err }

// Receive waits for the peer's next control message.
func (c *control) Receive() (*proto.Control, error) {
	m, ok := <-c.incoming
	if !ok {
		return nil, c.err
	}
	return m, nil
}

type silentError struct {
	peer    role
	timeout time.Duration
}

func (e silentError) Error() string {
	return fmt.Sprintf("the %s has been silent for %v", e.peer, e.timeout)
}

// close states a cause on the stream, where QUIC retransmits it, and again in
// the close itself.
func (c *control) close(cause error) {
	if cause == nil {
		_ = c.quic.CloseWithError(0, "")
		return
	}
	reason := text.Line(cause.Error(), maxReason)
	_, silent := errors.AsType[silentError](cause)
	if refusal, ok := errors.AsType[*refusedError](cause); !silent && (!ok || !refusal.byPeer) {
		_ = c.stream.SetWriteDeadline(time.Now().Add(partingTime))
		_ = c.send(&proto.Control{Kind: &proto.Control_Failure{Failure: &proto.Failure{Reason: reason}}})
		select {
		case <-c.quic.Context().Done():
		case <-time.After(partingTime):
		}
	}
	_ = c.quic.CloseWithError(closeFailed, reason)
}
