//go:build !purego

#include "textflag.h"

// A block is 256 bytes, or four registers, of 32 symbols. Each 4 symbols have a
// table of 16 entries, which takes 4096 bytes. See tables.go.

#define FOUR(OP, a, b, c, d) OP(0, a); OP(64, b); OP(128, c); OP(192, d)
#define LOAD(at, r) VMOVDQU64 at(SI), r
#define SOURCE(a, b, c, d) FOUR(LOAD, a, b, c, d); ADDQ DX, SI

// ENTRY adds one source to the running sum and stores that. Taken in Gray-code
// order, each entry differs from the last by one source.
#define ENTRY(i, a, b, c, d) \
	VPXORQ a, Z0, Z0; VMOVDQU64 Z0, (i*256)(DI)     \
	VPXORQ b, Z1, Z1; VMOVDQU64 Z1, (i*256+64)(DI)  \
	VPXORQ c, Z2, Z2; VMOVDQU64 Z2, (i*256+128)(DI) \
	VPXORQ d, Z3, Z3; VMOVDQU64 Z3, (i*256+192)(DI)

#define A(i) ENTRY(i, Z4, Z5, Z6, Z7)
#define B(i) ENTRY(i, Z8, Z9, Z10, Z11)
#define C(i) ENTRY(i, Z12, Z13, Z14, Z15)
#define D(i) ENTRY(i, Z16, Z17, Z18, Z19)
#define ZERO(at, r) VPXORQ r, r, r

// func tabulateAVX512(tables, src *byte, stride int)
TEXT ·tabulateAVX512(SB), NOSPLIT, $0-24
	MOVQ tables+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ stride+16(FP), DX
	MOVQ $8, CX

table:
	SOURCE(Z4, Z5, Z6, Z7)
	SOURCE(Z8, Z9, Z10, Z11)
	SOURCE(Z12, Z13, Z14, Z15)
	SOURCE(Z16, Z17, Z18, Z19)
	FOUR(ZERO, Z0, Z1, Z2, Z3)
	A(1); B(3); A(2); C(6); A(7); B(5); A(4); D(12); A(13); B(15); A(14); C(10); A(11); B(9); A(8)
	ADDQ $4096, DI
	DECQ CX
	JNZ  table
	VZEROUPPER
	RET

#define FETCH(at, r) VMOVDQU64 at(DI), r
#define STORE(at, r) VMOVDQU64 r, at(DI)
#define TERM(at, r) VPXORQ at(AX), r, r
#define LOOK_UP(table) \
	MOVL R8, AX                     \
	ANDL $15, AX                    \
	SHLL $8, AX                     \
	LEAQ (table*4096)(SI)(AX*1), AX \
	SHRL $4, R8                     \
	FOUR(TERM, Z0, Z1, Z2, Z3)

// func lookUpAVX512(dst, tables *byte, offsets *int, masks *uint32, maskStride, rows int)
TEXT ·lookUpAVX512(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), R9
	MOVQ tables+8(FP), SI
	MOVQ offsets+16(FP), R10
	MOVQ masks+24(FP), BX
	MOVQ maskStride+32(FP), DX
	MOVQ rows+40(FP), CX

row:
	MOVQ (R10), DI
	ADDQ R9, DI
	MOVL (BX), R8
	FOUR(FETCH, Z0, Z1, Z2, Z3)
	LOOK_UP(0); LOOK_UP(1); LOOK_UP(2); LOOK_UP(3); LOOK_UP(4); LOOK_UP(5); LOOK_UP(6); LOOK_UP(7)
	FOUR(STORE, Z0, Z1, Z2, Z3)
	ADDQ $8, R10
	ADDQ DX, BX
	DECQ CX
	JNZ  row
	VZEROUPPER
	RET
