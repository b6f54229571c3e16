package trace

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// header is the row of a table that names the lost column.
type header struct {
	delimiter  rune
	lostColumn int
	width      int // the number of columns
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

// parseHeader returns nil if the line has no cell named lost, whatever the delimiter.
func parseHeader(line string) (*header, error) {
	for _, delimiter := range ",;\t|" {
		cells, _ := tableReader(strings.NewReader(line), delimiter).Read()
		isLost := func(cell string) bool { return plainCell(cell) == "lost" }
		if column := slices.IndexFunc(cells, isLost); column >= 0 {
			if slices.ContainsFunc(cells[column+1:], isLost) {
				return nil, errors.New("two columns are named lost: rename one")
			}
			return &header{delimiter: delimiter, lostColumn: column, width: len(cells)}, nil
		}
	}
	return nil, nil
}

// readTableOrBits reads a table if its header follows at most maxTitles other lines,
// and 0s and 1s if not. head is the start of input, which has not been consumed.
func readTableOrBits(input *bufio.Reader, head []byte) (*Recording, error) {
	var offset, lineNumber, titles int
	for line := range strings.Lines(string(head)) {
		offset += len(line)
		lineNumber++
		if strings.Trim(line, " \t\n,;") == "" {
			continue
		}
		h, err := parseHeader(line)
		if err != nil {
			return nil, atLine(lineNumber, err)
		}
		if h != nil {
			_, _ = input.Discard(offset)
			return readTable(input, *h, lineNumber)
		}
		if line[0] != '#' {
			titles++
		}
		if titles > maxTitles {
			break
		}
	}
	return readBits(input)
}

// readTable reads the rows that follow the header.
func readTable(input io.Reader, h header, headerLine int) (*Recording, error) {
	r := &Recording{Format: "table"}
	reader := tableReader(input, h.delimiter)
	reader.Comment = '#'
	for {
		cells, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, atLine(headerLine+broken.StartLine, broken.Err)
		}
		if errors.Is(err, io.EOF) {
			return r, nil
		}
		if err != nil {
			return nil, err
		}
		if err := r.addRow(cells, h); err != nil {
			line, _ := reader.FieldPos(0)
			return nil, atLine(headerLine+line, err)
		}
	}
}

func (r *Recording) addRow(cells []string, h header) error {
	filled := func(cell string) bool { return plainCell(cell) != "" }
	if !slices.ContainsFunc(cells, filled) {
		return nil
	}
	tooShort := len(cells) <= h.lostColumn
	tooLong := len(cells) > h.width && slices.ContainsFunc(cells[h.width:], filled)
	if tooShort || tooLong {
		return fmt.Errorf("the row has %d cells but the header %d, so which one is lost is unclear",
			len(cells), h.width)
	}
	if label := plainCell(cells[0]); strings.HasPrefix(label, "total") || label == "sum" {
		return errors.New("this row is a total, not a packet: remove it")
	}
	lost := cells[h.lostColumn]
	switch plainCell(lost) {
	case "0", "false", "no", "0.0", "0,0", "0.00", "0,00":
		return r.add(false)
	case "1", "true", "yes", "1.0", "1,0", "1.00", "1,00":
		return r.add(true)
	}
	return fmt.Errorf("lost is %s, but each row is one packet and needs 0 or 1 (or false or true)", quoted(lost))
}
