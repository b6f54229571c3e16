package safefile

import (
	"errors"
	"io"
	"os"
)

// Create is Write for contents that others should see as they grow. The old file is replaced at once.
func Create(path string) (io.WriteCloser, error) {
	if !Replaceable(path) {
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, newFileMode)
		return &stream{file: f, path: path}, explain(path, err)
	}
	if err := Write(path, nil); err != nil {
		return nil, err
	}
	f, err := os.OpenFile(path, os.O_WRONLY, newFileMode)
	return &stream{file: f, path: path, onDisk: true}, explain(path, err)
}

type stream struct {
	file   *os.File
	path   string
	onDisk bool
}

func (s *stream) Write(data []byte) (int, error) {
	n, err := s.file.Write(data)
	return n, explain(s.path, err)
}

func (s *stream) Close() (err error) {
	if s.onDisk {
		err = s.file.Sync()
	}
	return explain(s.path, errors.Join(err, s.file.Close()))
}
