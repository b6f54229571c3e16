package receiver

import (
	"strings"
	"testing"
)

func TestDefaultMemoryIsGrantedToTheLastByte(t *testing.T) {
	const want = "memory limit of 2 GB"
	b := budget{total: DefaultMemory}
	if _, _, err := b.reserve(2e9, 0, 1, 1); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
	if _, bytes, err := b.reserve(2e9-1, 0, 1, 1); err != nil || bytes != 2e9 {
		t.Errorf("got %d bytes, %v", bytes, err)
	}
}

func TestRefusalBlamesALongListOfFiles(t *testing.T) {
	b := budget{total: 100}
	if _, _, err := b.reserve(10, 200, 10, 1); err == nil || !strings.Contains(err.Error(), "fewer files") {
		t.Errorf("the refusal is %v", err)
	}
}
