package text

import "strconv"

// CountOrInf returns a number of decoding times, where 0 stands for infinitely many.
func CountOrInf(m int) string {
	if m == 0 {
		return "inf"
	}
	return strconv.Itoa(m)
}
