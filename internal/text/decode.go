package text

import (
	"bufio"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns r as UTF-8 without a byte-order mark. It knows UTF-16 by its
// mark, or else by one zero among the first two bytes, as an ASCII character has.
func Decode(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	var fallback transform.Transformer = transform.Nop
	start, _ := buffered.Peek(2)
	oneIsZero := len(start) == 2 && (start[0] == 0) != (start[1] == 0)
	if oneIsZero {
		order := unicode.LittleEndian
		if start[0] == 0 {
			order = unicode.BigEndian
		}
		fallback = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(buffered, unicode.BOMOverride(fallback))
}
