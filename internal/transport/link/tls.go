package link

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	alpn = "vlsf"
	// quicPacketSize is the smallest that QUIC allows, and so fits every path.
	quicPacketSize = 1200
	// handshakeTime bounds a handshake, and the exchange of proofs after it.
	handshakeTime = 10 * time.Second
)

func quicConfig() *quic.Config {
	return &quic.Config{
		InitialPacketSize:       quicPacketSize,
		DisablePathMTUDiscovery: true,
		EnableDatagrams:         true,
		HandshakeIdleTimeout:    handshakeTime / 2,
		// QUIC does not see sealed datagrams, so silence is judged above it.
		MaxIdleTimeout:         2 * proto.MaxTimeout,
		KeepAlivePeriod:        2 * time.Second,
		MaxIncomingStreams:     1,
		MaxIncomingUniStreams:  -1,
		MaxStreamReceiveWindow: 512 << 10,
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
	template := &x509.Certificate{NotBefore: time.Now(), NotAfter: time.Now().AddDate(100, 0, 0)}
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

// secrets is the TLS exporter's output, cut into its uses.
type secrets []byte

const secretSize = 32

func export(conn *quic.Conn) (secrets, error) {
	state := conn.ConnectionState().TLS
	return state.ExportKeyingMaterial("EXPORTER-vlsf", nil, 5*secretSize+4)
}

func (s secrets) binding() []byte { return s[:secretSize] }

func (s secrets) id() seal.RunID { return seal.RunID(binary.BigEndian.Uint32(s[5*secretSize:])) }

func (s secrets) secret(l seal.Lane, from role) []byte {
	index := 2*int(l) - 1
	if from == receiverRole {
		index++
	}
	return s[index*secretSize:][:secretSize]
}

func (s secrets) sealer(l seal.Lane, self role) *seal.Sealer {
	return seal.NewSealer(s.secret(l, self), l, s.id())
}

func (s secrets) opener(l seal.Lane, self role) *seal.Opener {
	return seal.NewOpener(s.secret(l, self.other()), l)
}
