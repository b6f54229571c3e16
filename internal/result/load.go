package result

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Limits on what is saved, and so on what is read.
const (
	MaxPoints   = 20_000
	maxFileSize = 1 << 30
)

// Load reads a saved run or sweep.
func Load(path string) (*Document, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() > maxFileSize {
		return nil, fmt.Errorf("%s: the file exceeds the limit of %s for a result", path, text.Bytes(maxFileSize))
	}
	d, err := Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// Read parses and checks a document that holds figures.
func Read(r io.Reader) (*Document, error) {
	var raw json.RawMessage
	decoder := json.NewDecoder(io.LimitReader(text.Decode(r), maxFileSize))
	if err := decoder.Decode(&raw); err != nil {
		return nil, fmt.Errorf("not the JSON that --out saves: %w", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("there is more after the JSON document: keep each result in a file of its own")
	}
	var version struct{ Format int }
	if err := json.Unmarshal(raw, &version); err != nil || version.Format == 0 {
		return nil, errors.New(`not a result of vlsf: it has no "format" number`)
	} else if version.Format != Format {
		return nil, fmt.Errorf("the result has format %d, but this vlsf reads format %d", version.Format, Format)
	}
	d := new(Document)
	if err := json.Unmarshal(raw, d); err != nil {
		return nil, fmt.Errorf("the result is damaged: %w", err)
	}
	if d.Sweep == nil {
		return d, d.check()
	}
	return d, d.checkSweep()
}

func (d *Document) checkSweep() error {
	if n := d.Sweep.Size(); n < 1 || n > MaxPoints || len(d.Points) > n {
		return fmt.Errorf("the sweep is damaged, or exceeds the limit of %d points", MaxPoints)
	}
	if s := d.Sweep.Shard; s != nil && (s[0] < 1 || s[0] > s[1]) {
		return errors.New("the sweep is damaged: there is no such shard")
	}
	for i, point := range d.Points {
		if err := point.check(); err != nil {
			return fmt.Errorf("point %d: %w", i+1, err)
		}
	}
	return nil
}

func (d *Document) check() error {
	switch {
	case d != nil && d.Theory == nil && d.Measured == nil && d.Error != "":
		return fmt.Errorf("there are no figures, because the command failed: %s", d.Error)
	case d == nil || d.Config == nil || d.Theory == nil && d.Measured == nil:
		return errors.New("it holds neither a run, nor theory, nor a sweep")
	case d.Config.K < 1 || d.Config.K > erasure.MaxK || (d.Link != nil || d.Transfer != nil) && d.Config.Wire == nil || d.Sweep != nil:
		return errors.New("the result is damaged: its config is not valid")
	case d.Measured == nil:
		return nil
	}
	var count uint64
	for tau, n := range d.Measured.Histogram {
		if count += n; tau < 0 || tau > erasure.MaxTime || n == 0 || count < n {
			return fmt.Errorf("the result is damaged: the histogram has %d messages at τ = %d", n, tau)
		}
	}
	if count != d.Measured.Messages {
		return fmt.Errorf("the result is damaged: the histogram holds %d of %d messages", count, d.Measured.Messages)
	}
	return nil
}

// Size returns the number of points in the whole sweep, or more than MaxPoints if it is too large to count.
func (s *Sweep) Size() int {
	return int(min(float64(len(s.K))*float64(len(s.Code))*float64(len(s.Loss))*float64(len(s.M)), 1<<30))
}
