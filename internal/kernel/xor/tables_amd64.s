//go:build !purego

#include "textflag.h"
#include "entries.h"

// A block is 128 bytes of 30 symbols. Each 5 symbols have a table of 32 entries, which
// takes 4096 bytes. See tables.go. An entry is two registers of AVX-512, or four of AVX2.

// Tabulating: DI the table   SI its first symbol   DX stride   CX tables left
//             AX a symbol    R9 the distance to the next block's symbols

#define TABULATE_ARGUMENTS \
	MOVQ   tables+0(FP), DI  \
	MOVQ   src+8(FP), SI     \
	MOVQ   stride+16(FP), DX \
	MOVQ   count+24(FP), CX  \
	IMUL3Q $30, DX, R9

// SOURCE loads two registers of a symbol. It asks ahead for the next block, since
// the processor does not foresee steps that are as long as a symbol.
#define SOURCE(MOVE, size, a, b) \
	MOVE       (AX), a          \
	MOVE       size(AX), b      \
	PREFETCHT1 (AX)(R9*1)       \
	PREFETCHT1 size(AX)(R9*1)   \
	ADDQ       DX, AX

// An entry is the last one, in registers 0 and 1, plus two registers. Adding those to themselves gives entry 0.
#define Z_ENTRY(i, a, b) \
	VPXORQ a, Z0, Z0; VMOVDQU64 Z0, (i*128)(DI) \
	VPXORQ b, Z1, Z1; VMOVDQU64 Z1, (i*128+64)(DI)

#define Z_A(i) Z_ENTRY(i, Z2, Z3)
#define Z_B(i) Z_ENTRY(i, Z4, Z5)
#define Z_C(i) Z_ENTRY(i, Z6, Z7)
#define Z_D(i) Z_ENTRY(i, Z8, Z9)
#define Z_E(i) Z_ENTRY(i, Z10, Z11)

// func tabulateAVX512(tables, src *byte, stride, count int)
TEXT ·tabulateAVX512(SB), NOSPLIT, $0-32
	TABULATE_ARGUMENTS
	MOVQ SI, AX

table:
	SOURCE(VMOVDQU64, 64, Z2, Z3)
	SOURCE(VMOVDQU64, 64, Z4, Z5)
	SOURCE(VMOVDQU64, 64, Z6, Z7)
	SOURCE(VMOVDQU64, 64, Z8, Z9)
	SOURCE(VMOVDQU64, 64, Z10, Z11)
	Z_ENTRY(0, Z0, Z1)
	ENTRIES(Z_A, Z_B, Z_C, Z_D, Z_E)
	ADDQ   $4096, DI
	DECQ   CX
	JNZ    table
	VZEROUPPER
	RET

#define Y_ENTRY(i, a, b) \
	VPXOR a, Y0, Y0; VMOVDQU Y0, (i*128)(R8) \
	VPXOR b, Y1, Y1; VMOVDQU Y1, (i*128+32)(R8)

#define Y_A(i) Y_ENTRY(i, Y2, Y3)
#define Y_B(i) Y_ENTRY(i, Y4, Y5)
#define Y_C(i) Y_ENTRY(i, Y6, Y7)
#define Y_D(i) Y_ENTRY(i, Y8, Y9)
#define Y_E(i) Y_ENTRY(i, Y10, Y11)

// Y_HALF fills 64 bytes of each entry, since five whole symbols would not fit the 16 registers.
#define Y_HALF(at) \
	LEAQ  at(SI), AX              \
	LEAQ  at(DI), R8              \
	SOURCE(VMOVDQU, 32, Y2, Y3)   \
	SOURCE(VMOVDQU, 32, Y4, Y5)   \
	SOURCE(VMOVDQU, 32, Y6, Y7)   \
	SOURCE(VMOVDQU, 32, Y8, Y9)   \
	SOURCE(VMOVDQU, 32, Y10, Y11) \
	Y_ENTRY(0, Y0, Y1)            \
	ENTRIES(Y_A, Y_B, Y_C, Y_D, Y_E)

// func tabulateAVX2(tables, src *byte, stride, count int)
TEXT ·tabulateAVX2(SB), NOSPLIT, $0-32
	TABULATE_ARGUMENTS

table:
	Y_HALF(0)
	Y_HALF(64)
	LEAQ -64(AX), SI
	ADDQ $4096, DI
	DECQ CX
	JNZ  table
	VZEROUPPER
	RET

// A larger table has 64 entries of 64 bytes, for six symbols. Its second half is the first plus the sixth symbol.
#define L_ENTRY(i, a, b) \
	VPXOR a, Y0, Y0; VMOVDQU Y0, (i*64)(DI)           \
	VPXOR b, Y1, Y1; VMOVDQU Y1, (i*64+32)(DI)        \
	VPXOR Y12, Y0, Y14; VMOVDQU Y14, (i*64+2048)(DI)  \
	VPXOR Y13, Y1, Y14; VMOVDQU Y14, (i*64+2080)(DI)

#define L_A(i) L_ENTRY(i, Y2, Y3)
#define L_B(i) L_ENTRY(i, Y4, Y5)
#define L_C(i) L_ENTRY(i, Y6, Y7)
#define L_D(i) L_ENTRY(i, Y8, Y9)
#define L_E(i) L_ENTRY(i, Y10, Y11)

// func tabulateLargerAVX2(tables, src *byte, stride, count int)
TEXT ·tabulateLargerAVX2(SB), NOSPLIT, $0-32
	TABULATE_ARGUMENTS
	MOVQ SI, AX

table:
	SOURCE(VMOVDQU, 32, Y2, Y3)
	SOURCE(VMOVDQU, 32, Y4, Y5)
	SOURCE(VMOVDQU, 32, Y6, Y7)
	SOURCE(VMOVDQU, 32, Y8, Y9)
	SOURCE(VMOVDQU, 32, Y10, Y11)
	SOURCE(VMOVDQU, 32, Y12, Y13)
	L_ENTRY(0, Y0, Y1)
	ENTRIES(L_A, L_B, L_C, L_D, L_E)
	ADDQ $4096, DI
	DECQ CX
	JNZ  table
	VZEROUPPER
	RET

// Looking up: R9 sums   R10 the row's offset   DI its sum   BX its mask   SI the tables   CX rows left   DX count
//             R8 the mask times 128, the size of a usual entry   AX an entry's offset

#define LOOK_UP(table, symbols, EACH, TERM) \
	RORXQ $(table*symbols+symbols-5), R8, AX \
	ANDL  $(4096-(4096>>symbols)), AX        \
	EACH(TERM, table*4096)

// UNLESS_ALL leaves the row after so many tables. A whole block is spared these tests.
#define UNLESS_ALL(tables, done) CMPQ DX, $tables; JEQ done
#define ALL(tables, done)

#define FIVE_TABLES(symbols, STOP, done, EACH, TERM) \
	LOOK_UP(0, symbols, EACH, TERM); STOP(1, done) \
	LOOK_UP(1, symbols, EACH, TERM); STOP(2, done) \
	LOOK_UP(2, symbols, EACH, TERM); STOP(3, done) \
	LOOK_UP(3, symbols, EACH, TERM); STOP(4, done) \
	LOOK_UP(4, symbols, EACH, TERM)

#define USUAL(STOP, done, EACH, TERM) FIVE_TABLES(5, STOP, done, EACH, TERM); STOP(5, done); LOOK_UP(5, 5, EACH, TERM)
#define LARGER(STOP, done, EACH, TERM) FIVE_TABLES(6, STOP, done, EACH, TERM)

#define ROWS(row, done, STOP, TABLES, EACH, FETCH, TERM, STORE) \
row:                               \
	MOVQ (R10), DI                 \
	ADDQ R9, DI                    \
	MOVL (BX), R8                  \
	SHLQ $7, R8                    \
	EACH(FETCH, 0)                 \
	TABLES(STOP, done, EACH, TERM) \
done:                              \
	EACH(STORE, 0)                 \
	ADDQ $8, R10                   \
	ADDQ $4, BX                    \
	DECQ CX                        \
	JNZ  row                       \
	VZEROUPPER

#define Z_EACH(OP, at) OP(at, Z0); OP(at+64, Z1)
#define Z_FETCH(at, r) VMOVDQU64 (at)(DI), r
#define Z_TERM(at, r) VPXORQ (at)(SI)(AX*1), r, r
#define Z_STORE(at, r) VMOVDQU64 r, (at)(DI)

// func lookUpAVX512(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)
TEXT ·lookUpAVX512(SB), NOSPLIT, $0-48
	MOVQ sums+0(FP), R9
	MOVQ offsets+8(FP), R10
	MOVQ tables+16(FP), SI
	MOVQ masks+24(FP), BX
	MOVQ rows+32(FP), CX
	MOVQ count+40(FP), DX
	CMPQ DX, $6
	JEQ  whole
	ROWS(part, partDone, UNLESS_ALL, USUAL, Z_EACH, Z_FETCH, Z_TERM, Z_STORE)
	RET
	ROWS(whole, wholeDone, ALL, USUAL, Z_EACH, Z_FETCH, Z_TERM, Z_STORE)
	RET

#define Y_EACH(OP, at) OP(at, Y0); OP(at+32, Y1); OP(at+64, Y2); OP(at+96, Y3)
#define Y_FETCH(at, r) VMOVDQU (at)(DI), r
#define Y_TERM(at, r) VPXOR (at)(SI)(AX*1), r, r
#define Y_STORE(at, r) VMOVDQU r, (at)(DI)

// func lookUpAVX2(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)
TEXT ·lookUpAVX2(SB), NOSPLIT, $0-48
	MOVQ sums+0(FP), R9
	MOVQ offsets+8(FP), R10
	MOVQ tables+16(FP), SI
	MOVQ masks+24(FP), BX
	MOVQ rows+32(FP), CX
	MOVQ count+40(FP), DX
	CMPQ DX, $6
	JEQ  whole
	ROWS(part, partDone, UNLESS_ALL, USUAL, Y_EACH, Y_FETCH, Y_TERM, Y_STORE)
	RET
	ROWS(whole, wholeDone, ALL, USUAL, Y_EACH, Y_FETCH, Y_TERM, Y_STORE)
	RET

#define L_EACH(OP, at) OP(at, Y0); OP(at+32, Y1)

// func lookUpLargerAVX2(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)
TEXT ·lookUpLargerAVX2(SB), NOSPLIT, $0-48
	MOVQ sums+0(FP), R9
	MOVQ offsets+8(FP), R10
	MOVQ tables+16(FP), SI
	MOVQ masks+24(FP), BX
	MOVQ rows+32(FP), CX
	MOVQ count+40(FP), DX
	CMPQ DX, $5
	JEQ  whole
	ROWS(part, partDone, UNLESS_ALL, LARGER, L_EACH, Y_FETCH, Y_TERM, Y_STORE)
	RET
	ROWS(whole, wholeDone, ALL, LARGER, L_EACH, Y_FETCH, Y_TERM, Y_STORE)
	RET
