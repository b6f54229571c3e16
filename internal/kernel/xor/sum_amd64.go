//go:build !purego

package xor

import "golang.org/x/sys/cpu"

//go:noescape
func sumAVX512(dst, src *byte, stride int, mask uint64, width int, add bool)

//go:noescape
func sumAVX2(dst, src *byte, stride int, mask uint64, width int, add bool)

//go:noescape
func tabulateAVX512(tables, src *byte, stride int)

//go:noescape
func lookUpAVX512(dst, tables *byte, offsets *int, masks *uint32, maskStride, rows int)

// kernels lists those that work here, the fastest first.
func kernels() (list []kernel) {
	if x := cpu.X86; x.HasAVX512F && x.HasAVX512BW && x.HasBMI1 && x.HasBMI2 {
		list = append(list, kernel{
			name:         "avx512",
			sum:          sumAVX512,
			unit:         1,
			fourRussians: &fourRussians{tabulate: tabulateAVX512, lookUp: lookUpAVX512},
		})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasBMI1 {
		list = append(list, kernel{name: "avx2", sum: sumAVX2, unit: 32})
	}
	return append(list, portable)
}
