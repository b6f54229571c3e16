// Package seed draws the seed of a command that was given none.
package seed

import "math/rand/v2"

// Random returns a seed that is short enough to retype, and exact in any JSON reader.
func Random() uint64 {
	const nineDigits = 1e9
	return rand.Uint64N(nineDigits)
}
