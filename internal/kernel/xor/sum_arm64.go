//go:build !purego

package xor

//go:noescape
func sumNEON(dst, src *byte, stride int, mask uint64, width int, add bool)

// kernels lists those that work here, the fastest first. Every arm64 has NEON.
func kernels() []kernel { return []kernel{{name: "neon", sum: sumNEON, unit: 16}, portable} }
