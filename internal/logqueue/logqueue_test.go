package logqueue

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestLinesArriveInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var got, want strings.Builder
		w := New(&got)
		for i := range 10_000 {
			fmt.Fprintln(io.MultiWriter(w, &want), i)
		}
		w.Flush()
		if got.String() != want.String() {
			t.Errorf("got %d bytes, want %d", got.Len(), want.Len())
		}
	})
}

func TestStuckLogHoldsUpNothingAndCountsWhatItDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const lines = 3000
		reader, writer := io.Pipe()
		w := New(writer)
		began := time.Now()
		for range lines {
			fmt.Fprintln(w, strings.Repeat("x", 999))
			synctest.Wait()
		}
		w.Flush()
		w.Flush()
		if waited := time.Since(began); waited != stallTime {
			t.Errorf("the writer waited %v", waited)
		}

		go func() {
			time.Sleep(time.Second)
			_ = writer.Close()
		}()
		log, _ := io.ReadAll(reader)
		kept := strings.Count(string(log), "x\n")
		if len(log) > 2*capacity || !strings.HasSuffix(string(log), fmt.Sprintf("dropped: %d.\n", lines-kept)) {
			t.Errorf("%d lines were kept, and the log ends with %q", kept, log[len(log)-80:])
		}
	})
}
