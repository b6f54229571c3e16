package link

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"strconv"
)

// A sealed datagram is a lane byte, the run's id, a counter, then the AES-GCM
// ciphertext and tag. A lane byte has its top two bits clear, unlike the first
// byte of any QUIC packet.
const (
	headerSize = 1 + 4 + counterSize
	tagSize    = 16

	counterSize = 8
	// epochBits sets how many datagrams share a key: QUIC's limit for AES-GCM.
	epochBits = 23
	// replayWindow is how far behind the newest a datagram may be.
	replayWindow = 1 << 16
)

// lane is a sequence of datagrams with its own keys and counters.
type lane byte

const (
	dataLane lane = 1 + iota
	probeLane
)

type runID uint32

var (
	errForged    = errors.New("the datagram is not authentic")
	errDuplicate = errors.New("the datagram has arrived before")
)

// epochKey is the cipher for one stretch of the counter.
type epochKey struct {
	epoch uint64
	aead  cipher.AEAD
}

func newEpochKey(secret []byte, epoch uint64) *epochKey {
	aead, err := newAEAD(secret, epoch)
	if err != nil {
		panic(err) // All sizes are constants that AES-GCM and HKDF accept.
	}
	return &epochKey{epoch, aead}
}

func newAEAD(secret []byte, epoch uint64) (cipher.AEAD, error) {
	key, err := hkdf.Expand(sha256.New, secret, "vlsf key "+strconv.FormatUint(epoch, 10), 16)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}

// sealer seals one direction of one lane.
type sealer struct {
	secret  []byte
	lane    lane
	id      runID
	counter uint64
	key     *epochKey
}

// begin appends the next header to b. The caller appends the body, then calls seal.
func (s *sealer) begin(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(append(b, byte(s.lane)), uint32(s.id))
	return binary.BigEndian.AppendUint64(b, s.counter)
}

// seal encrypts in place. The id and the counter together are the nonce.
func (s *sealer) seal(datagram []byte) []byte {
	if epoch := s.counter >> epochBits; s.key == nil || s.key.epoch != epoch {
		s.key = newEpochKey(s.secret, epoch)
	}
	s.counter++
	return s.key.aead.Seal(datagram[:headerSize], datagram[1:headerSize], datagram[headerSize:], nil)
}

// opener opens one direction of one lane, and refuses replays.
type opener struct {
	secret []byte
	keys   [2]*epochKey // by the epoch's parity: the current one and a neighbour
	next   uint64       // one more than the highest counter accepted
	seen   [replayWindow / 64]uint64
}

// open appends the body of datagram to dst.
func (o *opener) open(dst, datagram []byte) (body []byte, counter uint64, err error) {
	counter = binary.BigEndian.Uint64(datagram[headerSize-counterSize:])
	epoch := counter >> epochBits
	if epoch > o.next>>epochBits+1 || counter+replayWindow < o.next {
		return nil, 0, errForged
	}
	key := &o.keys[epoch%2]
	if *key == nil || (*key).epoch != epoch {
		*key = newEpochKey(o.secret, epoch)
	}
	body, err = (*key).aead.Open(dst, datagram[1:headerSize], datagram[headerSize:], nil)
	if err != nil {
		return nil, 0, errForged
	}
	if !o.admit(counter) {
		return nil, 0, errDuplicate
	}
	return body, counter, nil
}

func (o *opener) admit(counter uint64) bool {
	slot := func(c uint64) (*uint64, uint64) { return &o.seen[c%replayWindow/64], 1 << (c % 64) }
	if counter >= o.next+replayWindow {
		o.next = counter - replayWindow
	}
	for ; o.next <= counter; o.next++ {
		word, mask := slot(o.next)
		*word &^= mask
	}
	word, mask := slot(counter)
	fresh := *word&mask == 0
	*word |= mask
	return fresh
}
