package result

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/text"
)

// maxFileSize bounds what is read.
const maxFileSize = 1 << 30

var errTooLarge = fmt.Errorf("the file exceeds the limit of %d GiB for a result", maxFileSize>>30)

// Save writes the document to a file, which it replaces in one step.
func (d *Document) Save(path string) error {
	data, err := d.Marshal()
	if err != nil {
		return err
	}
	if err := safefile.Write(path, data); err != nil || len(data) <= maxFileSize {
		return err
	}
	return fmt.Errorf("%s is saved whole, but vlsf cannot open it again: %w", path, errTooLarge)
}

// Load reads a saved run or sweep.
func Load(path string) (*Document, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() > maxFileSize {
		return nil, fmt.Errorf("%s: %w", path, errTooLarge)
	}
	d, err := Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// Read parses a document that holds figures, and checks that they add up.
func Read(r io.Reader) (*Document, error) {
	limited := &io.LimitedReader{R: r, N: maxFileSize + 1}
	raw, err := readOnlyValue(text.Decode(limited))
	if limited.N == 0 {
		return nil, errTooLarge
	}
	if err != nil {
		return nil, err
	}
	if err := checkFormat(raw); err != nil {
		return nil, err
	}
	d := new(Document)
	if err := json.Unmarshal(raw, d); err != nil {
		return nil, fmt.Errorf("the result is damaged: %w", err)
	}
	if d.Sweep == nil {
		return d, d.checkRun()
	}
	for i, point := range d.Points {
		if err := point.checkRun(); err != nil {
			return nil, fmt.Errorf("point %d: %w", i+1, err)
		}
	}
	return d, nil
}

// readOnlyValue returns a JSON value that nothing but white space follows.
func readOnlyValue(r io.Reader) (json.RawMessage, error) {
	var raw json.RawMessage
	decoder := json.NewDecoder(r)
	if err := decoder.Decode(&raw); err != nil {
		return nil, fmt.Errorf("not the JSON of a saved result: %w", err)
	}
	// The decoder would keep all the white space, and scan it again after each read.
	_, err := io.Copy(spaceWriter{}, io.MultiReader(decoder.Buffered(), r))
	return raw, err
}

// spaceWriter discards JSON's white space, and refuses anything else.
type spaceWriter struct{}

func (spaceWriter) Write(p []byte) (int, error) {
	spaces := 0
	for _, space := range []byte(" \t\r\n") {
		spaces += bytes.Count(p, []byte{space})
	}
	if spaces < len(p) {
		return 0, errors.New("there is more after the JSON document: keep each result in a file of its own")
	}
	return len(p), nil
}

// checkFormat comes before the other fields, which another format may give other types.
func checkFormat(raw json.RawMessage) error {
	var version struct{ Format int }
	if err := json.Unmarshal(raw, &version); err != nil || version.Format == 0 {
		return errors.New(`not a result of vlsf: it has no "format" number`)
	}
	if version.Format != Format {
		return fmt.Errorf("the result has format %d, but this vlsf reads format %d", version.Format, Format)
	}
	return nil
}

func (d *Document) checkRun() error {
	hasFigures := d != nil && (d.Theory != nil || d.Measured != nil)
	switch {
	case !hasFigures && d != nil && d.Error != "":
		return fmt.Errorf("there are no figures, because the command failed: %s", d.Error)
	case !hasFigures || d.Config == nil:
		return errors.New("it holds neither a run, nor theory, nor a sweep")
	case d.Sweep != nil || d.Points != nil:
		return errors.New("the result is damaged: a run holds a sweep")
	case d.Measured == nil:
		return nil
	}
	return d.Measured.checkHistogram()
}

func (m *Measured) checkHistogram() error {
	var total uint64
	for tau, count := range m.Histogram {
		total += count
		overflowed := total < count
		if tau < 0 || tau > erasure.MaxTime || count == 0 || overflowed {
			return fmt.Errorf("the result is damaged: the histogram has %d messages at τ = %d", count, tau)
		}
	}
	if total != m.Messages {
		return fmt.Errorf("the result is damaged: the histogram holds %d of %d messages", total, m.Messages)
	}
	return nil
}
