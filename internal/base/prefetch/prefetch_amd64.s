#include "textflag.h"

TEXT ·Range(SB), NOSPLIT|NOFRAME, $0-16
	MOVQ from+0(FP), AX
	MOVQ bytes+8(FP), BX
	ADDQ AX, BX
	ANDQ $-64, AX
	JMP  test
line:
	PREFETCHT0 (AX)
	ADDQ $64, AX
test:
	CMPQ AX, BX
	JCS  line
	RET

TEXT ·Each(SB), NOSPLIT|NOFRAME, $0-32
	MOVQ pointers+0(FP), AX
	MOVQ count+8(FP), BX
	MOVQ stride+16(FP), SI
	MOVQ last+24(FP), CX
pointer:
	MOVQ (AX), DX
	PREFETCHT0 (DX)
	PREFETCHT0 (DX)(CX*1)
	ADDQ SI, AX
	DECQ BX
	JGT  pointer
	RET
