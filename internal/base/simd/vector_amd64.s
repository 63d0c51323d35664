#include "textflag.h"

TEXT ·combineAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), DX
	MOVQ         n+24(FP), CX
	VBROADCASTSS a+32(FP), Y14
	VBROADCASTSS b+36(FP), Y15
	XORQ         AX, AX

loop:
	VMULPS      (SI)(AX*4), Y14, Y0
	VFMADD231PS (DX)(AX*4), Y15, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

TEXT ·multiplyAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), DX
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVUPS (SI)(AX*4), Y0
	VMULPS  (DX)(AX*4), Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET

TEXT ·dotAVX2(SB), NOSPLIT, $0-28
	MOVQ   x+0(FP), SI
	MOVQ   y+8(FP), DX
	MOVQ   n+16(FP), CX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1

pair:
	CMPQ        CX, $16
	JLT         single
	VMOVUPS     (SI), Y2
	VMOVUPS     32(SI), Y3
	VFMADD231PS (DX), Y2, Y0
	VFMADD231PS 32(DX), Y3, Y1
	ADDQ        $64, SI
	ADDQ        $64, DX
	SUBQ        $16, CX
	JMP         pair

single:
	TESTQ       CX, CX
	JZ          total
	VMOVUPS     (SI), Y2
	VFMADD231PS (DX), Y2, Y0

total:
	VADDPS       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VHADDPS      X0, X0, X0
	VHADDPS      X0, X0, X0
	VMOVSS       X0, ret+24(FP)
	VZEROUPPER
	RET

// Four columns of eight rows become four rows of dst.
#define HALF(at) \
	VMOVUPS     at(SI), X0;                  \
	VMOVUPS     at(SI)(CX*1), X1;            \
	VMOVUPS     at(SI)(CX*2), X2;            \
	VMOVUPS     at(SI)(R8*1), X3;            \
	VINSERTF128 $1, at(BX), Y0, Y0;          \
	VINSERTF128 $1, at(BX)(CX*1), Y1, Y1;    \
	VINSERTF128 $1, at(BX)(CX*2), Y2, Y2;    \
	VINSERTF128 $1, at(BX)(R8*1), Y3, Y3;    \
	VUNPCKLPS   Y1, Y0, Y4;                  \
	VUNPCKHPS   Y1, Y0, Y5;                  \
	VUNPCKLPS   Y3, Y2, Y6;                  \
	VUNPCKHPS   Y3, Y2, Y7;                  \
	VUNPCKLPD   Y6, Y4, Y0;                  \
	VUNPCKHPD   Y6, Y4, Y1;                  \
	VUNPCKLPD   Y7, Y5, Y2;                  \
	VUNPCKHPD   Y7, Y5, Y3;                  \
	VMOVUPS     Y0, (DI);                    \
	VMOVUPS     Y1, (DI)(DX*1);              \
	VMOVUPS     Y2, (DI)(DX*2);              \
	VMOVUPS     Y3, (DI)(R9*1);              \
	LEAQ        (DI)(DX*4), DI

TEXT ·transposeAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ dstStride+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ srcStride+24(FP), CX
	SHLQ $2, DX
	SHLQ $2, CX
	LEAQ (CX)(CX*2), R8
	LEAQ (DX)(DX*2), R9
	LEAQ (SI)(CX*4), BX
	HALF(0)
	HALF(16)
	VZEROUPPER
	RET
