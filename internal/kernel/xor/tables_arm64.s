//go:build !purego

#include "textflag.h"
#include "entries.h"

// A block is 128 bytes of 30 symbols. Each 5 symbols have a table of 32 entries,
// which takes 4096 bytes. See tables.go. An entry is eight registers.

#define XOR(term, r) VEOR term.B16, r.B16, r.B16
#define XOR4(a, b, c, d) XOR(a, V0); XOR(b, V1); XOR(c, V2); XOR(d, V3)

// Tabulating: R0 the table   R1 its first symbol   R2 stride   R3 tables left
//             R4 a symbol    R5 the half of the table   R6 an entry

#define SOURCE(a, b, c, d) VLD1 (R4), [a.B16, b.B16, c.B16, d.B16]; ADD R2, R4

#define ENTRY(i, a, b, c, d) \
	XOR4(a, b, c, d)      \
	ADD  $(i*128), R5, R6 \
	VST1 [V0.B16, V1.B16, V2.B16, V3.B16], (R6)

#define FIRST(i) ENTRY(i, V4, V5, V6, V7)
#define SECOND(i) ENTRY(i, V8, V9, V10, V11)
#define THIRD(i) ENTRY(i, V12, V13, V14, V15)
#define FOURTH(i) ENTRY(i, V16, V17, V18, V19)
#define FIFTH(i) ENTRY(i, V20, V21, V22, V23)

// HALF fills 64 bytes of each entry, since five whole symbols would not fit the 32 registers.
#define HALF(at) \
	ADD $at, R1, R4            \
	ADD $at, R0, R5            \
	SOURCE(V4, V5, V6, V7)     \
	SOURCE(V8, V9, V10, V11)   \
	SOURCE(V12, V13, V14, V15) \
	SOURCE(V16, V17, V18, V19) \
	SOURCE(V20, V21, V22, V23) \
	ENTRY(0, V0, V1, V2, V3)   \
	ENTRIES(FIRST, SECOND, THIRD, FOURTH, FIFTH)

// func tabulateNEON(tables, src *byte, stride, count int)
TEXT ·tabulateNEON(SB), NOSPLIT, $0-32
	MOVD tables+0(FP), R0
	MOVD src+8(FP), R1
	MOVD stride+16(FP), R2
	MOVD count+24(FP), R3

table:
	HALF(0)
	HALF(64)
	SUB  $64, R4, R1
	ADD  $4096, R0
	SUBS $1, R3
	BNE  table
	RET

// Looking up: R9 sums   R10 the row's offset   R0 its sum   R2 its mask   R1 the tables   R3 rows left   R4 count
//             R5 the mask's bits to come   R6 the table   R7 tables left   R8 an entry

// func lookUpNEON(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)
TEXT ·lookUpNEON(SB), NOSPLIT, $0-48
	MOVD sums+0(FP), R9
	MOVD offsets+8(FP), R10
	MOVD tables+16(FP), R1
	MOVD masks+24(FP), R2
	MOVD rows+32(FP), R3
	MOVD count+40(FP), R4

row:
	MOVD.P  8(R10), R0
	ADD     R9, R0
	MOVWU.P 4(R2), R5
	MOVD    R1, R6
	MOVD    R4, R7
	ADD     $64, R0, R8
	VLD1    (R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1    (R8), [V4.B16, V5.B16, V6.B16, V7.B16]

term:
	AND    $31, R5, R8
	ADD    R8<<7, R6, R8
	VLD1.P 64(R8), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1   (R8), [V20.B16, V21.B16, V22.B16, V23.B16]
	XOR4(V16, V17, V18, V19)
	XOR(V20, V4); XOR(V21, V5); XOR(V22, V6); XOR(V23, V7)
	LSR    $5, R5
	ADD    $4096, R6
	SUBS   $1, R7
	BNE    term

	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0)
	VST1.P [V4.B16, V5.B16, V6.B16, V7.B16], 64(R0)
	SUBS   $1, R3
	BNE    row
	RET
