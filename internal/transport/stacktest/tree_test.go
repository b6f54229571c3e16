package stacktest

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// plant makes a directory named tree, with a file of each size and an empty directory.
func plant(t *testing.T, sizes []int) string {
	root := filepath.Join(t.TempDir(), "tree")
	must(t, os.MkdirAll(filepath.Join(root, "empty"), 0o777))
	for i, size := range sizes {
		path := filepath.Join(root, fmt.Sprint("d", i%3), fmt.Sprint("sub ", i%2), fmt.Sprint("file ", i))
		must(t, os.MkdirAll(filepath.Dir(path), 0o777))
		must(t, os.WriteFile(path, content(size), []fs.FileMode{0o666, 0o777}[i%2]))
		must(t, os.Chtimes(path, time.Time{}, time.Unix(1e9+int64(i), 500)))
	}
	return root
}

func mixedSizes(seed uint64, small int, large ...int) []int {
	rng := rand.New(rand.NewPCG(seed, 1))
	sizes := append([]int{0}, large...)
	for range small {
		sizes = append(sizes, rng.IntN(1<<rng.IntN(15)))
	}
	rng.Shuffle(len(sizes), func(i, j int) { sizes[i], sizes[j] = sizes[j], sizes[i] })
	return sizes
}

// describe gives the mode, the time and the SHA-256 of everything below a directory.
func describe(t *testing.T, root string) map[string]string {
	all := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		info, err := entry.Info()
		must(t, err)
		data, _ := os.ReadFile(filepath.Join(root, name))
		all[name] = fmt.Sprint(info.Mode(), info.ModTime(), sha256.Sum256(data))
		return nil
	}))
	return all
}

// wantCopy fails unless a directory holds the tree and nothing else, not even a hidden file.
func wantCopy(t *testing.T, tree, dir string) {
	t.Helper()
	if got, want := describe(t, dir), describe(t, filepath.Dir(tree)); !maps.Equal(got, want) {
		maps.DeleteFunc(got, func(name, description string) bool { return want[name] == description })
		t.Errorf("%d entries are wanted, and these differ: %.500v", len(want), got)
	}
}

func treeAt(t *testing.T, path string) []sender.File {
	files, err := sender.Tree(path, "", nil)
	must(t, err)
	return files
}

func storeIn(t *testing.T, dir string, overwrite bool) receiver.Config {
	store, err := receiver.Dir(dir, overwrite)
	must(t, err)
	return receiver.Config{Token: token, Store: store}
}

func TestTreeArrivesWithItsTimesAndModesAndIsNotSentTwice(t *testing.T) {
	for name, sizes := range map[string][]int{
		"directories alone":    nil,
		"a list in the set-up": mixedSizes(1, 10, 500e3),
		"a streamed list":      mixedSizes(1, 500),
	} {
		onNetwork(t, faults{loss: 0.3, delay: 10 * ms}, 1, func(t *testing.T, n *network) {
			tree, dir := plant(t, sizes), t.TempDir()
			n.serve(storeIn(t, dir, false))
			for _, wantHeld := range []int{0, len(sizes)} {
				r, err := n.send(treeAt(t, tree)...)
				if err != nil || len(r.Held) != wantHeld {
					t.Fatalf("%s: %d files are held, %v", name, len(r.Held), err)
				}
				wantCopy(t, tree, dir)
			}
			if streamed := n.firstRun().Setup.GetListing() != nil; streamed != (len(sizes) > 100) {
				t.Errorf("%s: streamed is %v", name, streamed)
			}
		})
	}
}

func TestNothingIsWrittenThroughALink(t *testing.T) {
	for _, overwrite := range []bool{false, true} {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			tree, dir, outside := plant(t, []int{5}), t.TempDir(), t.TempDir()
			n.serve(storeIn(t, dir, overwrite))
			link := filepath.Join(dir, "tree")
			must(t, os.Symlink(outside, link))
			_, err := n.send(treeAt(t, tree)...)
			wantError(t, err, "tree: a file or a link has the name of this directory")

			// The link now appears only after the names have been checked.
			must(t, os.Remove(link))
			transfer := transferOf(treeAt(t, tree)...)
			transfer.Observe = func(sender.Outcome) { _ = os.Symlink(outside, link) }
			if _, err := sender.Send(t.Context(), n.sender(), transfer); !errors.Is(err, sender.ErrExists) {
				t.Errorf("got %v", err)
			}
			if found := describe(t, outside); len(found) > 0 {
				t.Errorf("%v were written outside", found)
			}
		})
	}
}

func TestNamesInATreeAreRefusedByName(t *testing.T) {
	directory := sender.File{Name: "d", Directory: true}
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(storeIn(t, t.TempDir(), true))
		long := []sender.File{directory}
		for len(long[len(long)-1].Name) < 4096 {
			name := long[len(long)-1].Name + "/" + strings.Repeat("x", 194)
			long = append(long, sender.File{Name: name, Directory: true})
		}
		if _, err := n.send(long...); err != nil || len(long[len(long)-1].Name) != 4096 {
			t.Errorf("the longest name: %v", err)
		}
		for want, files := range map[string][]sender.File{
			`"d/../x" cannot name`:    {directory, inMemory("d/../x", nil)},
			`"d/.." cannot name`:      {directory, inMemory("d/..", nil)},
			`"/x" cannot name`:        {directory, inMemory("/x", nil)},
			`"f/x" cannot name`:       {inMemory("f", nil), inMemory("f/x", nil)},
			`two files are named "d"`: {directory, inMemory("d", nil)},
			"limit of 4096 bytes":     append(long, inMemory(long[len(long)-1].Name+"/x", nil)),
			"its partial files under": {{Name: ".VLSF-0123456789abcdef.part", Directory: true}},
		} {
			_, err := n.send(files...)
			wantError(t, err, want)
		}
	})
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{Store: newDisk(t, false)})
		_, err := n.send(directory)
		wantError(t, err, "d: this receiver takes no directories")
	})
}

func TestLongListNeedsTheReceiversMemory(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		c := storeIn(t, t.TempDir(), false)
		c.Memory = 30e6
		n.serve(c)
		_, err := n.send(named(40_000, 8)...)
		wantError(t, err, "memory limit")
	})
}
