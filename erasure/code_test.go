package erasure

import (
	"slices"
	"testing"
)

// The table in docs/protocol.md, computed by a separate implementation of its text.
func TestPublishedVectors(t *testing.T) {
	for _, c := range []struct {
		seed, message uint64
		k, n          int
		want          []uint64
	}{
		{1, 0, 8, 3, []uint64{0x04}},
		{0, 0, 8, 9, []uint64{0x3e}},
		{1, 0, 8, 9, []uint64{0xc1}},
		{1, 1, 8, 9, []uint64{0x0e}},
		{1, 0, 8, 10, []uint64{0xf1}},
		{1, 0, 2, 7, []uint64{0x3}}, // after two draws of zero
		{42, 1<<32 + 5, 64, 65, []uint64{0x3b32bdf62be2551e}},
		{1<<64 - 1, 7, 100, 1000, []uint64{0xd66cd7e6c827e9a4, 0xe1ee7f040}},
	} {
		if got := (Code{K: c.k, Seed: c.seed}).Vector(c.message, c.n); !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %#x", c, got)
		}
	}
}
