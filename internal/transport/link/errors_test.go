package link

import (
	"errors"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/protobuf/encoding/protodelim"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/internal/transport/udptest"
	"github.com/st-rlfc/vlsf/proto"
)

// onStreams runs a test on a virtual clock, with the two ends of a control
// stream on which the sender has sent a Hello of the given version.
func onStreams(t *testing.T, version uint32, test func(t *testing.T, sender, receiver *controlStream)) {
	synctest.Test(t, func(t *testing.T) {
		check := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		defer time.Sleep(time.Minute) // for quic-go's timers
		var network udptest.Network
		socket := network.Socket()
		listener, err := Listen(socket, ListenConfig{})
		check(err)
		defer listener.endpoint.close()
		client := newEndpoint(network.Socket(), false, senderRole, nil)
		defer client.close()

		path := udp.Path{Remote: netip.MustParseAddrPort(socket.LocalAddr().String())}
		dialled, err := client.dial(t.Context(), path)
		check(err)
		stream, err := dialled.OpenStream()
		check(err)
		sender, err := newControlStream(dialled, stream, senderRole)
		check(err)
		check(sender.send(control.Hello{Version: version}))

		accepted, err := listener.quic.Accept(t.Context())
		check(err)
		stream, err = accepted.AcceptStream(t.Context())
		check(err)
		receiver, err := newControlStream(accepted, stream, receiverRole)
		check(err)
		test(t, sender, receiver)
	})
}

func TestOnlyTheNewerEndFindsItsPeerTooOld(t *testing.T) {
	for version, older := range map[uint32]bool{proto.Version - 1: true, proto.Version + 1: false} {
		onStreams(t, version, func(t *testing.T, sender, receiver *controlStream) {
			_, atReceiver := receiver.readHello("")
			receiver.close(atReceiver, failureGrace) // It waits out its grace, since the sender is not reading.
			_, atSender := sender.readHello("")
			if errors.Is(atReceiver, failure.ErrPeerTooOld) != older ||
				errors.Is(atSender, failure.ErrPeerTooOld) == older {
				t.Errorf("a sender of version %d got %v, and the receiver %v", version, atSender, atReceiver)
			}
		})
		onStreams(t, proto.Version, func(t *testing.T, sender, receiver *controlStream) {
			_, _ = receiver.readHello("")
			_ = receiver.send(control.Hello{Version: version})
			_, atSender := sender.readHello("")
			go sender.close(atSender, failureGrace)
			_, atReceiver := receiver.read(maxHelloSize)
			if errors.Is(atSender, failure.ErrPeerTooOld) != older ||
				errors.Is(atReceiver, failure.ErrPeerTooOld) == older {
				t.Errorf("a receiver of version %d got %v, and the sender %v", version, atReceiver, atSender)
			}
		})
	}
}

func TestCauseIsRecognisedWhereOnlyTheReasonArrives(t *testing.T) {
	const reason = "f: a file of this name exists at the receiver, which runs without --overwrite"
	for name, fail := range map[string]func(*controlStream){
		"a Failure without a cause": func(s *controlStream) {
			stated := &proto.Control_Failure{Failure: &proto.Failure{Reason: reason}}
			_, _ = protodelim.MarshalTo(s.stream, &proto.Control{Kind: stated})
		},
		"only the close": func(s *controlStream) { _ = s.quic.CloseWithError(closeFailed, reason) },
	} {
		onStreams(t, proto.Version, func(t *testing.T, sender, receiver *controlStream) {
			fail(receiver)
			_, err := sender.read(maxHelloSize)
			matches := errors.Is(err, failure.ErrExists) && errors.Is(err, failure.ErrRefused)
			if !matches || err.Error() != "the receiver says: "+reason {
				t.Errorf("%s: got %v", name, err)
			}
		})
	}
}
