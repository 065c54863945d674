// Package vec turns one description of a vector kernel into Go assembly for
// AVX2 with FMA and for NEON.
//
// A vector has eight 32-bit lanes: one register on amd64, and a pair on arm64,
// so both have sixteen. A description is straight-line code and loops over as
// many vectors as it likes; those that do not fit are spilled. It may have 13
// integers and pointers in use at once. Nothing checks bounds: the Go caller must.
package vec

import "fmt"

// Lanes is the number of 32-bit lanes in a vector.
const Lanes = 8

// value numbers a virtual register. Zero means none.
type value int

// Vec is a vector of float32 or int32, whichever an operation takes it for.
type Vec struct{ v value }

// Int is a 64-bit integer.
type Int struct{ v value }

// Ptr is the address of an element of a slice.
type Ptr struct {
	base, index value
	size        int // of an element, in bytes
	offset      int // in bytes
	arg         int // the parameter that it came from
}

// instruction is dst = op(src...), with a memory operand or a constant if op needs one.
type instruction struct {
	op  *operation
	dst value
	src []value
	mem Ptr
	imm int
}

// reads returns every value that the instruction reads.
func (in *instruction) reads() []value {
	return append([]value{in.mem.base, in.mem.index}, in.src...)
}

// parameter is an argument or a result in the Go frame.
type parameter struct {
	name, typ string
	offset    int
}

// Kernel is a function under construction. Its parameters take the order of the
// calls that declare them, and must all come before any result.
type Kernel struct {
	name            string
	params, results []parameter
	frameBytes      int
	code            []instruction
	isVec           []bool // by value
	constants       map[uint32]Vec
	pool            []uint32
	labels          int
	spills          int
	register        []int // by value, once allocated
}

// New starts a kernel. The package must have a function nameGo with the same
// signature, which is the fallback and the reference for tests.
func New(name string) *Kernel {
	return &Kernel{name: name, isVec: []bool{false}, constants: map[uint32]Vec{}}
}

func (k *Kernel) fail(format string, args ...any) {
	panic(k.name + ": " + fmt.Sprintf(format, args...))
}

func (k *Kernel) newValue(isVec bool) value {
	k.isVec = append(k.isVec, isVec)
	return value(len(k.isVec) - 1)
}

func (k *Kernel) emit(in instruction) { k.code = append(k.code, in) }

func (k *Kernel) newVec(in instruction) Vec {
	in.dst = k.newValue(true)
	k.emit(in)
	return Vec{in.dst}
}

func (k *Kernel) newInt(in instruction) Int {
	in.dst = k.newValue(false)
	k.emit(in)
	return Int{in.dst}
}

// declare places a parameter in the frame and returns its number in list.
func (k *Kernel) declare(list *[]parameter, name, typ string, size int) int {
	align := min(size, 8)
	if list == &k.results && len(k.results) == 0 {
		align = 8
	}
	offset := (k.frameBytes + align - 1) / align * align
	*list, k.frameBytes = append(*list, parameter{name, typ, offset}), offset+size
	return len(*list) - 1
}

var elementBytes = map[string]int{"byte": 1, "int16": 2, "int32": 4, "uint32": 4, "float32": 4}

// Slice declares a parameter of type []element and returns the address of its start.
func (k *Kernel) Slice(name, element string) Ptr {
	if elementBytes[element] == 0 {
		k.fail("no slices of %s", element)
	}
	arg := k.declare(&k.params, name, "[]"+element, 24)
	return Ptr{base: k.newInt(instruction{op: opBase, imm: arg}).v, size: elementBytes[element], arg: arg}
}

// Floats declares a []float32 parameter.
func (k *Kernel) Floats(name string) Ptr { return k.Slice(name, "float32") }

// Len returns the length of the slice that p came from.
func (k *Kernel) Len(p Ptr) Int { return k.newInt(instruction{op: opLen, imm: p.arg}) }

// Int declares an int parameter.
func (k *Kernel) Int(name string) Int {
	return k.newInt(instruction{op: opIntArg, imm: k.declare(&k.params, name, "int", 8)})
}

// Float declares a float32 parameter and returns it in every lane.
func (k *Kernel) Float(name string) Vec {
	return k.newVec(instruction{op: opLaneArg, imm: k.declare(&k.params, name, "float32", 4)})
}

// Uint32 declares a uint32 parameter and returns it in every lane.
func (k *Kernel) Uint32(name string) Vec {
	return k.newVec(instruction{op: opLaneArg, imm: k.declare(&k.params, name, "uint32", 4)})
}

// ReturnFloat declares a float32 result and sets it to lane 0 of x.
func (k *Kernel) ReturnFloat(name string, x Vec) {
	k.emit(instruction{op: opFloatResult, src: []value{x.v}, imm: k.declare(&k.results, name, "float32", 4)})
}

// Loop runs body count times, or not at all if count is below 1.
func (k *Kernel) Loop(count Int, body func()) {
	k.labels++
	label, left := k.labels, k.newInt(instruction{op: opMoveInt, src: []value{count.v}})
	k.emit(instruction{op: opLoop, src: []value{left.v}, imm: label})
	body()
	k.emit(instruction{op: opEndLoop, dst: left.v, src: []value{left.v}, imm: label})
}

// Each runs body for each whole vector in the slice of the first pointer, and
// after each run advances all the pointers by a vector.
func (k *Kernel) Each(pointers []Ptr, body func()) {
	k.Loop(k.ShiftIntRight(k.Len(pointers[0]), 3), func() {
		body()
		k.Advance(Lanes, pointers...)
	})
}

// Var returns a copy of x that Set may change, to carry a value round a loop.
func (k *Kernel) Var(x Vec) Vec { return k.apply(opMove, x) }

// Set changes a Var.
func (k *Kernel) Set(variable, x Vec) {
	k.emit(instruction{op: opMove, dst: variable.v, src: []value{x.v}})
}

// IntConst returns n.
func (k *Kernel) IntConst(n int) Int { return k.newInt(instruction{op: opConstInt, imm: n}) }

// IntAdd returns a + b.
func (k *Kernel) IntAdd(a, b Int) Int {
	return k.newInt(instruction{op: opAddress, mem: Ptr{base: a.v, index: b.v, size: 1}})
}

// IntMul returns a * b.
func (k *Kernel) IntMul(a, b Int) Int {
	return k.newInt(instruction{op: opIntMul, src: []value{a.v, b.v}})
}

// ShiftIntRight returns a >> bits.
func (k *Kernel) ShiftIntRight(a Int, bits int) Int {
	return k.newInt(instruction{op: opIntShift, src: []value{a.v}, imm: bits})
}

// At returns the address n elements further on. It costs nothing.
func (p Ptr) At(n int) Ptr {
	p.offset += n * p.size
	return p
}

// Plus returns the address i elements further on, for a load or a store. To add
// a second index, take Pointer of the result first.
func (p Ptr) Plus(i Int) Ptr {
	if p.index != 0 {
		panic("an address has only one index")
	}
	p.index = i.v
	return p
}

// Pointer returns a copy of p in a register of its own, which can be advanced.
func (k *Kernel) Pointer(p Ptr) Ptr {
	return Ptr{base: k.newInt(instruction{op: opAddress, mem: p}).v, size: p.size, arg: p.arg}
}

// Advance moves pointers, and all addresses derived from them by At and Plus, by n elements.
func (k *Kernel) Advance(n int, pointers ...Ptr) {
	for _, p := range pointers {
		k.emit(instruction{op: opAddress, dst: p.base, mem: Ptr{base: p.base, offset: n * p.size}})
	}
}

// AdvanceBy is Advance for a number that is not constant.
func (k *Kernel) AdvanceBy(n Int, pointers ...Ptr) {
	for _, p := range pointers {
		k.emit(instruction{op: opAddress, dst: p.base, mem: Ptr{base: p.base, index: n.v, size: p.size}})
	}
}

// Load returns the vector at p, which need not be aligned.
func (k *Kernel) Load(p Ptr) Vec { return k.newVec(instruction{op: opLoad, mem: p}) }

// Store writes x at p.
func (k *Kernel) Store(p Ptr, x Vec) { k.emit(instruction{op: opStore, src: []value{x.v}, mem: p}) }

// StoreFirst writes only lane 0 of x at p.
func (k *Kernel) StoreFirst(p Ptr, x Vec) {
	k.emit(instruction{op: opStoreFirst, src: []value{x.v}, mem: p})
}

// Broadcast returns the 32 bits at p in every lane.
func (k *Kernel) Broadcast(p Ptr) Vec { return k.newVec(instruction{op: opBroadcast, mem: p}) }

// LoadInt16 returns the eight int16 at p as int32 lanes.
func (k *Kernel) LoadInt16(p Ptr) Vec { return k.newVec(instruction{op: opLoadInt16, mem: p}) }

// LoadInt returns the int32 at p, such as an entry in a table of offsets for Plus.
func (k *Kernel) LoadInt(p Ptr) Int { return k.newInt(instruction{op: opLoadInt, mem: p}) }
