package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// opportunityBytes may leave at each time of a trace.
const opportunityBytes = 1500

// rateTrace is a bottleneck that may send at each of a list of times. The list repeats after its last time.
type rateTrace struct {
	times []time.Duration
	start time.Duration // the time in the list at which the link begins
	limit int           // packets in the queue

	next       int             // the first opportunity with room
	used       int             // its bytes that are taken
	departures []time.Duration // of the packets in the queue
}

// parseRateTrace reads the trace that FILE,START,PACKETS names.
func parseRateTrace(text string) (*rateTrace, error) {
	fields := strings.Split(text, ",")
	if len(fields) != 3 {
		return nil, errors.New("want FILE,START,PACKETS")
	}
	times, err := readTimes(fields[0])
	if err != nil {
		return nil, err
	}
	start, err := time.ParseDuration(fields[1])
	if err != nil {
		return nil, fmt.Errorf("START is %q: want a time such as 10s", fields[1])
	}
	limit, err := strconv.Atoi(fields[2])
	if err != nil || limit < 1 {
		return nil, fmt.Errorf("PACKETS is %q: want a whole number from 1 up", fields[2])
	}
	t := &rateTrace{times: times, start: start, limit: limit}
	if start > 0 {
		t.start %= t.period() // Otherwise send would step through every lap before the start.
	}
	return t, nil
}

// readTimes reads a file of milliseconds. They are in order, and the last is above 0.
func readTimes(path string) ([]time.Duration, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var (
		times []time.Duration
		last  time.Duration
	)
	for field := range strings.FieldsSeq(string(text)) {
		milliseconds, err := strconv.ParseUint(field, 10, 32)
		if err != nil {
			return nil, fmt.Errorf("%s: %.20q is not a time in whole milliseconds", path, field)
		}
		at := time.Duration(milliseconds) * time.Millisecond
		if at < last {
			return nil, fmt.Errorf("%s: the times go back from %v to %v", path, last, at)
		}
		times = append(times, at)
		last = at
	}
	if last == 0 {
		return nil, fmt.Errorf("%s holds no time above 0 ms", path)
	}
	return times, nil
}

func (t *rateTrace) period() time.Duration { return t.times[len(t.times)-1] }

// at returns the time of an opportunity, counted from when the link began.
func (t *rateTrace) at(opportunity int) time.Duration {
	laps := time.Duration(opportunity / len(t.times))
	return t.times[opportunity%len(t.times)] + laps*t.period() - t.start
}

// full reports whether the queue has no room. It must be asked in the order of time.
func (t *rateTrace) full(now time.Duration) bool {
	for len(t.departures) > 0 && t.departures[0] <= now {
		t.departures = t.departures[1:]
	}
	return len(t.departures) >= t.limit
}

// send queues a packet, and returns when its last byte leaves.
func (t *rateTrace) send(now time.Duration, size int) time.Duration {
	for t.at(t.next) < now {
		t.next++
		t.used = 0
	}
	t.used += size
	for t.used > opportunityBytes {
		t.used -= opportunityBytes
		t.next++
	}
	departure := t.at(t.next)
	t.departures = append(t.departures, departure)
	return departure
}
