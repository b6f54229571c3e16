package tally

const (
	// batchCount is few, so that each batch outlasts a path's memory if any can.
	batchCount = 10
	// maxMarks bounds the marks at which a batch can end. With at least half as many,
	// the batches differ in length by less than a tenth.
	maxMarks = 256
)

// marks holds the sum of τ after every so many messages. The zero value marks every message.
type marks struct {
	doublings int
	sums      []uint64
}

func (m *marks) spacing() uint64 { return 1 << m.doublings }

func (m *marks) note(messages, sum uint64) {
	if messages&(m.spacing()-1) != 0 {
		return
	}
	m.sums = append(m.sums, sum)
	if len(m.sums) < maxMarks {
		return
	}
	for i := range maxMarks / 2 {
		m.sums[i] = m.sums[2*i+1]
	}
	m.sums = m.sums[:maxMarks/2]
	m.doublings++
}

// BatchMeans cuts the run into ten stretches of consecutive messages, and returns
// the mean τ of each. It returns nil for fewer messages than that.
func (t *Tally) BatchMeans() (means []float64) {
	if t.Messages < batchCount {
		return nil
	}
	var messagesBefore, sumBefore uint64
	for batch := 1; batch <= batchCount; batch++ {
		mark := batch * len(t.marks.sums) / batchCount
		messages, sum := uint64(mark)*t.marks.spacing(), t.marks.sums[mark-1]
		if batch == batchCount {
			messages, sum = t.Messages, t.Sum
		}
		means = append(means, float64(sum-sumBefore)/float64(messages-messagesBefore))
		messagesBefore, sumBefore = messages, sum
	}
	return means
}
