#include "go_asm.h"
#include "textflag.h"

#define SPLAT(bits, X, Y) MOVL bits, AX; VMOVD AX, X; VPBROADCASTD X, Y

// Numbers too small to be normal slow every later step, so these loops flush
// them to zero, and put the control word back as they leave.
#define FLUSH_TINY VSTMXCSR 0(SP); MOVL 0(SP), AX; ORL $0x8040, AX; MOVL AX, 4(SP); VLDMXCSR 4(SP)
#define LEAVE VLDMXCSR 0(SP); VZEROUPPER

// AX counts cells and BX the cells one row down.
TEXT ·ascendAVX2(SB), NOSPLIT, $8-40
	FLUSH_TINY
	SPLAT($0x3f800000, X15, Y15) // 1
	SPLAT($0x40000000, X14, Y14) // 2
	MOVQ         v+0(FP), CX
	MOVQ         Variation_Huber(CX), R15
	MOVQ         Variation_Px(CX), R8
	MOVQ         Variation_Py(CX), R9
	MOVQ         Variation_Qx(CX), R10
	MOVQ         Variation_Qy(CX), R11
	MOVQ         Variation_Axx(CX), R12
	MOVQ         Variation_Axy(CX), R13
	MOVQ         Variation_Ayy(CX), R14
	MOVQ         Variation_Step(CX), DX
	MOVQ         now+8(FP), SI
	MOVQ         before+16(FP), DI
	MOVQ         lo+24(FP), AX
	MOVQ         Variation_Stride(CX), BX
	ADDQ         AX, BX
	MOVQ         hi+32(FP), CX

loop:
	VMOVUPS     (SI)(AX*4), Y0
	VMOVUPS     4(SI)(AX*4), Y1
	VMOVUPS     (SI)(BX*4), Y2
	VFMSUB213PS (DI)(AX*4), Y14, Y0
	VFMSUB213PS 4(DI)(AX*4), Y14, Y1
	VFMSUB213PS (DI)(BX*4), Y14, Y2
	VMOVUPS     (DX)(AX*4), Y3
	VSUBPS      Y0, Y1, Y1
	VSUBPS      Y0, Y2, Y2
	VMULPS      Y3, Y1, Y1
	VMULPS      Y3, Y2, Y2
	VMOVUPS     (R12)(AX*4), Y4
	VMOVUPS     (R13)(AX*4), Y5
	VMOVUPS     (R14)(AX*4), Y6
	VMOVUPS     (R8)(AX*4), Y7
	VMOVUPS     (R9)(AX*4), Y8
	VFMADD231PS Y4, Y1, Y7
	VFMADD231PS Y5, Y1, Y8
	VFMADD231PS Y5, Y2, Y7
	VFMADD231PS Y6, Y2, Y8
	VMULPS      Y7, Y7, Y0
	VFMADD231PS Y8, Y8, Y0
	VSQRTPS     Y0, Y0
	VFMADD132PS (R15)(AX*4), Y15, Y3
	VMAXPS      Y3, Y0, Y0
	VDIVPS      Y0, Y15, Y0
	VMULPS      Y0, Y7, Y7
	VMULPS      Y0, Y8, Y8
	VMOVUPS     Y7, (R8)(AX*4)
	VMOVUPS     Y8, (R9)(AX*4)
	VMULPS      Y7, Y4, Y4
	VMULPS      Y8, Y6, Y6
	VFMADD231PS Y5, Y8, Y4
	VFMADD231PS Y5, Y7, Y6
	VMOVUPS     Y4, (R10)(AX*4)
	VMOVUPS     Y6, (R11)(AX*4)
	ADDQ        $8, AX
	ADDQ        $8, BX
	CMPQ        AX, CX
	JLT         loop
	LEAVE
	RET

TEXT ·divergenceAVX2(SB), NOSPLIT, $0-44
	MOVQ         dst+0(FP), DI
	MOVQ         qx+8(FP), SI
	MOVQ         qy+16(FP), DX
	MOVQ         above+24(FP), BX
	MOVQ         n+32(FP), CX
	VBROADCASTSS k+40(FP), Y15
	XORQ         AX, AX

loop:
	VMOVUPS     (SI)(AX*4), Y0
	VSUBPS      -4(SI)(AX*4), Y0, Y0
	VADDPS      (DX)(AX*4), Y0, Y0
	VSUBPS      (BX)(AX*4), Y0, Y0
	VFMADD213PS (DI)(AX*4), Y15, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

#define HALF(Y) VMINPS Y15, Y, Y; VMAXPS Y14, Y, Y

// AX counts cells; BX and R14 point at Smooth one row down and one row up.
TEXT ·moveAVX2(SB), NOSPLIT, $8-32
	FLUSH_TINY
	SPLAT($0x3f000000, X15, Y15) // 0.5
	SPLAT($0xbf000000, X14, Y14) // −0.5
	VXORPS       Y10, Y10, Y10
	MOVQ         s+0(FP), CX
	MOVQ         Swarm_Dx(CX), R8
	MOVQ         Swarm_Dy(CX), R9
	MOVQ         Swarm_Weight(CX), R10
	MOVQ         Swarm_Stride(CX), AX
	MOVQ         f+8(FP), CX
	VBROADCASTSS Field_Floor(CX), Y13
	VBROADCASTSS Field_Detail(CX), Y12
	VBROADCASTSS Field_Least(CX), Y11
	MOVQ         Field_Potential(CX), SI
	MOVQ         Field_Smooth(CX), DI
	MOVQ         Field_Density(CX), R11
	MOVQ         Field_Level(CX), R12
	MOVQ         Field_Mobility(CX), R13
	MOVQ         Field_Rate(CX), DX
	LEAQ         (DI)(AX*4), BX
	NEGQ         AX
	LEAQ         (DI)(AX*4), R14
	MOVQ         lo+16(FP), AX
	MOVQ         hi+24(FP), CX

loop:
	VMOVUPS     (R11)(AX*4), Y0
	VMAXPS      (R12)(AX*4), Y0, Y0
	VADDPS      Y13, Y0, Y0
	VMOVUPS     (R13)(AX*4), Y1
	VDIVPS      Y0, Y1, Y0
	VMULPS      Y15, Y0, Y1
	VMOVUPS     4(DI)(AX*4), Y2
	VMOVUPS     (BX)(AX*4), Y3
	VSUBPS      -4(DI)(AX*4), Y2, Y2
	VSUBPS      (R14)(AX*4), Y3, Y3
	VFMADD213PS (R8)(AX*4), Y1, Y2
	VFMADD213PS (R9)(AX*4), Y1, Y3
	HALF(Y2)
	HALF(Y3)
	VMOVUPS     Y2, (R8)(AX*4)
	VMOVUPS     Y3, (R9)(AX*4)
	VMOVUPS     (SI)(AX*4), Y4
	VSUBPS      (DI)(AX*4), Y4, Y5
	VMULPS      (DX)(AX*4), Y4, Y4
	VMULPS      Y12, Y0, Y0
	VFMADD231PS Y0, Y5, Y4
	HALF(Y4)
	VMOVUPS     (R10)(AX*4), Y6
	VADDPS      Y11, Y6, Y7
	VFMADD231PS Y4, Y7, Y6
	VMAXPS      Y10, Y6, Y6
	VMOVUPS     Y6, (R10)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	LEAVE
	RET

// The share of a particle that a cell takes, from the particle's displacement
// d, when the particle's home lies before the cell, at it, or after it.
#define BEFORE(d, Y) VMAXPS d, Y15, Y
#define AT(d, Y)     VORPS d, Y14, Y; VADDPS Y13, Y, Y
#define AFTER(d, Y)  VSUBPS d, Y15, Y; VMAXPS Y15, Y, Y

#define ROW(I, SHARE) \
	BEFORE(-4(R8)(I*4), Y1);            \
	AT((R8)(I*4), Y2);                  \
	AFTER(4(R8)(I*4), Y3);              \
	SHARE(-4(R9)(I*4), Y4);             \
	SHARE((R9)(I*4), Y5);               \
	SHARE(4(R9)(I*4), Y6);              \
	VMULPS      -4(R10)(I*4), Y1, Y1;   \
	VMULPS      (R10)(I*4), Y2, Y2;     \
	VMULPS      4(R10)(I*4), Y3, Y3;    \
	VFMADD231PS Y1, Y4, Y0;             \
	VFMADD231PS Y2, Y5, Y0;             \
	VFMADD231PS Y3, Y6, Y0;             \
	ADDQ        $8, I

TEXT ·depositAVX2(SB), NOSPLIT, $8-32
	FLUSH_TINY
	VXORPS Y15, Y15, Y15
	SPLAT($0x80000000, X14, Y14) // the sign bit
	SPLAT($0x3f800000, X13, Y13) // 1
	MOVQ   s+0(FP), CX
	MOVQ   Swarm_Dx(CX), R8
	MOVQ   Swarm_Dy(CX), R9
	MOVQ   Swarm_Weight(CX), R10
	MOVQ   density+8(FP), DI
	MOVQ   lo+16(FP), AX
	MOVQ   AX, BX
	MOVQ   AX, DX
	SUBQ   Swarm_Stride(CX), BX
	ADDQ   Swarm_Stride(CX), DX
	MOVQ   hi+24(FP), CX

loop:
	VXORPS  Y0, Y0, Y0
	ROW(BX, BEFORE)
	ROW(AX, AT)
	ROW(DX, AFTER)
	VMOVUPS Y0, -32(DI)(AX*4)
	CMPQ    AX, CX
	JLT     loop
	LEAVE
	RET
