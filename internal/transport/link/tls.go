package link

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/proto"
)

const (
	alpn = "vlsf"
	// quicPacketSize is the smallest that QUIC allows, and so fits every path.
	quicPacketSize = 1200
	// handshakeTime bounds a handshake, and the exchange of proofs after it. At 9.6 kbit/s a handshake can take 12 s.
	handshakeTime = 20 * time.Second
	// keepAlivePeriod keeps a NAT's mapping open while no datagrams flow.
	keepAlivePeriod = 2 * time.Second
	// maxStreamWindow bounds the bytes that a peer can make this end buffer for the control stream.
	maxStreamWindow = 512 << 10
	// certificateYears outlasts any receiver. No sender checks it.
	certificateYears = 100
)

func (p *quicPort) quicConfig() *quic.Config {
	return &quic.Config{
		Tracer:                  p.observe,
		InitialPacketSize:       quicPacketSize,
		DisablePathMTUDiscovery: true,
		EnableDatagrams:         true,
		HandshakeIdleTimeout:    handshakeTime / 2,
		// QUIC does not see sealed datagrams, so Conn.Watch times the silence instead.
		MaxIdleTimeout:         2 * proto.MaxTimeout,
		KeepAlivePeriod:        keepAlivePeriod,
		MaxIncomingStreams:     1,
		MaxIncomingUniStreams:  -1,
		MaxStreamReceiveWindow: maxStreamWindow,
	}
}

// clientTLS trusts no certificate authority. The receiver is authenticated by
// its proof of the token, which is bound to this very connection.
func clientTLS() *tls.Config {
	return &tls.Config{InsecureSkipVerify: true, ServerName: alpn, NextProtos: []string{alpn}}
}

// serverTLS presents a certificate that is made on the spot.
func serverTLS() (*tls.Config, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{NotBefore: time.Now(), NotAfter: time.Now().AddDate(certificateYears, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		Certificates:           []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
		NextProtos:             []string{alpn},
		SessionTicketsDisabled: true,
	}, nil
}
