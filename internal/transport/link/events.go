package link

import (
	"context"
	"slices"
	"time"

	"github.com/quic-go/quic-go"
	"github.com/quic-go/quic-go/qlog"
	"github.com/quic-go/quic-go/qlogwriter"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// lossWeight is the copies that one sign of loss earns. They wait for an idle link, so they cost a slow one nothing.
const lossWeight = 3

// blindCopies is how many a sender's retransmission gets while nobody has answered, as far as its budget lasts.
const blindCopies = 2

// probeWriteTime covers the moment between a probe timeout and the writing of its packets.
const probeWriteTime = 2 * time.Millisecond

// pathKey finds the path in the context of a QUIC connection.
type pathKey struct{}

// observer passes one connection's events on to its route. quic-go reports them only as a qlog trace.
type observer struct {
	port     *quicPort
	route    *route
	initials map[qlog.PacketNumber]departure
	// nextInitial is the number that the peer's next Initial packet has if none is lost.
	nextInitial qlog.PacketNumber
}

// observe is a quic.Config.Tracer.
func (p *quicPort) observe(ctx context.Context, _ bool, _ quic.ConnectionID) qlogwriter.Trace {
	path, _ := ctx.Value(pathKey{}).(udp.Path)
	p.mu.Lock()
	defer p.mu.Unlock()
	r := p.routes[path]
	if r == nil {
		r = newRoute(path)
		r.lastHeard, r.spread = p.allowances.timing(path)
		if r.spread > 0 {
			r.crossedWithin(r.spread)
		}
		p.routes[path] = r
	}
	r.conns++
	return &observer{port: p, route: r, initials: map[qlog.PacketNumber]departure{}}
}

func (o *observer) AddProducer() qlogwriter.Recorder { return o }

func (*observer) SupportsSchemas(string) bool { return false }

func (o *observer) Close() error {
	o.port.mu.Lock()
	defer o.port.mu.Unlock()
	o.route.conns--
	if o.route.conns == 0 {
		o.route.deferred = nil
		delete(o.port.routes, o.route.path)
	}
	return nil
}

func (o *observer) RecordEvent(event qlogwriter.Event) {
	switch e := event.(type) {
	case qlog.PacketSent:
		if e.Header.PacketType == qlog.PacketTypeInitial && e.Raw.Length >= minTimedSize {
			o.sentInitial(e.Header.PacketNumber)
		}
		if e.Header.PacketType != qlog.PacketType1RTT && slices.ContainsFunc(e.Frames, isCrypto) {
			o.sentCrypto(e.DatagramPayloadChecksum)
		}
	case qlog.PacketReceived:
		if e.Header.PacketType != qlog.PacketType1RTT {
			o.receivedInHandshake(e)
		}
	case qlog.PacketLost:
		o.lost()
	case qlog.TimerUpdated:
		if e.Type == qlog.TimerEventTypeExpired && e.TimerType == qlog.TimerTypePTO {
			o.timedOut()
		}
	}
}

func (o *observer) sentInitial(number qlog.PacketNumber) {
	o.port.mu.Lock()
	defer o.port.mu.Unlock()
	o.initials[number] = departure{at: time.Now(), written: o.route.written}
}

func isCrypto(frame qlog.Frame) bool {
	_, ok := frame.Frame.(*qlog.CryptoFrame)
	return ok
}

func (o *observer) sentCrypto(datagram qlog.DatagramPayloadChecksum) {
	o.port.mu.Lock()
	defer o.port.mu.Unlock()
	o.route.crypto = append(o.route.crypto, datagram)
}

// noteGap takes a gap in the numbers of the peer's Initial packets for a sign of loss. The caller holds mu.
func (o *observer) noteGap(number qlog.PacketNumber) {
	if number > o.nextInitial {
		o.route.losses += lossWeight
	}
	o.nextInitial = max(o.nextInitial, number+1)
}

func (o *observer) receivedInHandshake(e qlog.PacketReceived) {
	o.port.mu.Lock()
	defer o.port.mu.Unlock()
	r := o.route
	if e.Header.PacketType == qlog.PacketTypeHandshake && !r.proved { // RFC 9000, section 8.1
		r.deferred = nil // The peer has all that the Initial packets held.
		r.proved = true
		r.answered = true
	}
	if e.Header.PacketType == qlog.PacketTypeInitial {
		o.noteGap(e.Header.PacketNumber)
	}
	for _, frame := range e.Frames {
		ack, ok := frame.Frame.(*qlog.AckFrame)
		if !ok || e.Header.PacketType != qlog.PacketTypeInitial {
			continue
		}
		r.answered = true
		if sent, ok := o.initials[ack.LargestAcked()]; ok {
			r.initialAcknowledged(sent)
		}
	}
}

func (o *observer) lost() {
	o.port.mu.Lock()
	defer o.port.mu.Unlock()
	if !o.route.withheld {
		o.route.losses += lossWeight
	}
}

// timedOut judges a probe timeout. Until it has timed a round trip, QUIC retransmits after 200 ms, however slow
// the link. While earlier packets may still be on their way, the timeout is no sign of loss and its packets wait.
func (o *observer) timedOut() {
	o.port.mu.Lock()
	defer o.port.mu.Unlock()
	switch r := o.route; {
	case r.symbols == noSymbols && o.port.backlog(r) > 0:
		r.deferred = nil
		r.deferUntil = time.Now().Add(probeWriteTime)
	case o.port.isBlind(r):
		r.blindTimeouts++
	case r.answered && time.Since(r.lastSent) > r.fullRoundTrip:
		r.losses += lossWeight
	}
}
