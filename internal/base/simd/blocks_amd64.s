#include "textflag.h"

#define TERM(i, sum) \
	VBROADCASTSS (4*i)(R11), Y9; \
	VFMADD231PS  Y8, Y9, sum

#define LOAD(sum) \
	VMOVUPS (R10), sum; \
	ADDQ    R8, R10

#define STORE(sum) \
	VMOVUPS sum, (R10); \
	ADDQ    R8, R10

// TOTAL leaves the sum of Y0's lanes in the lowest.
#define TOTAL \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPS       X1, X0, X0; \
	VHADDPS      X0, X0, X0; \
	VHADDPS      X0, X0, X0

TEXT ·mixAVX2(SB), NOSPLIT, $0-57
	MOVQ dst+0(FP), DI
	MOVQ dstStride+8(FP), R8
	MOVQ src+16(FP), SI
	MOVQ srcStride+24(FP), R9
	MOVQ n+48(FP), CX
	SHLQ $2, R8
	SHLQ $2, R9

columns:
	CMPB add+56(FP), $0
	JEQ  zero
	MOVQ DI, R10
	LOAD(Y0)
	LOAD(Y1)
	LOAD(Y2)
	LOAD(Y3)
	LOAD(Y4)
	LOAD(Y5)
	LOAD(Y6)
	LOAD(Y7)
	JMP  begin

zero:
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7

begin:
	MOVQ SI, R10
	MOVQ weights+32(FP), R11
	MOVQ count+40(FP), DX

lines:
	VMOVUPS (R10), Y8
	TERM(0, Y0)
	TERM(1, Y1)
	TERM(2, Y2)
	TERM(3, Y3)
	TERM(4, Y4)
	TERM(5, Y5)
	TERM(6, Y6)
	TERM(7, Y7)
	ADDQ    R9, R10
	ADDQ    $32, R11
	DECQ    DX
	JNZ     lines
	MOVQ    DI, R10
	STORE(Y0)
	STORE(Y1)
	STORE(Y2)
	STORE(Y3)
	STORE(Y4)
	STORE(Y5)
	STORE(Y6)
	STORE(Y7)
	ADDQ    $32, DI
	ADDQ    $32, SI
	SUBQ    $8, CX
	JGT     columns
	VZEROUPPER
	RET

TEXT ·thresholdAVX2(SB), NOSPLIT, $0-36
	MOVQ         values+0(FP), DI
	MOVQ         variance+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS k+24(FP), Y15
	VXORPS       Y0, Y0, Y0
	XORQ         AX, AX

loop:
	VMOVUPS (DI)(AX*4), Y1
	VMOVUPS (SI)(AX*4), Y2
	VMULPS  Y1, Y1, Y3
	VMULPS  Y2, Y15, Y4
	VCMPPS  $1, Y3, Y4, Y3 // k·variance < square
	VANDPS  Y3, Y1, Y1
	VANDPS  Y3, Y2, Y2
	VMOVUPS Y1, (DI)(AX*4)
	VADDPS  Y2, Y0, Y0
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     loop
	TOTAL
	VZEROUPPER
	MOVSS   X0, ret+32(FP)
	RET

TEXT ·wienerAVX2(SB), NOSPLIT, $0-36
	MOVQ         values+0(FP), DI
	MOVQ         signal+8(FP), DX
	MOVQ         variance+16(FP), SI
	MOVQ         n+24(FP), CX
	VXORPS       Y0, Y0, Y0
	XORQ         AX, AX

loop:
	VMOVUPS     (DX)(AX*4), Y1
	VMOVUPS     (SI)(AX*4), Y2
	VMULPS      Y1, Y1, Y1
	VADDPS      Y1, Y2, Y3
	VDIVPS      Y3, Y1, Y1     // the gain
	VMULPS      (DI)(AX*4), Y1, Y3
	VMOVUPS     Y3, (DI)(AX*4)
	VMULPS      Y1, Y1, Y1
	VFMADD231PS Y1, Y2, Y0
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	TOTAL
	VZEROUPPER
	MOVSS       X0, ret+32(FP)
	RET
