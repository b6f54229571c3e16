package trace

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/st-rlfc/vlsf/internal/lines"
)

var (
	// noTime matches what stands in a round trip's cell when there was no reply.
	noTime = regexp.MustCompile(`^(|-|\*|-1([.,]0+)?|nan|#?n/?a|null|none|lost|timeout)$`)
	aTime  = regexp.MustCompile(`^<?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?\s?([mnuµ]?s)?$`)
)

// table reads the rows under a header.
type table struct {
	header
	rows     Recording // without a column of sequence numbers
	numbered sequence  // with one
}

func readTable(input *bufio.Reader, h header) (*Recording, error) {
	_, _ = input.Discard(h.end)
	t := table{header: h, rows: Recording{Format: "table"}}
	reader := tableReader(&errorCells{input: input, atLineStart: true}, h.delimiter)
	reader.Comment = '#'
	for {
		cells, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, lines.At(h.line+broken.StartLine, broken.Err)
		}
		if errors.Is(err, io.EOF) {
			return t.recording()
		}
		if err != nil {
			return nil, err
		}
		line, _ := reader.FieldPos(0)
		if err := t.addRow(h.line+line, cells); err != nil {
			return nil, lines.At(h.line+line, err)
		}
	}
}

func (t *table) addRow(line int, cells []string) error {
	filled := func(cell string) bool { return plainCell(cell) != "" }
	if !slices.ContainsFunc(cells, filled) {
		return nil
	}
	tooShort := len(cells) <= max(t.lost, t.sequence, t.rtt)
	tooLong := len(cells) > t.width && slices.ContainsFunc(cells[t.width:], filled)
	if tooShort || tooLong {
		return fmt.Errorf("the row has %d cells but the header %d, so which is which is unclear", len(cells), t.width)
	}
	if label := plainCell(cells[0]); strings.HasPrefix(label, "total") || label == "sum" {
		return errors.New("this row is a total, not a packet: remove it")
	}
	lost, err := t.isLost(cells)
	switch {
	case err != nil:
		return err
	case t.sequence != absent:
		return t.numbered.add(line, plainCell(cells[t.sequence]), !lost)
	}
	return t.rows.add(lost)
}

func (t *table) isLost(cells []string) (bool, error) {
	switch {
	case t.lost != absent:
		return parseLost(cells[t.lost])
	case t.rtt == absent || aTime.MatchString(plainCell(cells[t.rtt])):
		return false, nil
	case noTime.MatchString(plainCell(cells[t.rtt])):
		return true, nil
	}
	return false, fmt.Errorf("the round trip is %s, but needs a time, or nothing where the packet was lost",
		lines.Quoted(cells[t.rtt]))
}

func parseLost(cell string) (bool, error) {
	switch plainCell(cell) {
	case "0", "false", "no", "0.0", "0,0", "0.00", "0,00":
		return false, nil
	case "1", "true", "yes", "1.0", "1,0", "1.00", "1,00":
		return true, nil
	}
	return false, fmt.Errorf("lost is %s, but each row is one packet and needs 0 or 1 (or false or true)",
		lines.Quoted(cell))
}

// recording refuses a table without a lost column that shows no loss, since it may mark its losses in another way.
func (t *table) recording() (*Recording, error) {
	r := &t.rows
	if t.sequence != absent {
		r = t.numbered.recording("table")
	}
	if t.rtt != absent {
		r.note("A row without a round trip counts as lost.")
	}
	onlyNumbers := t.sequence != absent && t.width == 1
	if t.lost == absent && !onlyNumbers && len(r.Lost) > 0 && !slices.Contains(r.Lost, true) {
		return nil, errors.New("no round trip is empty and no sequence number is missing, so the table holds times " +
			"rather than losses, or marks them in another way: add a column named lost, with 0 or 1")
	}
	return r, nil
}
