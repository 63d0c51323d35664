#include "textflag.h"

#define ROW(address, first, second) \
	VMOVUPD     address, Y10;   \
	VFMADD231PD Y8, Y10, first; \
	VFMADD231PD Y9, Y10, second

// PAIR stores the sums of the lanes of two vectors. low is the first's lower half.
#define PAIR(first, second, low, offset) \
	VHADDPD      second, first, first; \
	VEXTRACTF128 $1, first, X10;       \
	VADDPD       X10, low, low;        \
	VMOVUPD      low, offset(DI)

TEXT ·dotsAVX2(SB), NOSPLIT, $0-48
	MOVQ   dst+0(FP), DI
	MOVQ   a+8(FP), SI
	MOVQ   aStride+16(FP), R8
	MOVQ   b+24(FP), DX
	MOVQ   bStride+32(FP), R9
	MOVQ   n+40(FP), CX
	SHLQ   $3, R8
	LEAQ   (R8)(R8*2), R10
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

loop:
	VMOVUPD (DX), Y8
	VMOVUPD (DX)(R9*8), Y9
	ROW((SI), Y0, Y1)
	ROW((SI)(R8*1), Y2, Y3)
	ROW((SI)(R8*2), Y4, Y5)
	ROW((SI)(R10*1), Y6, Y7)
	ADDQ    $32, SI
	ADDQ    $32, DX
	SUBQ    $4, CX
	JGT     loop
	PAIR(Y0, Y1, X0, 0)
	PAIR(Y2, Y3, X2, 16)
	PAIR(Y4, Y5, X4, 32)
	PAIR(Y6, Y7, X6, 48)
	VZEROUPPER
	RET
