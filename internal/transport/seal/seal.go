// Package seal encrypts and authenticates datagrams, and refuses replays.
package seal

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
	idOffset      = 1
	counterOffset = idOffset + 4
	tagSize       = 16
	keySize       = 16

	// HeaderSize is the number of bytes before the body.
	HeaderSize = counterOffset + 8
	// Overhead is what sealing adds to a body.
	Overhead = HeaderSize + tagSize

	// epochBits sets how many datagrams share a key: QUIC's limit for AES-GCM.
	epochBits = 23
	// replayWindow is how far behind the newest a datagram may be.
	replayWindow = 1 << 16
)

// Lane is a sequence of datagrams with its own keys and counters.
type Lane byte

// The lanes.
const (
	Data Lane = 1 + iota
	Probes
)

// RunID tells the runs on one socket apart.
type RunID uint32

// Why Open refuses a datagram.
var (
	ErrForged    = errors.New("the datagram is not authentic")
	ErrDuplicate = errors.New("the datagram has arrived before")
)

// Peek returns what a datagram claims to belong to, if it is long enough to say.
func Peek(datagram []byte) (lane Lane, id RunID, ok bool) {
	if len(datagram) < counterOffset {
		return 0, 0, false
	}
	return Lane(datagram[0]), RunID(binary.BigEndian.Uint32(datagram[idOffset:])), true
}

// nonce returns a datagram's id and counter.
func nonce(datagram []byte) []byte { return datagram[idOffset:HeaderSize] }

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
	key, err := hkdf.Expand(sha256.New, secret, "vlsf key "+strconv.FormatUint(epoch, 10), keySize)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}

// Sealer seals one direction of one lane.
type Sealer struct {
	secret  []byte
	lane    Lane
	id      RunID
	counter uint64
	key     *epochKey
}

// NewSealer returns a sealer whose counter is zero.
func NewSealer(secret []byte, lane Lane, id RunID) *Sealer {
	return &Sealer{secret: secret, lane: lane, id: id}
}

// Begin appends the next header to b. The caller appends the body, then calls Seal.
func (s *Sealer) Begin(b []byte) []byte {
	b = append(b, byte(s.lane))
	b = binary.BigEndian.AppendUint32(b, uint32(s.id))
	return binary.BigEndian.AppendUint64(b, s.counter)
}

// Seal encrypts in place, given the capacity.
func (s *Sealer) Seal(datagram []byte) []byte {
	if epoch := s.counter >> epochBits; s.key == nil || s.key.epoch != epoch {
		s.key = newEpochKey(s.secret, epoch)
	}
	s.counter++
	return s.key.aead.Seal(datagram[:HeaderSize], nonce(datagram), datagram[HeaderSize:], nil)
}

// Opener opens one direction of one lane, and refuses replays.
type Opener struct {
	secret []byte
	lane   Lane
	keys   [2]*epochKey // by the epoch's parity: the current one and a neighbour
	next   uint64       // one more than the highest counter accepted
	seen   [replayWindow / 64]uint64
}

// NewOpener returns the opener for the sealer that has the same secret and lane.
func NewOpener(secret []byte, lane Lane) *Opener { return &Opener{secret: secret, lane: lane} }

// Expected returns one more than the highest counter accepted.
func (o *Opener) Expected() uint64 { return o.next }

// Open appends the body of datagram to dst.
func (o *Opener) Open(dst, datagram []byte) (body []byte, counter uint64, err error) {
	if len(datagram) <= Overhead || o.lane != Lane(datagram[0]) {
		return nil, 0, ErrForged
	}
	counter = binary.BigEndian.Uint64(datagram[counterOffset:])
	epoch := counter >> epochBits
	tooNew := epoch > o.next>>epochBits+1
	tooOld := counter+replayWindow < o.next
	if tooNew || tooOld {
		return nil, 0, ErrForged
	}
	key := &o.keys[epoch%2]
	if *key == nil || (*key).epoch != epoch {
		*key = newEpochKey(o.secret, epoch)
	}
	body, err = (*key).aead.Open(dst, nonce(datagram), datagram[HeaderSize:], nil)
	if err != nil {
		return nil, 0, ErrForged
	}
	if !o.markSeen(counter) {
		return nil, 0, ErrDuplicate
	}
	return body, counter, nil
}

// markSeen slides the replay window up to counter, and reports whether that is new.
func (o *Opener) markSeen(counter uint64) bool {
	if counter >= o.next+replayWindow { // One pass clears the whole window.
		o.next = counter - replayWindow
	}
	for o.next <= counter {
		word, mask := o.locate(o.next)
		*word &^= mask
		o.next++
	}
	word, mask := o.locate(counter)
	fresh := *word&mask == 0
	*word |= mask
	return fresh
}

// locate finds a counter's bit in the replay window.
func (o *Opener) locate(counter uint64) (word *uint64, mask uint64) {
	return &o.seen[counter%replayWindow/64], 1 << (counter % 64)
}
