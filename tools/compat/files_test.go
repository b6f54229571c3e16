package compat

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

const (
	executableBit = 0o100
	// resumeBlock is the unit in which the ends compare a partial file with its source.
	resumeBlock = 256 << 10
	// A transfer of both files is stopped once the receiver holds stopAfter bytes, well into the second file.
	// At slowRate the rest would take 10 s, so a busy machine does not miss the moment.
	firstSize  = 2 * resumeBlock
	secondSize = 16 << 20
	stopAfter  = firstSize + 2*resumeBlock
	slowRate   = "12mbit"
)

func writeRandom(t *testing.T, path string, size int) {
	data := make([]byte, size)
	_, _ = rand.Read(data) // It never fails.
	write(t, path, data)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// makeTree fills source/tree with one of each thing that a transfer keeps.
func makeTree(t *testing.T) {
	writeRandom(t, "source/tree/data", 100_000)
	writeRandom(t, "source/tree/below/program", 3000)
	write(t, "source/tree/below/empty", nil)
	must(t, os.MkdirAll("source/tree/hollow", 0o700))
	must(t, os.Chmod("source/tree/below/program", 0o700))
	past := time.Date(2020, time.March, 4, 5, 6, 7, 0, time.UTC)
	must(t, os.Chtimes("source/tree/data", past, past))
	must(t, os.Chtimes("source/tree/hollow", past, past))
}

// contents describes all that lies below a directory, as far as a transfer keeps it.
func contents(t *testing.T, dir string) fields {
	found := fields{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		found[path] = info.ModTime().Format(time.RFC3339)
		if !entry.IsDir() {
			sum := sha256.Sum256(read(t, filepath.Join(dir, path)))
			found[path] += fmt.Sprintf(", executable %v, SHA-256 %x", info.Mode()&executableBit != 0, sum)
		}
		return nil
	}))
	return found
}

// holdsSource fails unless a directory holds what source does, and nothing more.
func holdsSource(t *testing.T, dir string) {
	t.Helper()
	want := contents(t, "source")
	if got := contents(t, dir); !maps.Equal(got, want) {
		t.Errorf("the receiver holds\n%v\nand the source is\n%v", got, want)
	}
}

func TestOldAndNewEndsTransferADirectory(t *testing.T) {
	onlyLaterReleases(t)
	eachPairing(t, func(t *testing.T, sender, receiver program, transport string) {
		makeTree(t)
		for _, field := range []string{"2", "256"} {
			dir := t.TempDir()
			server := receiver.start(t, "receive --listen 127.0.0.1:0 --dir "+dir)
			line := "send --json --loss 0.2 --field " + field + " --transport " + transport + " " + server.address() +
				" source/tree"
			fields{".config.field": field}.keepsValues(t, line, parse(t, sender.output(t, line)))
			holdsSource(t, dir)
			fields{".transfer.bytes": "0"}.keepsValues(t, "again, "+line, parse(t, sender.output(t, line)))
		}
	})
}

func TestOldAndNewEndsFetchAnOffer(t *testing.T) {
	onlyLaterReleases(t)
	eachPairing(t, func(t *testing.T, sender, receiver program, transport string) {
		makeTree(t)
		dir := t.TempDir()
		offer := sender.start(t, "send --listen 127.0.0.1:0 --loss 0.2 --transport "+transport+" source/tree")
		receiver.output(t, "receive --dir "+dir+" --from "+offer.address())
		offer.succeed()
		holdsSource(t, dir)
	})
}

// partialBytes returns the size of the partial files in a receiver's directory.
func partialBytes(dir string) (total int64) {
	paths, _ := filepath.Glob(filepath.Join(dir, ".vlsf-*.part", "*"))
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			total += info.Size()
		}
	}
	return total
}

// leavePartialFiles stops a transfer between released ends part-way, and returns the receiver's directory.
func leavePartialFiles(t *testing.T, names string, stop func(*server) outcome) string {
	dir := t.TempDir()
	receiver := released.start(t, "receive --listen 127.0.0.1:0 --dir "+dir)
	sender := released.start(t, "send --k 64 --rate "+slowRate+" "+receiver.address()+" "+names)
	for began := time.Now(); partialBytes(dir) < stopAfter; time.Sleep(5 * time.Millisecond) {
		if time.Since(began) > patience {
			t.Fatalf("the release left no partial files: %s", sender.kill().stderr)
		}
	}
	stop(receiver)
	sender.kill()
	return dir
}

func TestPartialFilesResume(t *testing.T) {
	onlyLaterReleases(t)
	workspace(t)
	const names = "source/first source/tree"
	writeRandom(t, "source/first", firstSize)
	writeRandom(t, "source/tree/second", secondSize)
	must(t, os.Chmod("source/tree/second", 0o700))
	stops := map[string]func(*server) outcome{"interrupted": (*server).interrupt, "killed": (*server).kill}
	for how, stop := range stops {
		for who, sender := range map[string]program{"old": released, "new": current} {
			t.Run(how+"/"+who+" sender", func(t *testing.T) {
				dir := leavePartialFiles(t, names, stop)
				left := partialBytes(dir)
				receiver := current.start(t, "receive --listen 127.0.0.1:0 --once --dir "+dir)
				document := parse(t, sender.output(t, "send --json "+receiver.address()+" "+names))
				receiver.succeed()
				holdsSource(t, dir)

				resumed, _ := strconv.ParseInt(document[".transfer.resumed_bytes"], 10, 64)
				sent, _ := strconv.ParseInt(document[".transfer.bytes"], 10, 64)
				if left < stopAfter || resumed <= left-resumeBlock || resumed+sent != firstSize+secondSize {
					t.Errorf("the release left %d bytes, %d were resumed and %d sent", left, resumed, sent)
				}
			})
		}
	}
}
