// Package trace reads and writes recorded packet losses.
package trace

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/st-rlfc/vlsf/internal/lines"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Limits on a trace.
const (
	// MaxPackets bounds the memory of a recording, which takes a byte for each packet.
	MaxPackets = 50_000_000
	// maxLine fits a whole trace of 0s and 1s with separators, and with brackets and a line end around it.
	maxLine = 3*MaxPackets + len("[]\n")
)

var errTooLong = fmt.Errorf("the trace exceeds the limit of %s packets", text.Count(MaxPackets))

// Direction picks the losses of a round-trip recording that count.
type Direction string

// The directions. Only irtt can tell them apart.
const (
	Both Direction = "both"
	Up   Direction = "up"
	Down Direction = "down"
)

// Recording is what a file holds.
type Recording struct {
	Format string
	// Lost has an entry for each packet, in the order of sending.
	Lost []bool
	// Notes say how the file was understood.
	Notes []string
}

// Load reads a file in any format, and refuses one in which nothing arrives.
func Load(path string, direction Direction) (*Recording, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := Read(f, direction)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// Read is Load for a stream.
func Read(source io.Reader, direction Direction) (*Recording, error) {
	input, err := lines.Normalised(source)
	if err != nil {
		return nil, err
	}
	r, err := readAnyFormat(input, direction)
	if err != nil {
		return nil, err
	}
	if len(r.Lost) == 0 {
		return nil, errors.New("the file holds no packets")
	}
	if !slices.Contains(r.Lost, false) {
		return nil, fmt.Errorf("all %s packets are lost, so no message could end on this trace",
			text.Count(len(r.Lost)))
	}
	return r, nil
}

func (r *Recording) add(lost bool) error {
	if len(r.Lost) == MaxPackets {
		return errTooLong
	}
	r.Lost = append(r.Lost, lost)
	return nil
}

func (r *Recording) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
