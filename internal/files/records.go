package files

import (
	"encoding/binary"
	"errors"
	"io"
)

var errRecords = errors.New("the sender broke the protocol: the messages do not hold the files that it announced")

// Message is a full message, with what it does for the files.
type Message struct {
	Data []byte
	// Bytes counts those of files that it carries. Resumed counts those that the receiver
	// need not be sent, and is negative where blocks that it was thought to have follow after all.
	Bytes   int
	Resumed int64
}

// outlet takes the messages of a transfer. Its methods may block.
type outlet interface {
	// Buffer returns room for a message.
	Buffer() []byte
	Send(Message) error
}

// recordWriter cuts items into the records of messages.
type recordWriter struct {
	out     outlet
	message Message // without Data until it has a record
	used    int
	sent    int // messages
}

// writeItem reads an item to its end, straight into messages. It sends each as soon as it is full.
func (w *recordWriter) writeItem(item io.Reader, ofFile bool) error {
	for last := false; !last; {
		if w.message.Data == nil {
			w.message.Data = w.out.Buffer()
		}
		room := w.message.Data[w.used:]
		n, ended, err := readFull(item, room[headerSize:])
		if err != nil {
			return err
		}
		header := uint32(n)
		if ended {
			header |= lastRecord
		}
		binary.BigEndian.PutUint32(room, header)
		w.used += headerSize + n
		if ofFile {
			w.message.Bytes += n
		}
		if len(w.message.Data)-w.used <= headerSize {
			err = w.flush()
		}
		if err != nil {
			return err
		}
		last = ended
	}
	return nil
}

// flush sends the message that has been begun, if there is one.
func (w *recordWriter) flush() error {
	if w.message.Data == nil {
		return nil
	}
	message := w.message
	clear(message.Data[w.used:])
	w.message = Message{}
	w.used = 0
	w.sent++
	return w.out.Send(message)
}

// close flushes. A transfer of directories alone gets an empty message, since a run needs one.
func (w *recordWriter) close() error {
	if w.sent == 0 && w.message.Data == nil {
		w.message.Data = w.out.Buffer()
	}
	return w.flush()
}

// readFull reads until into is full or r has ended. Unlike io.ReadFull, it keeps
// an end or an error that comes with the last bytes.
func readFull(r io.Reader, into []byte) (n int, ended bool, err error) {
	for n < len(into) && err == nil {
		var more int
		more, err = r.Read(into[n:])
		n += more
	}
	if errors.Is(err, io.EOF) {
		return n, true, nil
	}
	return n, false, err
}

// recordReader joins the records of messages into items.
type recordReader struct {
	// next returns a message, which is valid until the next call, or io.EOF after the last.
	next func() ([]byte, error)
	rest []byte // of the current message
}

// nextRecord returns io.EOF if the messages have ended.
func (r *recordReader) nextRecord() (data []byte, last bool, err error) {
	for len(r.rest) < headerSize || binary.BigEndian.Uint32(r.rest) == 0 {
		r.rest, err = r.next()
		if err != nil {
			return nil, false, err
		}
	}
	header := binary.BigEndian.Uint32(r.rest)
	size := int(header &^ lastRecord)
	if size > len(r.rest)-headerSize {
		return nil, false, errRecords
	}
	data = r.rest[headerSize:][:size]
	r.rest = r.rest[headerSize+size:]
	return data, header&lastRecord != 0, nil
}

// copyItem writes the next item, which may have up to so many bytes, and returns its length.
func (r *recordReader) copyItem(w io.Writer, most int64) (length int64, err error) {
	for last := false; !last; {
		var data []byte
		data, last, err = r.nextRecord()
		length += int64(len(data))
		if errors.Is(err, io.EOF) || length > most {
			return length, errRecords
		}
		if err == nil {
			_, err = w.Write(data)
		}
		if err != nil {
			return length, err
		}
	}
	return length, nil
}

// copyItemOf is copyItem for one of exactly so many bytes.
func (r *recordReader) copyItemOf(w io.Writer, length int64) error {
	copied, err := r.copyItem(w, length)
	if err == nil && copied < length {
		return errRecords
	}
	return err
}

// awaitEnd returns once the messages have ended, and fails if they hold another record.
func (r *recordReader) awaitEnd() error {
	switch _, _, err := r.nextRecord(); {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return err
	}
	return errRecords
}
