package files

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// memoryFile is a file at the receiver. Without bytes of its own it keeps none.
type memoryFile struct {
	data   *[]byte
	offset int
}

func (f *memoryFile) Close() error { return nil }

func (f *memoryFile) Read(into []byte) (int, error) {
	n, err := bytes.NewReader((*f.data)[f.offset:]).Read(into)
	f.offset += n
	return n, err
}

func (f *memoryFile) Write(data []byte) (int, error) {
	if f.data != nil {
		*f.data = append(*f.data, data...)
	}
	return len(data), nil
}

func (f *memoryFile) WriteAt(data []byte, offset int64) (int, error) {
	return copy((*f.data)[offset:], data), nil
}

// pipe joins a packer to an unpacker. It is the Origin of one and the Sink of the other.
type pipe struct {
	messageSize int
	open        func(index int) io.Reader
	stored      [][]byte // nil to keep nothing
	holdings    control.Holdings
	messages    chan []byte
	repairs     chan []control.Block
	bytes       int64
	resumed     int64
}

func (p *pipe) Buffer() []byte                        { return make([]byte, p.messageSize) }
func (p *pipe) Open(index int) (io.ReadCloser, error) { return io.NopCloser(p.open(index)), nil }
func (p *pipe) Holdings() (control.Holdings, error)   { return p.holdings, nil }
func (p *pipe) Repairs() ([]control.Block, error)     { return <-p.repairs, nil }
func (p *pipe) Ended(int, control.Digest) error       { return nil }
func (p *pipe) Resume(index int) (PartialFile, error) {
	return &memoryFile{data: &p.stored[index]}, nil
}

func (p *pipe) Send(m Message) error {
	p.bytes += int64(m.Bytes)
	p.resumed += m.Resumed
	p.messages <- m.Data
	return nil
}

func (p *pipe) Next() ([]byte, error) {
	if message, open := <-p.messages; open {
		return message, nil
	}
	return nil, io.EOF
}

func (p *pipe) Create(index int) (io.WriteCloser, error) {
	if p.stored == nil {
		return &memoryFile{}, nil
	}
	return &memoryFile{data: &p.stored[index]}, nil
}

func (p *pipe) AskFor(blocks []control.Block) error {
	p.repairs <- blocks
	return nil
}

// carry runs a whole transfer.
func (p *pipe) carry(t *testing.T, m Manifest) *Unpacker {
	t.Helper()
	p.messages, p.repairs, p.holdings = make(chan []byte), make(chan []control.Block), m.Holdings
	packer, unpacker := NewPacker(m, p), NewUnpacker(p)
	var packErr error
	go func() {
		defer close(p.messages)
		packErr = packer.Pack()
	}()
	if m.Streamed {
		if list, err := unpacker.ReadList(control.ListingOf(m.Files)); !slices.Equal(list, m.Files) {
			t.Fatalf("the list is %v, %v", list, err)
		}
	}
	if err := unpacker.Unpack(m); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(packErr, unpacker.Verify(packer.Summed(packer.Digests))); err != nil {
		t.Fatal(err)
	}
	return unpacker
}

// endless yields whatever the buffer holds.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

var huge = flag.Bool("huge", false, "also pass a file of more than 4 GiB")

func TestFileOver4GiB(t *testing.T) {
	if !*huge {
		t.Skip("run with -huge")
	}
	const size = 1<<32 + 1
	p := pipe{messageSize: 1 << 18, open: func(int) io.Reader { return io.LimitReader(endless{}, size) }}
	if u := p.carry(t, Manifest{Files: []control.File{{Name: "f", Size: size}}}); u.Written.Load() != size {
		t.Errorf("%d bytes were written", u.Written.Load())
	}
}

func TestOnlyWhatIsMissingOrDiffersIsSent(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 40 {
		m := Manifest{Streamed: trial%2 == 0, Files: []control.File{{Name: "d", Directory: true}}}
		sources := [][]byte{nil}
		p := pipe{messageSize: 8 + rng.IntN(5000), stored: [][]byte{nil}}
		p.open = func(index int) io.Reader { return bytes.NewReader(sources[index]) }
		var total, reusable int64
		for index := 1; index <= 3; index++ {
			source := make([]byte, rng.IntN(4)*blockSize/2+rng.IntN(3))
			prf.Key(rng.Uint64()).Fill(source)
			kept := bytes.Clone(source[:min(len(source), rng.IntN(3*blockSize))])
			total += int64(len(source))
			reusable += int64(len(kept))
			if len(kept) > 0 {
				m.Partials = append(m.Partials, control.Partial{Index: index, Missing: int64(len(source) - len(kept))})
			}
			if len(kept) > 0 && rng.IntN(2) == 0 {
				damaged := rng.IntN(len(kept))
				kept[damaged] ^= 1
				reusable -= int64(min(blockSize, len(kept)-damaged/blockSize*blockSize))
			}
			m.Files = append(
				m.Files,
				control.File{Name: fmt.Sprint("d/", index), Size: int64(len(source)), Resumable: true},
			)
			sources, p.stored = append(sources, source), append(p.stored, kept)
		}
		u := p.carry(t, m)
		got := []int64{p.resumed, u.Resumed.Load(), total - p.bytes, total - u.Written.Load()}
		if !slices.EqualFunc(p.stored, sources, bytes.Equal) || slices.Min(got) != reusable ||
			slices.Max(got) != reusable {
			t.Fatalf(
				"trial %d: the files differ, or the ends count %v bytes as resumed, and not %d",
				trial,
				got,
				reusable,
			)
		}
	}
}

// sinkOf returns a sink with one message.
func sinkOf(message []byte, stored [][]byte) *pipe {
	p := &pipe{stored: stored, messages: make(chan []byte, 1), repairs: make(chan []control.Block, 1)}
	p.messages <- message
	close(p.messages)
	return p
}

func FuzzUnpack(f *testing.F) {
	sum := "\x80\x00\x00\x20" + strings.Repeat("s", 32)
	f.Add([]byte(sum + "\x80\x00\x00\x02ab\x00\x00\x00\x01c\x80\x00\x00\x00" +
		sum + "\x80\x00\x00\x01z\x80\x00\x00\x02xy"))
	f.Fuzz(func(t *testing.T, message []byte) {
		m := Manifest{
			Files: []control.File{
				{Name: "a", Size: 2},
				{Name: "b", Size: -1},
				{Name: "c", Size: 9},
				{Name: "d", Size: 3},
			},
			Holdings: control.Holdings{Held: []int{2}, Partials: []control.Partial{{Index: 3, Missing: 1}}},
		}
		stored := [][]byte{3: []byte("ab")}
		u := NewUnpacker(sinkOf(message, stored))
		err := u.Unpack(m)
		tooLong := len(stored[0]) > 2 || len(stored[3]) > 3 || u.Written.Load() > int64(len(message))
		if tooLong || err == nil && (len(stored[0]) != 2 || len(stored[3]) != 3) {
			t.Errorf("%q were stored, %v", stored, err)
		}
	})
}

func FuzzList(f *testing.F) {
	f.Add([]byte("\x80\x00\x00\x0e\x05\x0a\x01d\x18\x01\x07\x0a\x03d/f\x10\x02"))
	f.Fuzz(func(t *testing.T, message []byte) {
		list, _ := NewUnpacker(sinkOf(message, nil)).ReadList(control.Listing{Entries: 2, NameBytes: 4, FileBytes: 2})
		for _, f := range list {
			elements := strings.Split(f.Name, "/")
			if slices.Contains(elements, "..") || slices.Contains(elements, "") {
				t.Errorf("%q was accepted", f.Name)
			}
		}
	})
}

func TestAnswersMustFitTheFiles(t *testing.T) {
	announced := []control.File{
		{Name: "a", Size: blockSize + 1, Resumable: true}, {Name: "b", Size: 9}, {Name: "unsized", Size: -1},
		{Name: "d", Directory: true},
	}
	for _, h := range []control.Holdings{
		{Held: []int{4}}, {Held: []int{3}}, {Held: []int{2}}, {Held: []int{0, 0}}, {Held: []int{1, 0}},
		{Partials: []control.Partial{{Index: 1}}}, {Partials: []control.Partial{{Index: 4}}},
		{Partials: []control.Partial{{Missing: -1}}}, {Partials: []control.Partial{{Missing: blockSize + 1}}},
		{Partials: make([]control.Partial, 2)}, {Held: []int{0}, Partials: make([]control.Partial, 1)},
	} {
		if m := (Manifest{Files: announced, Holdings: h}); m.validate() == nil {
			t.Errorf("%+v passed", h)
		}
	}
	m := Manifest{Files: announced, Holdings: control.Holdings{Partials: make([]control.Partial, 1)}}
	for _, blocks := range [][]control.Block{{{Number: 2}}, {{Number: -1}}, {{}, {}}, {{Index: 1}}, {{Index: 9}}} {
		if _, err := m.repairsOf(blocks); err == nil {
			t.Errorf("%+v passed", blocks)
		}
	}
}
