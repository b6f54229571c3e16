package permessage

import (
	"bytes"
	"errors"
	"io"
	"testing"
	"testing/synctest"

	"github.com/st-rlfc/vlsf/experiment"
)

// manyRows are more than may wait.
const manyRows = 3 * mostPending / 64

// addMany returns a channel that is closed once all rows have been added.
func addMany(w *Writer) <-chan struct{} {
	added := make(chan struct{})
	go func() {
		defer close(added)
		for i := range uint64(manyRows) {
			w.Add(experiment.Message{Number: i})
		}
	}()
	return added
}

func TestASlowReaderHoldsUpTheRunAndGetsEveryRow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		w := Start(Format{}, func() (io.WriteCloser, error) { return writer, nil }, func() { t.Error("it failed") })
		added := addMany(w)
		synctest.Wait()
		go func() {
			<-added
			if heldUp, err := w.Close(); !heldUp || err != nil {
				t.Errorf("held up %v, %v", heldUp, err)
			}
		}()
		all, _ := io.ReadAll(reader)
		if rows := bytes.Count(all, []byte("\n")); rows != manyRows {
			t.Errorf("%d rows arrived", rows)
		}
	})
}

func TestAFailedWriteReleasesTheRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		failed := false
		w := Start(Format{}, func() (io.WriteCloser, error) { return writer, nil }, func() { failed = true })
		added := addMany(w)
		synctest.Wait()
		_ = reader.Close()
		<-added
		if _, err := w.Close(); !errors.Is(err, io.ErrClosedPipe) || !failed {
			t.Errorf("failed %v, with %v", failed, err)
		}
	})
}
