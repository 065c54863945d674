package vec

import (
	"fmt"
	"math/bits"
)

const (
	neonScratch = "R19" // for addresses
	neonPool    = "R20" // the kernel's constants
	neonSpills  = 16    // the first aligned offset in the frame above the link register
)

// neon writes a kernel for arm64. Vector n is registers 2n and 2n+1.
type neon struct{ *listing }

func (w neon) write() {
	frame := 0
	if w.spills > 0 {
		frame = neonSpills + 32*w.spills
	}
	w.header(frame)
	if len(w.pool) > 0 {
		w.line("MOVD $%s<>(SB), %s", w.name, neonPool)
	}
	for _, in := range w.code {
		if !w.scalar(in) && !w.transfer(in) {
			w.arithmetic(in)
		}
	}
	w.line("RET")
}

func (w neon) reg(v value) string { return fmt.Sprint("R", w.register[v]) }

// low returns the number of the register that holds lanes 0 to 3.
func (w neon) low(v value) int { return 2 * w.register[v] }

func (w neon) pair(v value) string { return fmt.Sprintf("(F%d, F%d)", w.low(v), w.low(v)+1) }

// base returns a register that holds the address of p without its offset.
func (w neon) base(p Ptr, scratch string) string {
	if p.index == 0 {
		return w.reg(p.base)
	}
	w.line("ADD %s<<%d, %s, %s", w.reg(p.index), bits.TrailingZeros(uint(p.size)), w.reg(p.base), scratch)
	return scratch
}

func (w neon) address(p Ptr) string { return fmt.Sprintf("%d(%s)", p.offset, w.base(p, neonScratch)) }

func (w neon) copy(dst, src int) {
	if dst != src {
		w.line("VMOV V%d.B16, V%d.B16", src, dst)
	}
}

func (w neon) move(dst, src value) {
	w.copy(w.low(dst), w.low(src))
	w.copy(w.low(dst)+1, w.low(src)+1)
}

// broadcast fills a vector with the 32 bits at an address.
func (w neon) broadcast(dst value, address string) {
	w.line("FMOVS %s, F%d", address, w.low(dst))
	w.line("VDUP V%d.S[0], V%d.S4", w.low(dst), w.low(dst)+1)
	w.line("VDUP V%[1]d.S[0], V%[1]d.S4", w.low(dst))
}

// scalar writes an instruction on integers, and reports whether it was one.
func (w neon) scalar(in instruction) bool {
	dst := w.reg(in.dst)
	switch in.op {
	case opBase, opLen, opIntArg:
		w.line("MOVD %s, %s", w.argument(in), dst)
	case opConstInt:
		w.line("MOVD $%d, %s", in.imm, dst)
	case opMoveInt:
		if src := w.reg(in.src[0]); src != dst {
			w.line("MOVD %s, %s", src, dst)
		}
	case opAddress:
		if base := w.base(in.mem, dst); base != dst || in.mem.offset != 0 {
			w.line("ADD $%d, %s, %s", in.mem.offset, base, dst)
		}
	case opLoadInt:
		w.line("MOVW %s, %s", w.address(in.mem), dst)
	case opIntMul:
		w.line("MUL %s, %s, %s", w.reg(in.src[0]), w.reg(in.src[1]), dst)
	case opIntShift:
		w.line("ASR $%d, %s, %s", in.imm, w.reg(in.src[0]), dst)
	case opLoop:
		w.line("CMP $0, %s", w.reg(in.src[0]))
		w.line("BLE done%d", in.imm)
		w.label("loop", in.imm)
	case opEndLoop:
		w.line("SUBS $1, %s", dst)
		w.line("BNE loop%d", in.imm)
		w.label("done", in.imm)
	default:
		return false
	}
	return true
}

// transfer writes an instruction that moves a vector, and reports whether it was one.
func (w neon) transfer(in instruction) bool {
	dst := w.low(in.dst)
	switch in.op {
	case opMove:
		w.move(in.dst, in.src[0])
	case opLowHalves:
		w.copy(dst, w.low(in.src[0]))
		w.copy(dst+1, w.low(in.src[1]))
	case opHighHalves:
		w.copy(dst, w.low(in.src[0])+1)
		w.copy(dst+1, w.low(in.src[1])+1)
	case opLoad:
		w.line("FLDPQ %s, %s", w.address(in.mem), w.pair(in.dst))
	case opStore:
		w.line("FSTPQ %s, %s", w.pair(in.src[0]), w.address(in.mem))
	case opStoreFirst:
		w.line("FMOVS F%d, %s", w.low(in.src[0]), w.address(in.mem))
	case opBroadcast:
		w.broadcast(in.dst, w.address(in.mem))
	case opLoadInt16:
		w.line("FMOVQ %s, F%d", w.address(in.mem), dst)
		w.line("WORD $0x%08x // sxtl2 v%d.4s, v%d.8h", 0x4f10a400|dst<<5|(dst+1), dst+1, dst)
		w.line("WORD $0x%08x // sxtl v%d.4s, v%d.4h", 0x0f10a400|dst<<5|dst, dst, dst)
	case opConstant:
		w.broadcast(in.dst, fmt.Sprintf("%d(%s)", 4*in.imm, neonPool))
	case opLaneArg:
		w.broadcast(in.dst, w.argument(in))
	case opFloatResult:
		w.line("FMOVS F%d, %s", w.low(in.src[0]), w.result(in))
	case opSpill:
		w.line("FSTPQ %s, %d(RSP)", w.pair(in.src[0]), neonSpills+32*in.imm)
	case opReload:
		w.line("FLDPQ %d(RSP), %s", neonSpills+32*in.imm, w.pair(in.dst))
	default:
		return false
	}
	return true
}

// arithmetic encodes instructions itself, as Go's assembler lacks most of them.
func (w neon) arithmetic(in instruction) {
	sources, opcode, immediate := in.src, int(in.op.opcode), ""
	if in.op.tied {
		w.move(in.dst, in.src[0])
		sources = in.src[1:]
	}
	switch in.op {
	case opShiftLeft:
		opcode, immediate = opcode|(32+in.imm)<<16, fmt.Sprint(", #", in.imm)
	case opShiftRight, opShiftSigned:
		opcode, immediate = opcode|(64-in.imm)<<16, fmt.Sprint(", #", in.imm)
	}
	for half := range 2 {
		word, text := opcode|(w.low(in.dst)+half), fmt.Sprint(in.op.neon, " v", w.low(in.dst)+half)
		for i, v := range sources {
			word |= (w.low(v) + half) << []int{5, 16}[i]
			text += fmt.Sprint(", v", w.low(v)+half)
		}
		w.line("WORD $0x%08x // %s%s", word, text, immediate)
	}
}
