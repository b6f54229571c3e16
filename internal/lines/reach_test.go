package lines

import (
	"io"
	"strings"
	"testing"

	"golang.org/x/text/transform"
)

// Reading 4 GiB would take too long, so the count starts just short of it.
func TestTextReachesItsLimit(t *testing.T) {
	read := func(rest string) error {
		_, err := io.ReadAll(transform.NewReader(strings.NewReader(rest), &lineEnds{total: 4<<30 - 1}))
		return err
	}
	if err := read("0"); err != nil {
		t.Error(err)
	}
	if err := read("00"); err == nil || !strings.Contains(err.Error(), "limit of 4 GiB") {
		t.Errorf("got %v", err)
	}
}
