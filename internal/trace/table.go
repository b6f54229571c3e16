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
	delimiter     rune
	column, width int
}

func plainCell(s string) string { return strings.ToLower(strings.Trim(s, " \t\u00a0\"'")) }

func tableReader(r io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord, reader.TrimLeadingSpace = delimiter, -1, true, delimiter != '\t'
	return reader
}

func findHeader(line string) (*header, error) {
	for _, delimiter := range ",;\t|" {
		cells, _ := tableReader(strings.NewReader(line), delimiter).Read()
		isLost := func(cell string) bool { return plainCell(cell) == "lost" }
		if column := slices.IndexFunc(cells, isLost); column >= 0 {
			if slices.ContainsFunc(cells[column+1:], isLost) {
				return nil, errors.New("two columns are named lost: rename one")
			}
			return &header{delimiter, column, len(cells)}, nil
		}
	}
	return nil, nil
}

// readPlain reads a table if one of the first lines is its header, and 0s and 1s if not.
func readPlain(input *bufio.Reader, head []byte) (*Recording, error) {
	offset, number, searched := 0, 0, 0
	for line := range strings.Lines(string(head)) {
		offset, number = offset+len(line), number+1
		if strings.Trim(line, " \t\n,;") == "" {
			continue
		}
		if h, err := findHeader(line); err != nil {
			return nil, atLine(number, err)
		} else if h != nil {
			_, _ = input.Discard(offset)
			return readTable(input, *h, number)
		}
		if line[0] != '#' {
			if searched++; searched > mostTitles {
				break
			}
		}
	}
	return readBits(input)
}

func readTable(input io.Reader, h header, headerLine int) (*Recording, error) {
	r, reader := &Recording{Format: "table"}, tableReader(input, h.delimiter)
	reader.Comment = '#'
	for {
		cells, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, atLine(headerLine+broken.StartLine, broken.Err)
		} else if errors.Is(err, io.EOF) {
			return r, nil
		} else if err != nil {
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
	switch {
	case !slices.ContainsFunc(cells, filled):
		return nil
	case len(cells) <= h.column || len(cells) > h.width && slices.ContainsFunc(cells[h.width:], filled):
		return fmt.Errorf("the row has %d cells but the header %d, so which one is lost is unclear", len(cells), h.width)
	case strings.HasPrefix(plainCell(cells[0]), "total") || plainCell(cells[0]) == "sum":
		return errors.New("this row is a total, not a packet: remove it")
	}
	switch plainCell(cells[h.column]) {
	case "0", "false", "no", "0.0", "0,0", "0.00", "0,00":
		return r.add(false)
	case "1", "true", "yes", "1.0", "1,0", "1.00", "1,00":
		return r.add(true)
	}
	return fmt.Errorf("lost is %s, but each row is one packet and needs 0 or 1 (or false or true)", quoted(cells[h.column]))
}
