package control

import (
	"iter"
	"math"

	"github.com/st-rlfc/vlsf/proto"
)

// entriesPerMessage keeps a message of Holdings or Repairs far below the limit on its size.
const entriesPerMessage = 20_000

// Holdings says what a receiver has already. Both lists are in the order of the files.
type Holdings struct {
	// Held lists the places of the files for which it has one of the same name and size.
	Held     []int
	Partials []Partial
	// More says that another message goes on with the lists.
	More bool
}

// Partial is a file of which the receiver has all but so many bytes at the end.
type Partial struct {
	Index   int
	Missing int64
}

// Repairs lists the blocks of partial files that must be sent after all, in rising order.
type Repairs struct {
	Blocks []Block
	// More says that another message goes on with the list.
	More bool
}

// Block is one block of a file. Both count from 0.
type Block struct {
	Index  int
	Number int64
}

// Messages cuts h into one message or more.
func (h Holdings) Messages() iter.Seq[Message] {
	return func(yield func(Message) bool) {
		for more := true; more; {
			part := Holdings{Held: takeFirst(&h.Held), Partials: takeFirst(&h.Partials)}
			part.More = len(h.Held)+len(h.Partials) > 0
			more = yield(part) && part.More
		}
	}
}

// Messages cuts r into one message or more.
func (r Repairs) Messages() iter.Seq[Message] {
	return func(yield func(Message) bool) {
		for more := true; more; {
			part := Repairs{Blocks: takeFirst(&r.Blocks)}
			part.More = len(r.Blocks) > 0
			more = yield(part) && part.More
		}
	}
}

func takeFirst[T int | Partial | Block](list *[]T) []T {
	first := (*list)[:min(len(*list), entriesPerMessage)]
	*list = (*list)[len(first):]
	return first
}

// stepper turns rising places into the steps between them, which take a byte each, and back.
type stepper struct{ place int64 }

func (s *stepper) stepTo(place int) uint32 {
	step := int64(place) - s.place
	s.place = int64(place)
	return narrow(step)
}

func (s *stepper) after(step uint32) int {
	s.place = min(s.place+int64(step), math.MaxInt32)
	return int(s.place)
}

// numberAt returns -1, which no check lets pass, if the list is too short or the number too large.
func numberAt(list []uint64, i int) int64 {
	if i >= len(list) || list[i] > math.MaxInt64 {
		return -1
	}
	return int64(list[i])
}

func holdingsOf(h *proto.Holdings) Holdings {
	holdings := Holdings{Held: convertEach(h.GetHeldSteps(), new(stepper).after), More: h.GetMore()}
	for i, index := range convertEach(h.GetPartialSteps(), new(stepper).after) {
		holdings.Partials = append(holdings.Partials, Partial{Index: index, Missing: numberAt(h.GetMissing(), i)})
	}
	return holdings
}

func (h Holdings) proto() *proto.Holdings {
	holdings := &proto.Holdings{HeldSteps: convertEach(h.Held, new(stepper).stepTo), More: h.More}
	var places stepper
	for _, p := range h.Partials {
		holdings.PartialSteps = append(holdings.PartialSteps, places.stepTo(p.Index))
		holdings.Missing = append(holdings.Missing, uint64(p.Missing))
	}
	return holdings
}

func (h Holdings) envelope() *proto.Control {
	return &proto.Control{Kind: &proto.Control_Holdings{Holdings: h.proto()}}
}

func repairsOf(r *proto.Repairs) Repairs {
	repairs := Repairs{More: r.GetMore()}
	for i, index := range convertEach(r.GetFileSteps(), new(stepper).after) {
		repairs.Blocks = append(repairs.Blocks, Block{Index: index, Number: numberAt(r.GetBlocks(), i)})
	}
	return repairs
}

func (r Repairs) envelope() *proto.Control {
	repairs := &proto.Repairs{More: r.More}
	var places stepper
	for _, b := range r.Blocks {
		repairs.FileSteps = append(repairs.FileSteps, places.stepTo(b.Index))
		repairs.Blocks = append(repairs.Blocks, uint64(b.Number))
	}
	return &proto.Control{Kind: &proto.Control_Repairs{Repairs: repairs}}
}
