//go:build !purego

#include "textflag.h"

// Both kernels go along the symbols in passes. A pass keeps its part of the sum
// in registers while it visits the set bits of the mask.
//
//	DI dst   SI src   DX stride   R8 mask   CX bytes left   R9 add
//	BX the bits still to visit    AX the term's address

#define ARGUMENTS \
	MOVQ    dst+0(FP), DI     \
	MOVQ    src+8(FP), SI     \
	MOVQ    stride+16(FP), DX \
	MOVQ    mask+24(FP), R8   \
	MOVQ    width+32(FP), CX  \
	MOVBQZX add+40(FP), R9

#define NEXT_TERM \
	TZCNTQ BX, AX \
	IMULQ  DX, AX \
	ADDQ   SI, AX

// PASS handles size bytes at a time. EACH applies an operation to the registers of a pass.
#define PASS(size, EACH, ZERO, LOAD, XOR, STORE, again, terms, done) \
again:                \
	CMPQ  CX, $size   \
	JB    done        \
	MOVQ  R8, BX      \
	EACH(ZERO)        \
	TESTQ R9, R9      \
	JZ    terms       \
	EACH(LOAD)        \
terms:                \
	NEXT_TERM         \
	EACH(XOR)         \
	BLSRQ BX, BX      \
	JNZ   terms       \
	EACH(STORE)       \
	ADDQ  $size, DI   \
	ADDQ  $size, SI   \
	SUBQ  $size, CX   \
	JMP   again       \
done:

#define Z_ZERO(at, r) VPXORQ r, r, r
#define Z_LOAD(at, r) VMOVDQU64 at(DI), r
#define Z_XOR(at, r) VPXORQ at(AX), r, r
#define Z_STORE(at, r) VMOVDQU64 r, at(DI)
#define Z_1(OP) OP(0, Z0)
#define Z_2(OP) Z_1(OP); OP(64, Z1)
#define Z_4(OP) Z_2(OP); OP(128, Z2); OP(192, Z3)
#define Z_10(OP) Z_4(OP); OP(256, Z4); OP(320, Z5); OP(384, Z6); OP(448, Z7); OP(512, Z8); OP(576, Z9)

// func sumAVX512(dst, src *byte, stride int, mask uint64, width int, add bool)
TEXT ·sumAVX512(SB), NOSPLIT, $0-41
	ARGUMENTS
	PASS(640, Z_10, Z_ZERO, Z_LOAD, Z_XOR, Z_STORE, again10, terms10, done10)
	PASS(256, Z_4, Z_ZERO, Z_LOAD, Z_XOR, Z_STORE, again4, terms4, done4)
	PASS(128, Z_2, Z_ZERO, Z_LOAD, Z_XOR, Z_STORE, again2, terms2, done2)
	PASS(64, Z_1, Z_ZERO, Z_LOAD, Z_XOR, Z_STORE, again1, terms1, done1)
	TESTQ CX, CX
	JZ    end

	// The last bytes go under a mask, which neither reads nor writes past them.
	MOVQ   $-1, AX
	BZHIQ  CX, AX, AX
	KMOVQ  AX, K1
	MOVQ   R8, BX
	VPXORQ Z0, Z0, Z0
	TESTQ  R9, R9
	JZ     tail
	VMOVDQU8.Z (DI), K1, Z0

tail:
	NEXT_TERM
	VMOVDQU8.Z (AX), K1, Z1
	VPXORQ     Z1, Z0, Z0
	BLSRQ      BX, BX
	JNZ        tail
	VMOVDQU8   Z0, K1, (DI)

end:
	VZEROUPPER
	RET

#define Y_ZERO(at, r) VPXOR r, r, r
#define Y_LOAD(at, r) VMOVDQU at(DI), r
#define Y_XOR(at, r) VPXOR at(AX), r, r
#define Y_STORE(at, r) VMOVDQU r, at(DI)
#define Y_1(OP) OP(0, Y0)
#define Y_4(OP) Y_1(OP); OP(32, Y1); OP(64, Y2); OP(96, Y3)
#define Y_10(OP) Y_4(OP); OP(128, Y4); OP(160, Y5); OP(192, Y6); OP(224, Y7); OP(256, Y8); OP(288, Y9)

// func sumAVX2(dst, src *byte, stride int, mask uint64, width int, add bool)
TEXT ·sumAVX2(SB), NOSPLIT, $0-41
	ARGUMENTS
	PASS(320, Y_10, Y_ZERO, Y_LOAD, Y_XOR, Y_STORE, again10, terms10, done10)
	PASS(128, Y_4, Y_ZERO, Y_LOAD, Y_XOR, Y_STORE, again4, terms4, done4)
	PASS(32, Y_1, Y_ZERO, Y_LOAD, Y_XOR, Y_STORE, again1, terms1, done1)
	VZEROUPPER
	RET
