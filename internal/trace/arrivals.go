package trace

const (
	// sequenceSpace is where the 16-bit sequence numbers of ICMP and RTP wrap.
	sequenceSpace = 1 << 16
	// maxLag is how many packets a late one may lie behind the highest number seen.
	// A number further back is taken to be ahead, after a wrap. So a larger maxLag
	// allows later packets, but only shorter outages.
	maxLag = 8192
)

// arrivals gathers sequence numbers, which may come late or twice, and may wrap.
type arrivals struct {
	arrived []bool // by packet number, without wrapping
	lowest  int    // the lowest number seen
	// leapLine is the first line at which the numbers fell back by too much for a late
	// packet and too little for a plain wrap, or 0. It may be an outage, or another run.
	leapLine int
}

// record notes a line about one packet, and reports whether that arrived twice.
func (a *arrivals) record(line, sequence int, arrived bool) (repeated bool, err error) {
	number := a.unwrap(sequence)
	if number > MaxPackets {
		return false, errTooLong
	}
	highest := len(a.arrived) - 1
	wrapped := number > sequence && number/sequenceSpace > highest/sequenceSpace
	if wrapped && number-highest > maxLag && a.leapLine == 0 {
		a.leapLine = line
	}
	if highest < 0 || number < a.lowest {
		a.lowest = number
	}
	a.grow(number + 1)
	repeated = arrived && a.arrived[number]
	if arrived {
		a.arrived[number] = true
	}
	return repeated, nil
}

// unwrap returns the packet number that a sequence number stands for: one at most
// maxLag behind the highest so far if there is one, and otherwise the next ahead.
func (a *arrivals) unwrap(sequence int) int {
	if len(a.arrived) == 0 || sequence >= sequenceSpace {
		return sequence
	}
	highest := len(a.arrived) - 1
	ahead := highest + (sequence-highest%sequenceSpace+sequenceSpace)%sequenceSpace
	behind := ahead - sequenceSpace
	if behind >= 0 && highest-behind <= maxLag {
		return behind
	}
	return ahead
}

func (a *arrivals) grow(length int) {
	a.arrived = append(a.arrived, make([]bool, max(0, length-len(a.arrived)))...)
}
