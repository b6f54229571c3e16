package control

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"

	"google.golang.org/protobuf/encoding/protodelim"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/st-rlfc/vlsf/proto"
)

// Marshal returns a message as it goes on the stream: a varint length, then its envelope.
func Marshal(m Message) ([]byte, error) {
	var frame bytes.Buffer
	_, err := protodelim.MarshalTo(&frame, m.envelope())
	return frame.Bytes(), err
}

// Read reads one message of up to limit bytes. A set-up comes as a RawSetup, and a
// kind of message that this version does not know as nil.
func Read(r *bufio.Reader, limit int64) (Message, error) {
	envelope := new(proto.Control)
	err := protodelim.UnmarshalOptions{MaxSize: limit}.UnmarshalFrom(r, envelope)
	if large, ok := errors.AsType[*protodelim.SizeTooLargeError](err); ok {
		return nil, fmt.Errorf("a control message of %d bytes exceeds the limit of %d", large.Size, limit)
	}
	if err != nil {
		return nil, err
	}
	return messageOf(envelope), nil
}

// Size returns the bytes of a message that count against a reader's limit.
func Size(m Message) int { return protobuf.Size(m.envelope()) }
