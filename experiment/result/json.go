package result

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
)

// Number is a figure that may be undefined: NaN in Go and null in JSON.
type Number float64

// Undefined returns the Number that is null.
func Undefined() Number { return Number(math.NaN()) }

// Defined reports whether n is finite.
func (n Number) Defined() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Defined() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Undefined()
	return json.Unmarshal(data, (*float64)(n))
}

// ByTau is a table with whole numbers for keys, written in their numerical order. A nil one is null.
type ByTau[T uint64 | float64] map[int]T

// Keys returns the keys in order.
func (b ByTau[T]) Keys() []int { return slices.Sorted(maps.Keys(b)) }

// MarshalJSON implements json.Marshaler.
func (b ByTau[T]) MarshalJSON() ([]byte, error) {
	if b == nil {
		return []byte("null"), nil
	}
	var entries [][]byte
	for _, key := range b.Keys() {
		value, err := json.Marshal(b[key])
		if err != nil {
			return nil, err
		}
		entries = append(entries, fmt.Appendf(nil, `"%d":%s`, key, value))
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(entries, []byte(","))), nil
}

// Marshal returns the document as indented JSON with a final newline.
func (d *Document) Marshal() ([]byte, error) {
	data, err := json.MarshalIndent(d, "", "  ")
	return append(data, '\n'), err
}
