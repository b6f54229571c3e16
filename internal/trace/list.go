package trace

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/st-rlfc/vlsf/internal/lines"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Bare numbers are taken for sequence numbers only if, among the steps from one to the next,
// at least one in mostPerUnitStep adds 1, at most one in leastPerDisorder goes back or
// repeats, and at most one in leastPerRepeat repeats. Times fail one of these.
const (
	mostPerUnitStep  = 10
	leastPerDisorder = 4
	leastPerRepeat   = 20
)

// sequence reads the numbers of the packets that arrived. A number that is left out was lost.
type sequence struct {
	arrivals
	// offset is taken from each number, so that memory goes to the packets and not to the numbers before them.
	offset int64
	// lastRepeat is the number before, if it had been seen already, or unknown.
	lastRepeat int64
	count      int
}

func (s *sequence) add(line int, cell string, arrived bool) error {
	number, err := strconv.ParseInt(strings.TrimSuffix(cell, ".0"), 10, 64)
	if err != nil || number < 0 {
		return fmt.Errorf("%s is not a sequence number", lines.Quoted(cell))
	}
	if s.count == 0 {
		s.offset = max(0, number-sequenceSpace)
		s.lastRepeat = unknown
	}
	s.count++
	if number < s.offset || number-s.offset >= sequenceSpace && number-s.offset < int64(len(s.arrived)-maxLag) {
		return secondRun(number)
	}
	repeated, err := s.record(line, int(min(number-s.offset, MaxPackets+1)), arrived)
	// A network repeats a packet here and there. A second run repeats one after another.
	if s.leapLine > 0 || repeated && s.lastRepeat != unknown && s.lastRepeat != number {
		return secondRun(number)
	}
	s.lastRepeat = unknown
	if repeated {
		s.lastRepeat = number
	}
	return err
}

func (s *sequence) recording(format string) *Recording {
	r := &Recording{Format: format}
	for _, arrived := range s.arrived[s.lowest:] {
		r.Lost = append(r.Lost, !arrived)
	}
	r.note("A missing sequence number counts as lost. Losses before number %s and after the last are unknown.",
		text.Count(s.offset+int64(s.lowest)))
	return r
}

// eachNumber calls handle with each word of the lines after the titles.
func eachNumber(input io.Reader, handle func(line int, word string) error) error {
	var titles titleCounter
	return lines.Each(input, maxLine, func(number int, line string) error {
		if titles.skips(line) {
			return nil
		}
		for word := range strings.FieldsFuncSeq(line, isSeparator) {
			if err := handle(number, word); err != nil {
				return err
			}
		}
		return nil
	})
}

func readList(input io.Reader) (*Recording, error) {
	var s sequence
	err := eachNumber(input, func(line int, word string) error { return s.add(line, word, true) })
	return s.recording("sequence numbers"), err
}

// looksLikeList reports whether the text is whole numbers that step as sequence numbers do.
func looksLikeList(sample string) bool {
	var count, unitSteps, backSteps, repeats int
	var previous int64
	seen := map[int64]bool{}
	err := eachNumber(strings.NewReader(sample), func(_ int, word string) error {
		number, err := strconv.ParseInt(word, 10, 64)
		switch {
		case count == 0:
		case number == previous+1:
			unitSteps++
		case number < previous:
			backSteps++
		}
		if seen[number] {
			repeats++
		}
		seen[number] = true
		previous = number
		count++
		return err
	})
	return err == nil && unitSteps > 0 && unitSteps >= count/mostPerUnitStep &&
		backSteps+repeats <= count/leastPerDisorder && repeats <= max(1, count/leastPerRepeat)
}
