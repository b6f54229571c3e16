package trace

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/st-rlfc/vlsf/internal/lines"
)

// The names of the columns that can tell a loss.
var (
	lostName     = regexp.MustCompile(`^lost$`)
	sequenceName = regexp.MustCompile(`^((icmp|rtp|udp|packet)[ ._-]?)?seq(uence)?([ ._-]?(number|num|no|nr|id))?\.?$`)
	rttName      = regexp.MustCompile(`^((ping[ ._-]?)?(rtt|round[ ._-]?trip([ ._-]?time)?|latency)|ping|delay)` +
		`([ ._/-]*[(\[]?(in )?[mnuµ]?s(ec)?[)\]]?)?$`)
)

// absent is the index of a column that a table does not have.
const absent = -1

// header is the row of a table that names its columns.
type header struct {
	delimiter           rune
	lost, sequence, rtt int // the indices of these columns
	width               int // the number of columns
	line, end           int // its number, and the offset of the next line
}

func plainCell(s string) string { return strings.ToLower(strings.Trim(s, " \t\u00a0\"'")) }

func tableReader(r io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1 // any number
	reader.ReuseRecord = true
	reader.TrimLeadingSpace = delimiter != '\t' // Trimming tabs would swallow empty cells.
	return reader
}

// findHeader returns the first line with a cell that has one of the names, if at most maxTitles lines come before it.
func findHeader(head string, names ...*regexp.Regexp) (*header, error) {
	var end, number, titles int
	for line := range strings.Lines(head) {
		end += len(line)
		number++
		if strings.Trim(line, " \t\n,;") == "" {
			continue
		}
		h, err := parseHeader(line, names)
		if err != nil {
			return nil, lines.At(number, err)
		}
		if h != nil {
			h.line, h.end = number, end
			return h, nil
		}
		if line[0] != '#' {
			titles++
		}
		if titles > maxTitles {
			break
		}
	}
	return nil, nil
}

// parseHeader returns nil if no cell has one of the names, whatever the delimiter.
func parseHeader(line string, names []*regexp.Regexp) (*header, error) {
	for _, delimiter := range ",;\t|" {
		cells, _ := tableReader(strings.NewReader(line), delimiter).Read()
		columns := map[*regexp.Regexp]int{lostName: absent, sequenceName: absent, rttName: absent}
		found := false
		for _, name := range names {
			matches := func(cell string) bool { return name.MatchString(plainCell(cell)) }
			column := slices.IndexFunc(cells, matches)
			if column != absent && slices.ContainsFunc(cells[column+1:], matches) {
				return nil, fmt.Errorf("two columns have a name like %s: rename one", lines.Quoted(cells[column]))
			}
			columns[name] = column
			found = found || column != absent
		}
		if found {
			return &header{
				delimiter: delimiter,
				lost:      columns[lostName],
				sequence:  columns[sequenceName],
				rtt:       columns[rttName],
				width:     len(cells),
			}, nil
		}
	}
	return nil, nil
}
