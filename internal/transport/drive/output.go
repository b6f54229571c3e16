package drive

import (
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

// output puts the machine's datagrams on the connection, less the emulated erasures.
type output struct {
	conn     *link.Conn
	emulator *tx.Emulator
}

func (o *output) Symbol(s *proto.Symbol) {
	if o.emulator.Erases(s) {
		return
	}
	room := o.conn.Room(proto.SymbolHeaderSize + len(s.Payload))
	o.conn.Queue(s.Append(room))
}

func (o *output) Poll(p *proto.Poll) {
	room := o.conn.Room(proto.MaxListSize)
	o.conn.Queue(p.Append(room))
}
