#include "textflag.h"

#define SPLAT(bits, X, Y) MOVL bits, AX; VMOVD AX, X; VPBROADCASTD X, Y

TEXT ·subtractSquaresAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS y+24(FP), Y14
	VBROADCASTSS k+28(FP), Y15
	XORQ         AX, AX

loop:
	VSUBPS       (SI)(AX*4), Y14, Y0
	VMULPS       Y0, Y15, Y1
	VFNMADD213PS (DI)(AX*4), Y1, Y0
	VMOVUPS      Y0, (DI)(AX*4)
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          loop
	VZEROUPPER
	RET

TEXT ·addPullAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         weight+8(FP), DX
	MOVQ         x+16(FP), SI
	MOVQ         n+24(FP), CX
	VBROADCASTSS y+32(FP), Y14
	VBROADCASTSS k+36(FP), Y15
	XORQ         AX, AX

loop:
	VSUBPS      (SI)(AX*4), Y14, Y0
	VMULPS      (DX)(AX*4), Y15, Y1
	VFMADD213PS (DI)(AX*4), Y1, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

TEXT ·maxAVX2(SB), NOSPLIT, $0-20
	MOVQ    values+0(FP), SI
	MOVQ    n+8(FP), CX
	VMOVUPS (SI), Y0

loop:
	VMAXPS       -32(SI)(CX*4), Y0, Y0
	SUBQ         $8, CX
	JNZ          loop
	VEXTRACTF128 $1, Y0, X1
	VMAXPS       X1, X0, X0
	VPERMILPS    $0x4e, X0, X1
	VMAXPS       X1, X0, X0
	VPERMILPS    $0xb1, X0, X1
	VMAXPS       X1, X0, X0
	VMOVSS       X0, ret+16(FP)
	VZEROUPPER
	RET

// exp(v) = 2ᵏ·exp(r), with k the whole number nearest v/ln 2. Six terms of the
// series after the first give exp(r) to 2 parts in 10⁷.
TEXT ·expAVX2(SB), NOSPLIT, $0-20
	MOVQ         values+0(FP), SI
	MOVQ         n+8(FP), CX
	VBROADCASTSS top+16(FP), Y15
	SPLAT($0xc2700000, X14, Y14) // lowestExponent
	SPLAT($0x3fb8aa3b, X13, Y13) // 1/ln 2
	SPLAT($0x3f317218, X12, Y12) // ln 2
	SPLAT($0x3f800000, X11, Y11) // 1
	SPLAT($0x3f000000, X10, Y10) // 1/2!
	SPLAT($0x3e2aaaab, X9, Y9)   // 1/3!
	SPLAT($0x3d2aaaab, X8, Y8)   // 1/4!
	SPLAT($0x3c088889, X7, Y7)   // 1/5!
	SPLAT($0x3ab60b61, X6, Y6)   // 1/6!

loop:
	VMOVUPS      (SI), Y0
	VSUBPS       Y15, Y0, Y0
	VMAXPS       Y14, Y0, Y0
	VMULPS       Y13, Y0, Y1
	VCVTPS2DQ    Y1, Y1
	VCVTDQ2PS    Y1, Y2
	VFNMADD231PS Y12, Y2, Y0
	VMOVAPS      Y6, Y3
	VFMADD213PS  Y7, Y0, Y3
	VFMADD213PS  Y8, Y0, Y3
	VFMADD213PS  Y9, Y0, Y3
	VFMADD213PS  Y10, Y0, Y3
	VFMADD213PS  Y11, Y0, Y3
	VFMADD213PS  Y11, Y0, Y3
	VPSLLD       $23, Y1, Y1
	VPADDD       Y1, Y3, Y3
	VMOVUPS      Y3, (SI)
	ADDQ         $32, SI
	SUBQ         $8, CX
	JNZ          loop
	VZEROUPPER
	RET
