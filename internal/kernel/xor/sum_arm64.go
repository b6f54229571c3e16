//go:build !purego

package xor

//go:noescape
func sumNEON(dst, src *byte, stride int, mask uint64, width int, add bool)

//go:noescape
func tabulateNEON(tables, src *byte, stride, count int)

//go:noescape
func lookUpNEON(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)

// kernels lists those that work here, the fastest first. Every arm64 has NEON.
func kernels() []kernel {
	neon := kernel{
		name: "neon",
		sum:  sumNEON,
		unit: 16,
		fourRussians: &fourRussians{
			tableSymbols: usualSymbols, width: usualWidth, tabulate: tabulateNEON, lookUp: lookUpNEON,
		},
	}
	return []kernel{neon, portable}
}
