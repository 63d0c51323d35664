#include "textflag.h"

TEXT ·filterAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ src+16(FP), SI
	MOVQ taps+24(FP), R8
	MOVQ count+32(FP), R9
	MOVQ stride+40(FP), DX
	SHLQ $2, DX

wide:
	CMPQ   CX, $64
	JLT    narrow
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7
	MOVQ   SI, AX
	XORQ   BX, BX

wideTap:
	VBROADCASTSS (R8)(BX*4), Y8
	VFMADD231PS  (AX), Y8, Y0
	VFMADD231PS  32(AX), Y8, Y1
	VFMADD231PS  64(AX), Y8, Y2
	VFMADD231PS  96(AX), Y8, Y3
	VFMADD231PS  128(AX), Y8, Y4
	VFMADD231PS  160(AX), Y8, Y5
	VFMADD231PS  192(AX), Y8, Y6
	VFMADD231PS  224(AX), Y8, Y7
	ADDQ         DX, AX
	INCQ         BX
	CMPQ         BX, R9
	JLT          wideTap
	VMOVUPS      Y0, (DI)
	VMOVUPS      Y1, 32(DI)
	VMOVUPS      Y2, 64(DI)
	VMOVUPS      Y3, 96(DI)
	VMOVUPS      Y4, 128(DI)
	VMOVUPS      Y5, 160(DI)
	VMOVUPS      Y6, 192(DI)
	VMOVUPS      Y7, 224(DI)
	ADDQ         $256, DI
	ADDQ         $256, SI
	SUBQ         $64, CX
	JMP          wide

narrow:
	TESTQ CX, CX
	JZ    done

	// A short tail steps back and redoes a few outputs.
	CMPQ CX, $8
	JGE  whole
	LEAQ -32(DI)(CX*4), DI
	LEAQ -32(SI)(CX*4), SI
	MOVQ $8, CX

whole:
	VXORPS Y0, Y0, Y0
	MOVQ   SI, AX
	XORQ   BX, BX

narrowTap:
	VBROADCASTSS (R8)(BX*4), Y8
	VFMADD231PS  (AX), Y8, Y0
	ADDQ         DX, AX
	INCQ         BX
	CMPQ         BX, R9
	JLT          narrowTap
	VMOVUPS      Y0, (DI)
	ADDQ         $32, DI
	ADDQ         $32, SI
	SUBQ         $8, CX
	JMP          narrow

done:
	VZEROUPPER
	RET
