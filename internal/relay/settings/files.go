package settings

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/trace"
)

// Files reads the traces that settings name, each once.
type Files struct {
	dir    string
	losses map[string]*experiment.Trace
	rates  map[string]*relay.RateTrace
}

// FilesIn takes relative paths to start at a directory. The empty one is the working directory.
func FilesIn(dir string) *Files {
	return &Files{dir: dir, losses: map[string]*experiment.Trace{}, rates: map[string]*relay.RateTrace{}}
}

func (f *Files) paths() []string {
	return slices.AppendSeq(slices.Sorted(maps.Keys(f.losses)), maps.Keys(f.rates))
}

func (f *Files) locate(path string) string {
	if f.dir == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(f.dir, path)
}

func (f *Files) lossTrace(path string) (_ *experiment.Trace, err error) {
	path = f.locate(path)
	if f.losses[path] == nil {
		f.losses[path], err = experiment.LoadTrace(path)
	}
	return f.losses[path], err
}

func (f *Files) rateTrace(path string) (*relay.RateTrace, error) {
	path = f.locate(path)
	if f.rates[path] == nil {
		times, err := trace.LoadDeliveries(path)
		if err != nil {
			return nil, err
		}
		f.rates[path] = &relay.RateTrace{Name: path, Times: times}
	}
	return f.rates[path], nil
}
