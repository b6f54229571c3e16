// Package prf is the counter-based generator behind every seeded draw. It is
// part of the wire protocol: docs/protocol.md specifies it.
package prf

import (
	"crypto/sha256"
	"encoding/binary"
)

// Key names one endless sequence of 64-bit words.
type Key uint64

// Purpose separates the sequences that one seed yields.
type Purpose uint64

// The purposes and their numbers on the wire.
const (
	Vectors Purpose = iota
	Payload
	Termination
	Erasures
)

// ForMessage returns the key of one message's draws for one purpose.
func ForMessage(seed uint64, purpose Purpose, message uint64) Key {
	return Key(seed).Child(uint64(purpose)).Child(message)
}

// Word returns word i of the sequence. It is SplitMix64, with that generator's
// constants and shifts. The multiplications make it nonlinear over GF(2).
func (k Key) Word(i uint64) uint64 {
	z := uint64(k) + (i+1)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Child returns word i as the key of a sequence of its own.
func (k Key) Child(i uint64) Key { return Key(k.Word(i)) }

// Fill overwrites dst with the sequence's words, least significant byte first.
func (k Key) Fill(dst []byte) {
	var i uint64
	for ; len(dst) >= 8; i++ {
		binary.LittleEndian.PutUint64(dst, k.Word(i))
		dst = dst[8:]
	}
	var last [8]byte
	binary.LittleEndian.PutUint64(last[:], k.Word(i))
	copy(dst, last[:])
}

// chanceBits is the precision of a float64.
const chanceBits = 53

// Chance is a probability in units of 2^-53.
type Chance uint64

// ChanceOf rounds a probability between 0 and 1 down to a Chance.
func ChanceOf(p float64) Chance { return Chance(p * (1 << chanceBits)) }

// Bit returns 1 with the given chance and 0 otherwise, decided by word i. It
// tests whether the word's top 53 bits are below c by the sign of their difference,
// which needs no branch.
func (k Key) Bit(i uint64, c Chance) uint64 { return (k.Word(i)>>(64-chanceBits) - uint64(c)) >> 63 }

// Derive returns a seed for the named use. It is one-way, so a peer that is
// told one derived seed cannot invert it to find another.
func Derive(seed uint64, use string) uint64 {
	sum := sha256.Sum256(binary.BigEndian.AppendUint64([]byte("vlsf "+use), seed))
	return binary.BigEndian.Uint64(sum[:])
}
