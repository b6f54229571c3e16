package permessage

import (
	"strconv"
	"time"

	"github.com/st-rlfc/vlsf/experiment"
)

// Format is how rows are written.
type Format struct {
	// CSV writes a table with a heading. Otherwise each row is a JSON object on a line.
	CSV bool
	// Timed is false for a simulation, whose times are empty or null.
	Timed bool
}

// separators come before each of a row's six values, and after the last.
type separators [7]string

var (
	csvSeparators  = separators{"", ",", ",", ",", ",", ",", "\n"}
	jsonSeparators = separators{`{"message":`, `,"tau":`, `,"failed":`, `,"rounds":`, `,"start":`, `,"latency":`, "}\n"}
)

func (f Format) heading() []byte {
	if f.CSV {
		return []byte("message,tau,failed,rounds,start,latency\n")
	}
	return nil
}

// append does without encoding/json and encoding/csv, which would be many times slower than the simulator.
func (f Format) append(b []byte, m experiment.Message) []byte {
	before := &jsonSeparators
	if f.CSV {
		before = &csvSeparators
	}
	b = strconv.AppendUint(append(b, before[0]...), m.Number, 10)
	b = strconv.AppendInt(append(b, before[1]...), int64(m.Tau), 10)
	b = strconv.AppendBool(append(b, before[2]...), m.Failed)
	b = strconv.AppendInt(append(b, before[3]...), int64(m.Rounds), 10)
	b = f.appendTime(append(b, before[4]...), m.Start)
	b = f.appendTime(append(b, before[5]...), m.Latency)
	return append(b, before[6]...)
}

// appendTime writes seconds, to the microsecond.
func (f Format) appendTime(b []byte, t time.Duration) []byte {
	const decimals = 6
	switch {
	case f.Timed:
		return strconv.AppendFloat(b, t.Seconds(), 'f', decimals, 64)
	case f.CSV:
		return b
	}
	return append(b, "null"...)
}
