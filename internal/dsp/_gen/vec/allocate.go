package vec

import "slices"

const (
	vectorRegisters  = 16
	integerRegisters = 13
)

// span is the first and last instruction at which a value is alive.
type span struct{ first, last int }

// allocate gives each value a register by linear scan. Whenever vectors run
// out it moves one value to memory and starts again.
func (k *Kernel) allocate() {
	k.foldMoves()
	firstTemporary := value(len(k.isVec))
	for {
		at, crowd := k.scan()
		if crowd == nil {
			return
		}
		k.spill(k.leastNeeded(at, slices.DeleteFunc(crowd, func(v value) bool { return v >= firstTemporary })))
	}
}

// foldMoves makes an instruction write straight to the variable that its result is only copied to.
func (k *Kernel) foldMoves() {
	uses := make([]int, len(k.isVec))
	for _, in := range k.code {
		for _, v := range append(in.reads(), in.dst) {
			uses[v]++
		}
	}
	for i := len(k.code) - 1; i > 0; i-- {
		move, before := k.code[i], &k.code[i-1]
		isMove := move.op == opMove || move.op == opMoveInt
		if !isMove || before.dst != move.src[0] || uses[before.dst] != 2 || before.op == opConstant ||
			before.op.tied && slices.Contains(before.src[1:], move.dst) {
			continue
		}
		before.dst = move.dst
		k.code = slices.Delete(k.code, i, i+1)
	}
}

// spans returns the life of each value. One that enters a loop lives to its end.
func (k *Kernel) spans() []span {
	spans := slices.Repeat([]span{{-1, -1}}, len(k.isVec))
	loops := map[int]int{}
	for i, in := range k.code {
		for _, v := range append(in.reads(), in.dst) {
			if spans[v].first < 0 {
				spans[v].first = i
			}
			spans[v].last = i
		}
		switch in.op {
		case opLoop:
			loops[in.imm] = i
		case opEndLoop:
			for v, s := range spans {
				if start := loops[in.imm]; s.first < start && s.last > start {
					spans[v].last = i
				}
			}
		}
	}
	return spans
}

// scan assigns registers. If vectors run out, it returns where, and those that are alive there.
func (k *Kernel) scan() (at int, crowd []value) {
	spans := k.spans()
	k.register = make([]int, len(k.isVec))
	owners := map[bool][]value{true: make([]value, vectorRegisters), false: make([]value, integerRegisters)}
	for i, in := range k.code {
		if in.dst == 0 || spans[in.dst].first != i {
			continue
		}
		owner := owners[k.isVec[in.dst]]
		free := func(v value) bool {
			readLate := in.op.tied && slices.Contains(in.src[1:], v)
			return v == 0 || spans[v].last < i || spans[v].last == i && !readLate
		}
		r := slices.IndexFunc(owner, func(v value) bool { return len(in.src) > 0 && v == in.src[0] && free(v) })
		if r < 0 {
			r = slices.IndexFunc(owner, free)
		}
		if r < 0 && k.isVec[in.dst] {
			return i, owner
		}
		if r < 0 {
			k.fail("more than %d integers and pointers are in use at once", integerRegisters)
		}
		owner[r], k.register[in.dst] = in.dst, r
	}
	return 0, nil
}

// leastNeeded returns a constant if it can, as that needs no store, and among
// equals the value whose next use is furthest off.
func (k *Kernel) leastNeeded(at int, crowd []value) value {
	score := func(v value) int {
		distance := slices.IndexFunc(k.code[at:], func(in instruction) bool { return slices.Contains(in.src, v) })
		if distance < 0 {
			distance = len(k.code)
		}
		if k.definition(v).op == opConstant {
			distance += len(k.code)
		}
		return distance
	}
	return slices.MaxFunc(crowd, func(a, b value) int { return score(a) - score(b) })
}

func (k *Kernel) definition(v value) instruction {
	return k.code[slices.IndexFunc(k.code, func(in instruction) bool { return in.dst == v })]
}

// spill keeps v in memory: it is stored after each write, and loaded before each run of reads.
func (k *Kernel) spill(v value) {
	reload := k.definition(v)
	if reload.op != opConstant {
		reload = instruction{op: opReload, imm: k.spills}
		k.spills++
	}
	old, held := k.code, value(0)
	k.code = nil
	for _, in := range old {
		if !slices.Contains(in.src, v) {
			held = 0
		} else if held == 0 {
			held = k.newVec(reload).v
		}
		for i := range in.src {
			if in.src[i] == v {
				in.src[i] = held
			}
		}
		switch {
		case in.dst != v:
			k.emit(in)
		case in.op != opConstant:
			held = k.newVec(in).v
			k.emit(instruction{op: opSpill, src: []value{held}, imm: reload.imm})
		}
	}
}
