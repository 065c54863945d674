package vec

import (
	"math"
	"slices"
)

// operation is one kind of instruction. Those that treat the two halves of a
// vector alike are described here in full; each back end spells out the rest.
type operation struct {
	x86    string // the mnemonic, with any fixed immediate
	neon   string // the mnemonic, for comments
	opcode uint32 // the NEON instruction with all register fields zero
	// tied says that dst must not share a register with any source but the
	// first, because it is written before they are read.
	tied bool
	// swapped says that x86 takes the two sources in the other order.
	swapped bool
}

// special returns an operation that is known only by its address.
func special() *operation { return new(operation) }

var (
	opBase, opLen, opIntArg, opLaneArg  = special(), special(), special(), special()
	opLoop, opEndLoop, opFloatResult    = special(), special(), special()
	opMove, opMoveInt, opConstInt       = special(), special(), special()
	opAddress, opIntShift               = special(), special()
	opLoad, opStore, opStoreFirst       = special(), special(), special()
	opBroadcast, opLoadInt16, opLoadInt = special(), special(), special()
	opConstant, opSpill, opReload       = special(), special(), special()
	opIntMul                            = &operation{tied: true}
	opLowHalves, opHighHalves           = &operation{tied: true}, &operation{tied: true}

	opAdd    = &operation{x86: "VADDPS", neon: "fadd.4s", opcode: 0x4e20d400}
	opSub    = &operation{x86: "VSUBPS", neon: "fsub.4s", opcode: 0x4ea0d400}
	opMul    = &operation{x86: "VMULPS", neon: "fmul.4s", opcode: 0x6e20dc00}
	opDiv    = &operation{x86: "VDIVPS", neon: "fdiv.4s", opcode: 0x6e20fc00}
	opMin    = &operation{x86: "VMINPS", neon: "fmin.4s", opcode: 0x4ea0f400}
	opMax    = &operation{x86: "VMAXPS", neon: "fmax.4s", opcode: 0x4e20f400}
	opSqrt   = &operation{x86: "VSQRTPS", neon: "fsqrt.4s", opcode: 0x6ea1f800}
	opMulAdd = &operation{x86: "VFMADD231PS", neon: "fmla.4s", opcode: 0x4e20cc00, tied: true}
	opMulSub = &operation{x86: "VFNMADD231PS", neon: "fmls.4s", opcode: 0x4ea0cc00, tied: true}

	opAnd    = &operation{x86: "VANDPS", neon: "and.16b", opcode: 0x4e201c00}
	opOr     = &operation{x86: "VORPS", neon: "orr.16b", opcode: 0x4ea01c00}
	opXor    = &operation{x86: "VXORPS", neon: "eor.16b", opcode: 0x6e201c00}
	opAndNot = &operation{x86: "VANDNPS", neon: "bic.16b", opcode: 0x4e601c00, swapped: true}

	opGreater = &operation{x86: "VCMPPS $0x1e,", neon: "fcmgt.4s", opcode: 0x6ea0e400}
	opAtLeast = &operation{x86: "VCMPPS $0x1d,", neon: "fcmge.4s", opcode: 0x6e20e400}
	opSelect  = &operation{neon: "bit.16b", opcode: 0x6ea01c00, tied: true}

	opAddLanes = &operation{x86: "VPADDD", neon: "add.4s", opcode: 0x4ea08400}
	opSubLanes = &operation{x86: "VPSUBD", neon: "sub.4s", opcode: 0x6ea08400}
	opToFloat  = &operation{x86: "VCVTDQ2PS", neon: "scvtf.4s", opcode: 0x4e21d800}
	opToInt    = &operation{x86: "VCVTPS2DQ", neon: "fcvtns.4s", opcode: 0x4e21a800}
	opRound    = &operation{x86: "VROUNDPS $0x08,", neon: "frintn.4s", opcode: 0x4e218800}

	opShiftLeft   = &operation{x86: "VPSLLD", neon: "shl.4s", opcode: 0x4f005400}
	opShiftRight  = &operation{x86: "VPSRLD", neon: "ushr.4s", opcode: 0x6f000400}
	opShiftSigned = &operation{x86: "VPSRAD", neon: "sshr.4s", opcode: 0x4f000400}

	// These work within each half of four lanes.
	opZipLow    = &operation{x86: "VUNPCKLPS", neon: "zip1.4s", opcode: 0x4e803800}
	opZipHigh   = &operation{x86: "VUNPCKHPS", neon: "zip2.4s", opcode: 0x4e807800}
	opUnzipEven = &operation{x86: "VSHUFPS $0x88,", neon: "uzp1.4s", opcode: 0x4e801800}
	opUnzipOdd  = &operation{x86: "VSHUFPS $0xdd,", neon: "uzp2.4s", opcode: 0x4e805800}
)

func (k *Kernel) apply(op *operation, args ...Vec) Vec {
	in := instruction{op: op}
	for _, arg := range args {
		in.src = append(in.src, arg.v)
	}
	return k.newVec(in)
}

// Bits returns a 32-bit pattern in every lane. Constants are loaded once, ahead
// of all loops, if there are registers to spare.
func (k *Kernel) Bits(bits uint32) Vec {
	if _, ok := k.constants[bits]; !ok {
		k.constants[bits] = Vec{k.newValue(true)}
		k.code = slices.Insert(k.code, 0, instruction{op: opConstant, dst: k.constants[bits].v, imm: len(k.pool)})
		k.pool = append(k.pool, bits)
	}
	return k.constants[bits]
}

// Const returns x in every lane.
func (k *Kernel) Const(x float64) Vec { return k.Bits(math.Float32bits(float32(x))) }

// Add returns a + b.
func (k *Kernel) Add(a, b Vec) Vec { return k.apply(opAdd, a, b) }

// Sub returns a - b.
func (k *Kernel) Sub(a, b Vec) Vec { return k.apply(opSub, a, b) }

// Mul returns a * b.
func (k *Kernel) Mul(a, b Vec) Vec { return k.apply(opMul, a, b) }

// Div returns a / b.
func (k *Kernel) Div(a, b Vec) Vec { return k.apply(opDiv, a, b) }

// Min returns the lesser of a and b. The architectures differ on NaN.
func (k *Kernel) Min(a, b Vec) Vec { return k.apply(opMin, a, b) }

// Max returns the greater of a and b. The architectures differ on NaN.
func (k *Kernel) Max(a, b Vec) Vec { return k.apply(opMax, a, b) }

// Sqrt returns the square root of a.
func (k *Kernel) Sqrt(a Vec) Vec { return k.apply(opSqrt, a) }

// AddProduct returns sum + a*b, rounded once.
func (k *Kernel) AddProduct(sum, a, b Vec) Vec { return k.apply(opMulAdd, sum, a, b) }

// SubProduct returns sum - a*b, rounded once.
func (k *Kernel) SubProduct(sum, a, b Vec) Vec { return k.apply(opMulSub, sum, a, b) }

// And returns a & b.
func (k *Kernel) And(a, b Vec) Vec { return k.apply(opAnd, a, b) }

// Or returns a | b.
func (k *Kernel) Or(a, b Vec) Vec { return k.apply(opOr, a, b) }

// Xor returns a ^ b.
func (k *Kernel) Xor(a, b Vec) Vec { return k.apply(opXor, a, b) }

// AndNot returns a &^ b.
func (k *Kernel) AndNot(a, b Vec) Vec { return k.apply(opAndNot, a, b) }

// Greater returns a mask: all ones in the lanes where a > b. NaN compares false.
func (k *Kernel) Greater(a, b Vec) Vec { return k.apply(opGreater, a, b) }

// AtLeast returns the mask of a >= b.
func (k *Kernel) AtLeast(a, b Vec) Vec { return k.apply(opAtLeast, a, b) }

// Select returns yes where mask is all ones, and no where it is zero.
func (k *Kernel) Select(mask, yes, no Vec) Vec { return k.apply(opSelect, no, yes, mask) }

// AddLanes returns a + b as int32.
func (k *Kernel) AddLanes(a, b Vec) Vec { return k.apply(opAddLanes, a, b) }

// SubLanes returns a - b as int32.
func (k *Kernel) SubLanes(a, b Vec) Vec { return k.apply(opSubLanes, a, b) }

// ToFloat converts from int32.
func (k *Kernel) ToFloat(a Vec) Vec { return k.apply(opToFloat, a) }

// ToInt rounds to the nearest int32.
func (k *Kernel) ToInt(a Vec) Vec { return k.apply(opToInt, a) }

// Round returns the nearest whole float32.
func (k *Kernel) Round(a Vec) Vec { return k.apply(opRound, a) }

// ShiftLeft returns a << bits, for 1 to 31 bits.
func (k *Kernel) ShiftLeft(a Vec, bits int) Vec { return k.shift(opShiftLeft, a, bits) }

// ShiftRight returns a >> bits as uint32.
func (k *Kernel) ShiftRight(a Vec, bits int) Vec { return k.shift(opShiftRight, a, bits) }

// ShiftSigned returns a >> bits as int32.
func (k *Kernel) ShiftSigned(a Vec, bits int) Vec { return k.shift(opShiftSigned, a, bits) }

func (k *Kernel) shift(op *operation, a Vec, bits int) Vec {
	if bits < 1 || bits > 31 {
		k.fail("cannot shift by %d", bits)
	}
	return k.newVec(instruction{op: op, src: []value{a.v}, imm: bits})
}
