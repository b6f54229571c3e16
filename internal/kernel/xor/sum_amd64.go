//go:build !purego

package xor

import "golang.org/x/sys/cpu"

//go:noescape
func sumAVX512(dst, src *byte, stride int, mask uint64, width int, add bool)

//go:noescape
func sumAVX2(dst, src *byte, stride int, mask uint64, width int, add bool)

//go:noescape
func tabulateAVX512(tables, src *byte, stride, count int)

//go:noescape
func lookUpAVX512(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)

//go:noescape
func tabulateAVX2(tables, src *byte, stride, count int)

//go:noescape
func lookUpAVX2(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)

//go:noescape
func tabulateLargerAVX2(tables, src *byte, stride, count int)

//go:noescape
func lookUpLargerAVX2(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)

var (
	tablesAVX512 = fourRussians{
		tableSymbols: usualSymbols, width: usualWidth, tabulate: tabulateAVX512, lookUp: lookUpAVX512,
	}
	tablesAVX2 = fourRussians{
		tableSymbols: usualSymbols, width: usualWidth, tabulate: tabulateAVX2, lookUp: lookUpAVX2,
		larger: &largerTablesAVX2,
	}
	// Twice the entries at half the width take the same room.
	largerTablesAVX2 = fourRussians{
		tableSymbols: usualSymbols + 1, width: usualWidth / 2, tabulate: tabulateLargerAVX2, lookUp: lookUpLargerAVX2,
	}
)

// kernels lists those that work here, the fastest first.
func kernels() (list []kernel) {
	if x := cpu.X86; x.HasAVX512F && x.HasAVX512BW && x.HasBMI1 && x.HasBMI2 {
		list = append(list, kernel{
			name:         "avx512",
			sum:          sumAVX512,
			unit:         1,
			fourRussians: &tablesAVX512,
		})
	}
	if x := cpu.X86; x.HasAVX2 && x.HasBMI1 && x.HasBMI2 {
		list = append(list, kernel{
			name:         "avx2",
			sum:          sumAVX2,
			unit:         32,
			fourRussians: &tablesAVX2,
		})
	}
	return append(list, portable)
}
