package sender

import (
	"errors"
	"io"
	"sync"
)

var errReadingStopped = errors.New("the transfer is over")

// reading opens a transfer's files for the packer's goroutine, and lets the run's goroutine end that.
type reading struct {
	files []File
	quit  <-chan struct{} // once it is closed, no Open or Read begins

	mu      sync.Mutex
	current *openFile
}

func (r *reading) stopped() bool {
	select {
	case <-r.quit:
		return true
	default:
		return false
	}
}

func (r *reading) open(index int) (io.ReadCloser, error) {
	if r.stopped() {
		return nil, errReadingStopped
	}
	source, err := r.files[index].Open()
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.current = &openFile{reading: r, source: source, close: sync.OnceValue(source.Close)}
	return r.current, nil
}

// interrupt closes the latest file, which ends a Read that waits on a pipe or a connection.
func (r *reading) interrupt() {
	r.mu.Lock()
	current := r.current
	r.mu.Unlock()
	if current != nil {
		_ = current.Close()
	}
}

// openFile is a source that is closed once, by whichever goroutine comes first.
type openFile struct {
	reading *reading
	source  io.Reader
	close   func() error
}

func (f *openFile) Read(into []byte) (int, error) {
	if f.reading.stopped() {
		return 0, errReadingStopped
	}
	return f.source.Read(into)
}

func (f *openFile) Close() error { return f.close() }
