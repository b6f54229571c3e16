package control

// TotalSize returns the bytes of all files, or -1 if the size of one is unknown.
func TotalSize(files []File) int64 {
	var total int64
	for _, f := range files {
		if f.Size < 0 {
			return -1
		}
		total += f.Size
	}
	return total
}
