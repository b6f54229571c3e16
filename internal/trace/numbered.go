package trace

import (
	"errors"
	"fmt"
	"io"

	"github.com/st-rlfc/vlsf/internal/lines"
)

// unknown is the first number of a run until a line shows it.
const unknown = -1

type lineKind int

const (
	otherLine lineKind = iota
	headerLine
	packetLine
	summaryLine
)

// logLine is what one line of a log with sequence numbers says.
type logLine struct {
	kind lineKind
	// first is the number of the run's first packet, as a header or a summary suggests it, or unknown.
	first int
	// These are of a packet's line.
	sequence           int
	arrived, duplicate bool
	// sent and received are of a summary.
	sent, received int
	// countsDuplicates says that received may include them.
	countsDuplicates bool
}

// dialect reads the plain lines of one program.
type dialect func(line string) (logLine, error)

// numberedLog reads the runs of a program that prints a sequence number for each reply.
type numberedLog struct {
	runs
	run numberedRun
}

type numberedRun struct {
	arrivals
	first, duplicates int
	summary           *totals
}

func readNumbered(input io.Reader, format string, parse dialect) (*Recording, error) {
	l := &numberedLog{run: numberedRun{first: unknown}}
	l.Format = format
	err := eachLogLine(input, func(number int, text string) error {
		line, err := parse(text)
		if err != nil {
			return err
		}
		return l.readLine(number, line)
	})
	if err == nil {
		err = l.endRun()
	}
	return l.recording(), err
}

func (l *numberedLog) readLine(number int, line logLine) error {
	if line.kind == otherLine {
		return nil
	}
	if line.kind == headerLine || l.run.summary != nil {
		if err := l.endRun(); err != nil {
			return err
		}
	}
	if l.run.first == unknown {
		l.run.first = line.first
	}
	switch line.kind {
	case summaryLine:
		l.run.summary = &totals{line: number, sent: line.sent, received: line.received}
		if line.countsDuplicates && line.received != countTrue(l.run.arrived) {
			l.run.summary.received -= l.run.duplicates
		}
	case packetLine:
		if line.duplicate {
			l.run.duplicates++
		}
		repeated, err := l.run.record(number, line.sequence, line.arrived)
		if repeated && !line.duplicate {
			return secondRun(int64(line.sequence))
		}
		return err
	}
	return nil
}

func secondRun(sequence int64) error {
	return fmt.Errorf("the numbers start again near %d, so a second run seems to begin: "+
		"keep each run's first and last lines, or give each a file of its own", sequence)
}

func (l *numberedLog) endRun() error {
	run := l.run
	l.run = numberedRun{first: unknown}
	arrived, err := run.packets()
	if err != nil {
		return err
	}
	return l.addRun(arrived, run.summary != nil)
}

// packets checks the lines against the summary, and returns whether each packet arrived.
func (r *numberedRun) packets() ([]bool, error) {
	sawEarlier := r.arrived != nil && r.lowest < r.first
	if r.first == unknown || sawEarlier {
		r.first = r.lowest
	}
	s := r.summary
	switch {
	case s == nil && r.leapLine > 0:
		return nil, lines.At(r.leapLine, errors.New("the numbers start again, and without a summary "+
			"a second run looks like a long outage: give each run a file of its own"))
	case s == nil:
		return r.arrived[min(r.first, len(r.arrived)):], nil
	case s.sent > MaxPackets:
		return nil, errTooLong
	case len(r.arrived)-r.first > s.sent:
		return nil, s.otherPackets(fmt.Sprint("reach number ", len(r.arrived)-1))
	case countTrue(r.arrived) != s.received:
		return nil, s.otherReplies(countTrue(r.arrived))
	}
	r.grow(r.first + s.sent)
	return r.arrived[r.first:], nil
}
