package control

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"google.golang.org/protobuf/encoding/protodelim"
	"google.golang.org/protobuf/encoding/protowire"
	protobuf "google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/st-rlfc/vlsf/proto"
)

// mostEntries bounds the messages inside one, since two bytes on the wire take a hundred in memory.
// It leaves room for a few besides the files or their digests.
const mostEntries = proto.MaxFiles + 100

// Marshal returns a message as it goes on the stream: a varint length, then its envelope.
func Marshal(m Message) ([]byte, error) {
	var frame bytes.Buffer
	_, err := protodelim.MarshalTo(&frame, m.envelope())
	return frame.Bytes(), err
}

// Read reads one message of up to limit bytes. A set-up comes as a RawSetup, and a
// kind of message that this version does not know as nil.
func Read(r *bufio.Reader, limit int64) (Message, error) {
	frame, err := readFrame(r, limit)
	if err != nil {
		return nil, err
	}
	envelope := new(proto.Control)
	if count := countEntries(frame, envelope.ProtoReflect().Descriptor()); count > mostEntries {
		return nil, fmt.Errorf("a control message of %d entries exceeds the limit of %d files", count, proto.MaxFiles)
	}
	if err := protobuf.Unmarshal(frame, envelope); err != nil {
		return nil, err
	}
	return messageOf(envelope), nil
}

// readFrame returns io.EOF only if the stream ends before a message has begun.
func readFrame(r *bufio.Reader, limit int64) ([]byte, error) {
	size, err := binary.ReadUvarint(r)
	if err != nil {
		return nil, err
	}
	if size > uint64(limit) {
		return nil, fmt.Errorf("a control message of %d bytes exceeds the limit of %d", size, limit)
	}
	frame := make([]byte, size)
	_, err = io.ReadFull(r, frame)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return frame, err
}

// countEntries counts the messages inside an encoded one, at any depth and as far as it is well formed.
func countEntries(encoded []byte, kind protoreflect.MessageDescriptor) (count int) {
	for len(encoded) > 0 {
		number, wireType, length := protowire.ConsumeField(encoded)
		if length < 0 {
			break
		}
		field := kind.Fields().ByNumber(number)
		if field != nil && field.Message() != nil && wireType == protowire.BytesType {
			_, _, tagLength := protowire.ConsumeTag(encoded)
			inner, _ := protowire.ConsumeBytes(encoded[tagLength:])
			count += 1 + countEntries(inner, field.Message())
		}
		encoded = encoded[length:]
	}
	return count
}

// Size returns the bytes of a message that count against a reader's limit.
func Size(m Message) int { return protobuf.Size(m.envelope()) }
