//go:build !purego

#include "textflag.h"

// The kernel goes along the symbols in passes of 128 bytes, then 16. A pass keeps
// its part of the sum in registers while it visits the set bits of the mask.
//
//	R0 dst   R1 src   R2 stride   R3 mask   R4 bytes left   R5 add
//	R6 the bits still to visit    R7 the term's address

#define NEXT_TERM \
	RBIT R6, R7         \
	CLZ  R7, R7         \
	MADD R2, R1, R7, R7 \
	SUB  $1, R6, R8     \
	AND  R8, R6, R6

#define ZERO(r) VEOR r.B16, r.B16, r.B16
#define XOR(term, r) VEOR term.B16, r.B16, r.B16

// func sumNEON(dst, src *byte, stride int, mask uint64, width int, add bool)
TEXT ·sumNEON(SB), NOSPLIT, $0-41
	MOVD  dst+0(FP), R0
	MOVD  src+8(FP), R1
	MOVD  stride+16(FP), R2
	MOVD  mask+24(FP), R3
	MOVD  width+32(FP), R4
	MOVBU add+40(FP), R5

wide:
	CMP  $128, R4
	BLT  narrow
	MOVD R3, R6
	ZERO(V0); ZERO(V1); ZERO(V2); ZERO(V3); ZERO(V4); ZERO(V5); ZERO(V6); ZERO(V7)
	CBZ  R5, wideTerms
	ADD  $64, R0, R7
	VLD1 (R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1 (R7), [V4.B16, V5.B16, V6.B16, V7.B16]

wideTerms:
	NEXT_TERM
	VLD1.P 64(R7), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1   (R7), [V20.B16, V21.B16, V22.B16, V23.B16]
	XOR(V16, V0); XOR(V17, V1); XOR(V18, V2); XOR(V19, V3); XOR(V20, V4); XOR(V21, V5); XOR(V22, V6); XOR(V23, V7)
	CBNZ   R6, wideTerms
	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0)
	VST1.P [V4.B16, V5.B16, V6.B16, V7.B16], 64(R0)
	ADD    $128, R1
	SUB    $128, R4
	B      wide

narrow:
	CBZ  R4, end
	MOVD R3, R6
	ZERO(V0)
	CBZ  R5, narrowTerms
	VLD1 (R0), [V0.B16]

narrowTerms:
	NEXT_TERM
	VLD1   (R7), [V16.B16]
	XOR(V16, V0)
	CBNZ   R6, narrowTerms
	VST1.P [V0.B16], 16(R0)
	ADD    $16, R1
	SUB    $16, R4
	B      narrow

end:
	RET
