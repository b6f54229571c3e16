package trace

const fileHeader = "# One packet a line, in the order of sending: 1 is lost.\n"

// Marshal returns losses as a file of 0s and 1s.
func Marshal(lost []bool) []byte {
	data := make([]byte, 0, len(fileHeader)+2*len(lost))
	data = append(data, fileHeader...)
	for _, isLost := range lost {
		digit := byte('0')
		if isLost {
			digit = '1'
		}
		data = append(data, digit, '\n')
	}
	return data
}
