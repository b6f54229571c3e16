package erasure

import (
	"fmt"
	"strconv"
)

// Field is where the coefficients of a vector come from. The zero value is the paper's.
type Field uint8

const (
	// GF2 has the coefficients 0 and 1, so that a symbol is an XOR of source symbols.
	GF2 Field = iota
	// GF256 has a byte for each coefficient, modulo x⁸ + x⁴ + x³ + x² + 1. Its parities are almost never
	// redundant. It needs whole bytes to be erased together, so it is no code for the paper's binary channel.
	GF256
)

// MaxK256 is the largest number of source symbols over GF256.
const MaxK256 = 1024

// Fields lists every field, the paper's first.
func Fields() []Field { return []Field{GF2, GF256} }

// Bits returns the length of a coefficient.
func (f Field) Bits() int {
	if f == GF256 {
		return 8
	}
	return 1
}

// Size returns the number of the field's elements, which theory calls q.
func (f Field) Size() int { return 1 << f.Bits() }

// String returns the size, which is the name that selects the field.
func (f Field) String() string { return strconv.Itoa(f.Size()) }

// FieldOf returns the field with so many elements.
func FieldOf(size int) (Field, error) {
	for _, field := range Fields() {
		if field.Size() == size {
			return field, nil
		}
	}
	return GF2, fmt.Errorf("there is no field of %d elements here: use one of %v", size, Fields())
}
