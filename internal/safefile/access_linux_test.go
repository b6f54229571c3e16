package safefile

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

func TestReplacementIsPrivateFromTheStart(t *testing.T) {
	dir, path := oldFile(t)
	f, err := CreateFor(filepath.Join(dir, "temporary"), path)
	must(t, err)
	defer f.Close()
	if info, err := f.Stat(); err != nil || info.Mode() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestWriteKeepsOwnerAndGroupButNoSetuid(t *testing.T) {
	const owner, group = 1234, 5678
	_, path := oldFile(t)
	if err := os.Chown(path, owner, group); err != nil {
		t.Skip("this needs root:", err)
	}
	must(t, os.Chmod(path, os.ModeSetuid|0o750))
	must(t, Write(path, []byte("new")))
	var stat syscall.Stat_t
	must(t, syscall.Stat(path, &stat))
	if stat.Uid != owner || stat.Gid != group || stat.Mode&0o7777 != 0o750 {
		t.Errorf("owner %d, group %d, mode %o", stat.Uid, stat.Gid, stat.Mode)
	}
}

func TestAnotherGroupGainsNothing(t *testing.T) {
	for mode, want := range map[fs.FileMode]fs.FileMode{0o640: 0o600, 0o664: 0o644, 0o604: 0o600, 0o755: 0o755} {
		if got := withoutGroup(mode); got != want {
			t.Errorf("%o became %o, want %o", mode, got, want)
		}
	}
}

// The list lets user 1234 read, and not the group, although the mode reads 0640.
func TestWriteKeepsTheAccessControlList(t *testing.T) {
	const (
		version = "\x02\x00\x00\x00"
		owner   = "\x01\x00\x06\x00\xff\xff\xff\xff"
		user    = "\x02\x00\x04\x00\xd2\x04\x00\x00"
		group   = "\x04\x00\x00\x00\xff\xff\xff\xff"
		mask    = "\x10\x00\x04\x00\xff\xff\xff\xff"
		others  = "\x20\x00\x00\x00\xff\xff\xff\xff"
	)
	want := []byte(version + owner + user + group + mask + others)
	_, path := oldFile(t)
	if err := unix.Setxattr(path, aclAttribute, want, 0); err != nil {
		t.Skip("this file system has no such lists:", err)
	}
	must(t, Write(path, []byte("new")))
	got := make([]byte, len(want))
	if _, err := unix.Getxattr(path, aclAttribute, got); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %x, %v", got, err)
	}
}
