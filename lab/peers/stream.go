// Package peers compares vlsf with other ways to do its work. It is a module of
// its own, so that they stay out of vlsf's dependencies.
package peers

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"time"

	"github.com/quic-go/quic-go"
)

const (
	// The receive windows are large enough not to limit a fast or a long path.
	initialWindow = 16 << 20
	maxWindow     = 64 << 20
	// handshakeTimeout allows for several lost packets, each of which doubles the wait.
	handshakeTimeout = 30 * time.Second
	// protocol is the ALPN name that both ends must give.
	protocol = "peer"
)

var streamConfig = &quic.Config{
	InitialStreamReceiveWindow:     initialWindow,
	InitialConnectionReceiveWindow: initialWindow,
	MaxStreamReceiveWindow:         maxWindow,
	MaxConnectionReceiveWindow:     maxWindow,
	HandshakeIdleTimeout:           handshakeTimeout,
}

// ListenStream listens for quic-go connections.
func ListenStream(address string) (*quic.Listener, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	template := new(x509.Certificate)
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return nil, err
	}
	certificate := tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}
	tlsConfig := &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{protocol}}
	return quic.ListenAddr(address, tlsConfig, streamConfig)
}

// DialStream opens a stream to a listener of ListenStream.
func DialStream(ctx context.Context, address string) (*quic.Conn, *quic.Stream, error) {
	tlsConfig := &tls.Config{InsecureSkipVerify: true, NextProtos: []string{protocol}}
	conn, err := quic.DialAddr(ctx, address, tlsConfig, streamConfig)
	if err != nil {
		return nil, nil, err
	}
	stream, err := conn.OpenStream()
	return conn, stream, err
}

// AcceptStream returns the stream of the next connection.
func AcceptStream(ctx context.Context, l *quic.Listener) (*quic.Stream, error) {
	conn, err := l.Accept(ctx)
	if err != nil {
		return nil, err
	}
	return conn.AcceptStream(ctx)
}
