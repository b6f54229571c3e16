package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"
)

// errAlias says that a file system takes two names for one.
var errAlias = errors.New("are one name on this disk")

// HoldsData reports whether writing to a file can destroy what it held. It cannot for a pipe, a terminal or /dev/null.
func HoldsData(info fs.FileInfo) bool {
	return info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket|fs.ModeCharDevice) == 0
}

// Same reports whether two paths lead to one file that holds data, or would once it is written.
func Same(a, b string) bool {
	pathA, fileA := resolve(a)
	pathB, fileB := resolve(b)
	if fileA != nil || fileB != nil {
		return os.SameFile(fileA, fileB) && HoldsData(fileA)
	}
	dirA, nameA := split(pathA)
	dirB, nameB := split(pathB)
	infoA, _ := os.Stat(dirA)
	infoB, _ := os.Stat(dirB)
	if !os.SameFile(infoA, infoB) {
		return false
	}
	return nameA == nameB || errors.Is(Distinct(dirA, []string{nameA, nameB}), errAlias)
}

// Distinct returns an error that matches errAlias if two names would be one file in dir, as
// Makefile and makefile are on a disk that ignores case. File systems differ in their rules,
// so it tries the names out in a hidden directory, which it removes again. That also shows a name
// that the file system does not allow.
func Distinct(dir string, names []string) error {
	if plainlyDistinct(names) {
		return nil
	}
	trial, err := os.MkdirTemp(dir, temporaryPrefix)
	if err != nil {
		return WithoutPath(err)
	}
	var created []string
	defer func() { // os.RemoveAll would need to read dir, which a drop directory forbids.
		for _, path := range append(created, trial) {
			_ = os.Remove(path)
		}
	}()
	for _, name := range names {
		path := trial + string(filepath.Separator) + name
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, ownerOnly)
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%q and %q %w", aliasOf(path, created), name, errAlias)
		}
		if err != nil {
			return fmt.Errorf("%q: %w", name, WithoutPath(err))
		}
		created = append(created, path)
		_ = f.Close()
	}
	return nil
}

// plainlyDistinct reports whether no file system could confuse two of the names. Some ignore case,
// accents' spelling, or a final dot or space, and some give each file a second name with a ~ in it.
// Those of Windows forbid some signs.
func plainlyDistinct(names []string) bool {
	unusual := func(r rune) bool { return r > unicode.MaxASCII || r < ' ' || strings.ContainsRune(`~\<>:"|?*`, r) }
	seen := map[string]bool{}
	for _, name := range names {
		folded := strings.ToLower(strings.TrimRight(name, ". "))
		if seen[folded] || strings.ContainsFunc(name, unusual) {
			return false
		}
		seen[folded] = true
	}
	return true
}

// aliasOf finds the name that stands in path's way, by removing the candidates in turn.
func aliasOf(path string, candidates []string) string {
	for _, candidate := range candidates {
		_ = os.Remove(candidate)
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, ownerOnly)
		if err == nil {
			_ = f.Close()
			_ = os.Remove(path)
			return filepath.Base(candidate)
		}
	}
	return "another"
}
