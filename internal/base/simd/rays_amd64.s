#include "go_asm.h"
#include "textflag.h"

DATA iota<>+0(SB)/8, $0x0000000100000000
DATA iota<>+8(SB)/8, $0x0000000300000002
DATA iota<>+16(SB)/8, $0x0000000500000004
DATA iota<>+24(SB)/8, $0x0000000700000006
GLOBL iota<>(SB), RODATA|NOPTR, $32

#define SPLAT(bits, X, Y) MOVL bits, AX; VMOVD AX, X; VPBROADCASTD X, Y

// Eight pixels read at most nine neighbouring bins, so two unaligned loads
// and two permutes stand in for gathers.
TEXT ·smearAVX2(SB), NOSPLIT, $0-44
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ row+16(FP), SI
	MOVQ t+24(FP), BX
	MOVQ dt+32(FP), DX

	// R8: from lane 0 to the leftmost lane. Y15: from there to each lane.
	XORQ    R8, R8
	IMUL3Q  $7, DX, R9
	TESTQ   DX, DX
	CMOVQLT R9, R8
	ADDQ    R8, BX
	SPLAT(DX, X15, Y15)
	VPMULLD iota<>(SB), Y15, Y15
	SPLAT(R8, X0, Y0)
	VPSUBD  Y0, Y15, Y15
	SHLQ    $3, DX
	SPLAT(DX, X14, Y14)
	SPLAT(BX, X13, Y13)
	SPLAT($0x0fffffff, X12, Y12)
	SPLAT($0x3f800000, X11, Y11) // 1
	SPLAT($0x31800000, X10, Y10) // 2^-28
	VBROADCASTSS sharp+40(FP), Y0
	VMULPS  Y0, Y10, Y10
	VSUBPS  Y0, Y11, Y9
	VXORPS  Y8, Y8, Y8

loop:
	MOVQ         BX, AX
	SARQ         $28, AX
	VPAND        Y12, Y13, Y0
	VPADDD       Y15, Y0, Y0
	VPSRLD       $28, Y0, Y1
	VPAND        Y12, Y0, Y0
	VCVTDQ2PS    Y0, Y0
	VPERMPS      (SI)(AX*4), Y1, Y2
	VPERMPS      4(SI)(AX*4), Y1, Y3
	VMOVAPS      Y0, Y4
	VFNMADD213PS Y11, Y10, Y0
	VFMADD213PS  Y9, Y10, Y4
	VMAXPS       Y8, Y0, Y0
	VMAXPS       Y8, Y4, Y4
	VFMADD213PS  (DI), Y2, Y0
	VFMADD231PS  Y3, Y4, Y0
	VMOVUPS      Y0, (DI)
	VPADDD       Y14, Y13, Y13
	ADDQ         DX, BX
	ADDQ         $32, DI
	SUBQ         $8, CX
	JNZ          loop
	VZEROUPPER
	RET

// Eight rays cross a line within sixteen pixels: two permutes and a blend
// fetch each ray's left pixel, and the same again its right one.
TEXT ·traceAVX2(SB), NOSPLIT, $0-64
	MOVQ sum+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ origin+16(FP), R8
	MOVQ slope+24(FP), R9
	MOVQ stride+40(FP), DX
	SHLQ $2, DX
	VBROADCASTSS first+56(FP), Y15
	VBROADCASTSS limit+60(FP), Y14
	VXORPS Y13, Y13, Y13
	SPLAT($7, X12, Y12)

group:
	VMOVUPS     (R9), Y11
	VMOVUPS     (R8), Y10
	VFMADD231PS Y15, Y11, Y10

	// Y9 names the leftmost lane, 0 or 7.
	VBROADCASTSS X10, Y0
	VPERMPS      Y10, Y12, Y1
	VCMPPS       $1, Y0, Y1, Y9
	VPAND        Y12, Y9, Y9
	VMOVUPS      (DI), Y8
	MOVQ         pix+32(FP), SI
	MOVQ         lines+48(FP), BX

line:
	VMAXPS      Y13, Y10, Y0
	VMINPS      Y14, Y0, Y0
	VADDPS      Y11, Y10, Y10
	VCVTTPS2DQ  Y0, Y1
	VCVTDQ2PS   Y1, Y2
	VSUBPS      Y2, Y0, Y0
	VPERMD      Y1, Y9, Y2
	VMOVD       X2, AX
	VPSUBD      Y2, Y1, Y1
	VPSLLD      $28, Y1, Y2
	VPERMPS     (SI)(AX*4), Y1, Y3
	VPERMPS     32(SI)(AX*4), Y1, Y4
	VPERMPS     4(SI)(AX*4), Y1, Y5
	VPERMPS     36(SI)(AX*4), Y1, Y6
	VBLENDVPS   Y2, Y4, Y3, Y3
	VBLENDVPS   Y2, Y6, Y5, Y5
	VSUBPS      Y3, Y5, Y5
	VFMADD231PS Y0, Y5, Y3
	VADDPS      Y3, Y8, Y8
	ADDQ        DX, SI
	DECQ        BX
	JNZ         line

	VMOVUPS Y8, (DI)
	ADDQ    $32, DI
	ADDQ    $32, R8
	ADDQ    $32, R9
	SUBQ    $8, CX
	JNZ     group
	VZEROUPPER
	RET

// One of the four bins about t. Y2 holds the steepness times t − b, and Y3 the
// half-width; both move on to the next bin.
#define TAP(at) \
	VPERMPS     at(SI)(AX*4), Y1, Y6;    \
	VPERMPS     at+32(SI)(AX*4), Y1, Y7; \
	VBLENDVPS   Y5, Y7, Y6, Y6;          \
	VORPS       Y12, Y2, Y7;             \
	VADDPS      Y3, Y7, Y7;              \
	VMAXPS      Y11, Y7, Y7;             \
	VFMADD231PS Y6, Y7, Y8;              \
	VSUBPS      Y4, Y2, Y2;              \
	VADDPS      Y10, Y3, Y3

// Eight pixels land within sixteen bins, which are fetched as in traceAVX2.
TEXT ·smearFanAVX2(SB), NOSPLIT, $0-36
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         row+16(FP), SI
	MOVQ         f+24(FP), BX
	VCVTDQ2PS    iota<>(SB), Y15
	SPLAT($0x41000000, X14, Y14) // 8
	SPLAT($0x3f800000, X13, Y13) // 1
	SPLAT($0x80000000, X12, Y12) // the sign bit
	VXORPS       Y11, Y11, Y11
	VBROADCASTSS Fan_DHalf(BX), Y10

loop:
	VBROADCASTSS Fan_Depth(BX), Y0
	VBROADCASTSS Fan_DDepth(BX), Y1
	VFMADD231PS  Y15, Y1, Y0
	VDIVPS       Y0, Y13, Y9
	VBROADCASTSS Fan_Steep(BX), Y4
	VBROADCASTSS Fan_SteepByDepth(BX), Y1
	VFMADD231PS  Y0, Y1, Y4
	VBROADCASTSS Fan_Across(BX), Y0
	VBROADCASTSS Fan_DAcross(BX), Y1
	VFMADD231PS  Y15, Y1, Y0
	VBROADCASTSS Fan_Axis(BX), Y1
	VFMADD213PS  Y1, Y9, Y0
	VBROADCASTSS last+32(FP), Y1
	VMAXPS       Y14, Y0, Y0
	VMINPS       Y1, Y0, Y0

	// From here Y1 is the first of the four bins.
	VSUBPS       Y13, Y0, Y1
	VCVTTPS2DQ   Y1, Y1
	VCVTDQ2PS    Y1, Y6
	VSUBPS       Y6, Y0, Y2
	VMULPS       Y4, Y2, Y2
	VBROADCASTSS Fan_Half(BX), Y3
	VFMADD231PS  Y6, Y10, Y3
	VPERMQ       $0xff, Y1, Y6
	VPSRLQ       $32, X6, X6
	VPMINSD      X1, X6, X6
	VMOVD        X6, AX
	VPBROADCASTD X6, Y6
	VPSUBD       Y6, Y1, Y1
	VPSLLD       $28, Y1, Y5
	VXORPS       Y8, Y8, Y8
	TAP(0)
	TAP(4)
	TAP(8)
	TAP(12)
	VMULPS       Y9, Y9, Y9
	VBROADCASTSS Fan_Gain(BX), Y0
	VBROADCASTSS Fan_GainByZoom(BX), Y1
	VFMADD231PS  Y9, Y1, Y0
	VFMADD213PS  (DI), Y0, Y8
	VMOVUPS      Y8, (DI)
	VADDPS       Y14, Y15, Y15
	ADDQ         $32, DI
	SUBQ         $8, CX
	JNZ          loop
	VZEROUPPER
	RET
