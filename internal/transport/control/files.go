package control

import (
	"bufio"
	"io"
	"math"
	"time"

	"google.golang.org/protobuf/encoding/protodelim"

	"github.com/st-rlfc/vlsf/internal/filename"
	"github.com/st-rlfc/vlsf/proto"
)

// maxEntrySize is the longest name, and room for the other fields of a File.
const maxEntrySize = filename.MaxPath + 256

// File announces a file or a directory. It has the fields of sender.File, which explains them.
type File struct {
	Name string
	// Size is negative if it is not known ahead.
	Size                             int64
	Modified                         time.Time
	Directory, Executable, Resumable bool
}

// Listing sums up a list of files. FileBytes leaves out those of unknown size.
type Listing struct {
	Entries              int
	NameBytes, FileBytes int64
}

// ListingOf sums up files.
func ListingOf(files []File) Listing {
	l := Listing{Entries: len(files)}
	for _, f := range files {
		l.NameBytes += int64(len(f.Name))
		l.FileBytes += max(f.Size, 0)
	}
	return l
}

// TotalSize returns the bytes of all files, or -1 if the size of one is unknown.
func TotalSize(files []File) int64 {
	for _, f := range files {
		if f.Size < 0 {
			return -1
		}
	}
	return ListingOf(files).FileBytes
}

// WriteFile writes one entry of a list that travels in the messages.
func WriteFile(w io.Writer, f File) error {
	_, err := protodelim.MarshalTo(w, f.proto())
	return err
}

// ReadFile reads one. It returns io.EOF at the end of the list.
func ReadFile(r *bufio.Reader) (File, error) {
	var f proto.File
	err := protodelim.UnmarshalOptions{MaxSize: maxEntrySize}.UnmarshalFrom(r, &f)
	return fileOf(&f), err
}

// FilesOf converts files from their wire form.
func FilesOf(files []*proto.File) []File { return convertEach(files, fileOf) }

// ProtoFiles converts files to their wire form.
func ProtoFiles(files []File) []*proto.File { return convertEach(files, File.proto) }

func fileOf(f *proto.File) File {
	file := File{Name: string(f.GetName()), Size: -1, Directory: f.GetDirectory(), Executable: f.GetExecutable()}
	if f != nil && f.Size != nil {
		file.Size = int64(min(f.GetSize(), math.MaxInt64))
		file.Resumable = f.GetResumable() && !file.Directory
	}
	if f != nil && f.Modified != nil {
		file.Modified = time.Unix(f.GetModified(), int64(f.GetModifiedNs()))
	}
	return file
}

func (f File) proto() *proto.File {
	file := &proto.File{Name: []byte(f.Name), Directory: f.Directory, Executable: f.Executable, Resumable: f.Resumable}
	if f.Size >= 0 {
		file.Size = new(uint64(f.Size))
	}
	if !f.Modified.IsZero() {
		file.Modified = new(f.Modified.Unix())
		file.ModifiedNs = uint32(f.Modified.Nanosecond())
	}
	return file
}

func listingOf(l *proto.Listing) *Listing {
	if l == nil {
		return nil
	}
	const mostNameBytes = 1 << 50 // beyond any memory, and safe to multiply
	return &Listing{
		Entries:   widen(l.GetEntries()),
		NameBytes: int64(min(l.GetNameBytes(), mostNameBytes)),
		FileBytes: int64(min(l.GetFileBytes(), math.MaxInt64)),
	}
}

func (l *Listing) proto() *proto.Listing {
	if l == nil {
		return nil
	}
	return &proto.Listing{Entries: narrow(l.Entries), NameBytes: uint64(l.NameBytes), FileBytes: uint64(l.FileBytes)}
}
