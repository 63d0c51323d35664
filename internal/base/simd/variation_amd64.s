#include "textflag.h"

#define SLOPE(next, dual, out) \
	VMOVUPS     (next)(AX*4), out; \
	VSUBPS      Y0, out, out;      \
	VFMADD213PS (dual)(AX*4), Y15, out

TEXT ·ascend3AVX2(SB), NOSPLIT, $0-68
	MOVQ         px+0(FP), R8
	MOVQ         py+8(FP), R9
	MOVQ         pz+16(FP), R10
	MOVQ         ux+24(FP), R11
	MOVQ         uy+32(FP), R12
	MOVQ         uz+40(FP), R13
	MOVQ         u+48(FP), DI
	MOVQ         n+56(FP), CX
	VBROADCASTSS step+64(FP), Y15
	MOVL         $0x3f800000, AX // 1
	VMOVD        AX, X14
	VBROADCASTSS X14, Y14
	XORQ         AX, AX

loop:
	VMOVUPS     (DI)(AX*4), Y0
	SLOPE(R11, R8, Y1)
	SLOPE(R12, R9, Y2)
	SLOPE(R13, R10, Y3)
	VMULPS      Y1, Y1, Y4
	VFMADD231PS Y2, Y2, Y4
	VFMADD231PS Y3, Y3, Y4
	VMAXPS      Y14, Y4, Y4
	VSQRTPS     Y4, Y4
	VDIVPS      Y4, Y14, Y4
	VMULPS      Y4, Y1, Y1
	VMULPS      Y4, Y2, Y2
	VMULPS      Y4, Y3, Y3
	VMOVUPS     Y1, (R8)(AX*4)
	VMOVUPS     Y2, (R9)(AX*4)
	VMOVUPS     Y3, (R10)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

TEXT ·descend3AVX2(SB), NOSPLIT, $0-76
	MOVQ         px+0(FP), R8
	MOVQ         py+8(FP), R9
	MOVQ         pz+16(FP), R10
	MOVQ         qx+24(FP), R11
	MOVQ         qy+32(FP), R12
	MOVQ         qz+40(FP), R13
	MOVQ         u+48(FP), DI
	MOVQ         f+56(FP), SI
	MOVQ         n+64(FP), CX
	VBROADCASTSS k+72(FP), Y15
	VXORPS       Y14, Y14, Y14
	XORQ         AX, AX

loop:
	VMOVUPS     (R8)(AX*4), Y0
	VSUBPS      (R11)(AX*4), Y0, Y0
	VADDPS      (R9)(AX*4), Y0, Y0
	VSUBPS      (R12)(AX*4), Y0, Y0
	VADDPS      (R10)(AX*4), Y0, Y0
	VSUBPS      (R13)(AX*4), Y0, Y0
	VFMADD213PS (SI)(AX*4), Y15, Y0
	VMAXPS      Y14, Y0, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET
