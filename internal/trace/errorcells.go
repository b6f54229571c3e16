package trace

import (
	"bufio"
	"regexp"
)

// errorCell matches a row whose first cell is a spreadsheet's error, such as #N/A or #DIV/0!.
var errorCell = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])[,;\t|\n]`)

const longestErrorCell = len("#GETTING_DATA!,")

// errorCells takes the # off such a row, which would otherwise be passed over as a comment.
type errorCells struct {
	input       *bufio.Reader
	atLineStart bool
}

// Read returns at most one line.
func (e *errorCells) Read(p []byte) (int, error) {
	if start, _ := e.input.Peek(longestErrorCell); e.atLineStart && errorCell.Match(start) {
		_, _ = e.input.Discard(1)
	}
	for n := range p {
		b, err := e.input.ReadByte()
		if err != nil {
			return n, err
		}
		p[n] = b
		e.atLineStart = b == '\n'
		if e.atLineStart {
			return n + 1, nil
		}
	}
	return len(p), nil
}
