package udp

import (
	"errors"
	"syscall"

	"golang.org/x/sys/unix"
)

// alwaysFits is the size of datagram that QUIC requires of every path.
const alwaysFits = 1200

// errRefused stands in for the error of a later message, which sendmmsg does not report.
var errRefused = errors.New("the system refused the datagram")

// batchScratch is what a Batch needs in order to be sent.
type batchScratch struct {
	writing mmsgCall
	headers []mmsghdr
	storage []mmsgStorage
	counts  []int // the datagrams in each message of the call
	zone    zoneCache
	queue   sendQueue
	// refused is the datagrams of the message at which the latest call stopped short.
	refused int
}

// write never tries a refused datagram again: a firewall that drops at random would
// then let it through, and hide the loss.
//
// When a message after the first fails, sendmmsg only returns a short count. A full send
// buffer, a failed offload and too large a datagram would look the same, so prepareWrite
// ends the call before a message that could meet one of those.
func (s *batched) write(b *Batch, first int, to Path) (int, error) {
	w := &b.sys
	if refused := w.refused; refused > 0 {
		w.refused = 0
		return refused, errRefused
	}
	s.prepareWrite(b, first, to)
	if err := w.writing.run(s.raw.Write); err != nil {
		if w.counts[0] > 1 && offloadFailed(err) {
			s.gso.Store(false)
			return 0, nil // The caller tries the same datagrams again.
		}
		return w.counts[0], err
	}
	sent := 0
	for _, count := range w.counts[:w.writing.done] {
		sent += count
	}
	if sent > w.writing.done {
		s.trainPassed.Store(true)
	}
	if w.writing.done < len(w.counts) {
		w.refused = w.counts[w.writing.done]
	}
	if w.refused > 1 {
		s.trainPassed.Store(false)
	}
	return sent, nil
}

// prepareWrite fills in one sendmmsg, with as many datagrams from first on as it takes.
func (s *batched) prepareWrite(b *Batch, first int, to Path) {
	w := &b.sys
	if slots := min(writeSlots, b.Len()); len(w.headers) < slots {
		w.headers = make([]mmsghdr, slots)
		w.storage = make([]mmsgStorage, slots)
	}
	gso := s.gso.Load()
	name, nameSize := makeSockaddr(to.Remote, s.v6, &w.zone)
	w.counts = w.counts[:0]
	next := first
	room := 0 // in the send buffer
	if first+1 < b.Len() {
		room = s.sendBuffer - w.queue.bytes(s.raw)
	}
	for slot := 0; slot < writeSlots && next < b.Len(); slot++ {
		storage := &w.storage[slot]
		storage.name = name
		control := appendSource(storage.control[:0], to.Local, s.v6)
		count := 1
		if gso {
			count = b.trainLength(next)
		}
		untriedOffload := count > 1 && !s.trainPassed.Load()
		untriedSize := len(b.datagram(next)) > max(len(b.datagram(first)), alwaysFits)
		if slot > 0 && (room <= 0 || untriedOffload || untriedSize) {
			break
		}
		room -= bufferCharge(len(b.span(next, next+count)))
		if count > 1 {
			control = appendSegment(control, len(b.datagram(next)))
		}
		storage.attach(&w.headers[slot], b.span(next, next+count), nameSize, len(control))
		w.counts = append(w.counts, count)
		next += count
	}
	w.writing.trap = unix.SYS_SENDMMSG
	w.writing.headers = w.headers[:len(w.counts)]
}

// offloadFailed reports whether the kernel may have refused a train for being one.
func offloadFailed(err error) bool {
	return errors.Is(err, unix.EIO) || errors.Is(err, unix.EINVAL) || tooLarge(err)
}

// trainLength returns how many datagrams from first on can leave as one: all of
// one size, except that the last may be shorter.
func (b *Batch) trainLength(first int) int {
	size := len(b.datagram(first))
	limit := min(b.Len()-first, maxSegments)
	count := 1
	for count < limit && (count+1)*size <= maxTrain {
		following := b.ends[first+count] - b.ends[first+count-1]
		if following > size || following == 0 {
			break
		}
		count++
		if following < size {
			break
		}
	}
	return count
}

// sendQueue asks how much of a socket's send buffer is in use. It keeps its callback so that asking allocates nothing.
type sendQueue struct {
	used     int
	callback func(fd uintptr)
}

func (q *sendQueue) bytes(raw syscall.RawConn) int {
	if q.callback == nil {
		q.callback = func(fd uintptr) { q.used, _ = unix.IoctlGetInt(int(fd), unix.SIOCOUTQ) }
	}
	_ = raw.Control(q.callback) // If the socket is closed, the write says so.
	return q.used
}
