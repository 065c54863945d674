package vec

import (
	"fmt"
	"slices"
	"strings"
)

var x86Integers = [integerRegisters]string{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R15"}

// x86Spills points to the spilled vectors, which Go would align to only 8 bytes.
const x86Spills = "R14"

// x86 writes a kernel for AVX2 with FMA.
type x86 struct{ *listing }

func (w x86) write() {
	frame := 0
	if w.spills > 0 {
		frame = 32 * (w.spills + 1)
	}
	w.header(frame)
	if w.spills > 0 {
		w.line("LEAQ 31(SP), %s", x86Spills)
		w.line("ANDQ $-32, %s", x86Spills)
	}
	for _, in := range w.code {
		if !w.scalar(in) && !w.transfer(in) {
			w.arithmetic(in)
		}
	}
	w.line("VZEROUPPER")
	w.line("RET")
}

func (w x86) reg(v value) string {
	if w.isVec[v] {
		return fmt.Sprint("Y", w.register[v])
	}
	return x86Integers[w.register[v]]
}

func (w x86) address(p Ptr) string {
	text := "(" + w.reg(p.base) + ")"
	if p.offset != 0 {
		text = fmt.Sprint(p.offset, text)
	}
	if p.index != 0 {
		text += fmt.Sprintf("(%s*%d)", w.reg(p.index), p.size)
	}
	return text
}

func (w x86) move(dst, src value) {
	switch {
	case w.reg(dst) == w.reg(src):
	case w.isVec[dst]:
		w.line("VMOVAPS %s, %s", w.reg(src), w.reg(dst))
	default:
		w.line("MOVQ %s, %s", w.reg(src), w.reg(dst))
	}
}

// scalar writes an instruction on integers, and reports whether it was one.
func (w x86) scalar(in instruction) bool {
	dst := w.reg(in.dst)
	switch in.op {
	case opBase, opLen, opIntArg:
		w.line("MOVQ %s, %s", w.argument(in), dst)
	case opConstInt:
		w.line("MOVQ $%d, %s", in.imm, dst)
	case opMoveInt:
		w.move(in.dst, in.src[0])
	case opAddress:
		w.line("LEAQ %s, %s", w.address(in.mem), dst)
	case opLoadInt:
		w.line("MOVLQSX %s, %s", w.address(in.mem), dst)
	case opIntMul:
		w.move(in.dst, in.src[0])
		w.line("IMULQ %s, %s", w.reg(in.src[1]), dst)
	case opIntShift:
		w.move(in.dst, in.src[0])
		w.line("SARQ $%d, %s", in.imm, dst)
	case opLoop:
		w.line("TESTQ %[1]s, %[1]s", w.reg(in.src[0]))
		w.line("JLE done%d", in.imm)
		w.label("loop", in.imm)
	case opEndLoop:
		w.line("DECQ %s", dst)
		w.line("JNE loop%d", in.imm)
		w.label("done", in.imm)
	default:
		return false
	}
	return true
}

// transfer writes an instruction that moves a vector, and reports whether it was one.
func (w x86) transfer(in instruction) bool {
	dst := w.reg(in.dst)
	switch in.op {
	case opMove:
		w.move(in.dst, in.src[0])
	case opLoad:
		w.line("VMOVUPS %s, %s", w.address(in.mem), dst)
	case opStore:
		w.line("VMOVUPS %s, %s", w.reg(in.src[0]), w.address(in.mem))
	case opStoreFirst:
		w.line("VMOVSS X%d, %s", w.register[in.src[0]], w.address(in.mem))
	case opBroadcast:
		w.line("VBROADCASTSS %s, %s", w.address(in.mem), dst)
	case opLoadInt16:
		w.line("VPMOVSXWD %s, %s", w.address(in.mem), dst)
	case opConstant:
		w.line("VBROADCASTSS %s<>+%d(SB), %s", w.name, 4*in.imm, dst)
	case opLaneArg:
		w.line("VBROADCASTSS %s, %s", w.argument(in), dst)
	case opFloatResult:
		w.line("VMOVSS X%d, %s", w.register[in.src[0]], w.result(in))
	case opSpill:
		w.line("VMOVAPS %s, %d(%s)", w.reg(in.src[0]), 32*in.imm, x86Spills)
	case opReload:
		w.line("VMOVAPS %d(%s), %s", 32*in.imm, x86Spills, dst)
	default:
		return false
	}
	return true
}

func (w x86) arithmetic(in instruction) {
	mnemonic, sources := in.op.x86, in.src
	switch in.op {
	case opLowHalves:
		mnemonic = "VPERM2F128 $0x20,"
	case opHighHalves:
		mnemonic = "VPERM2F128 $0x31,"
	case opSelect:
		mnemonic = "VBLENDVPS"
	case opMulAdd, opMulSub:
		w.move(in.dst, in.src[0])
		sources = in.src[1:]
	case opShiftLeft, opShiftRight, opShiftSigned:
		mnemonic += fmt.Sprintf(" $%d,", in.imm)
	}
	var operands []string
	for _, v := range sources {
		operands = append(operands, w.reg(v))
	}
	if !in.op.swapped { // Go's assembler lists sources last to first
		slices.Reverse(operands)
	}
	w.line("%s %s, %s", mnemonic, strings.Join(operands, ", "), w.reg(in.dst))
}
