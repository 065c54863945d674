package main

import "github.com/bandskim/bandskim/internal/dsp/_gen/vec"

// The plain twins of these, in decoders/internal/ldpc/kernels.go, say what they do.
func ldpcKernels() []*vec.Kernel { return []*vec.Kernel{updateChecks(), gatherChecks()} }

func updateChecks() *vec.Kernel {
	k := vec.New("updateChecks")
	messages, odds := k.Floats("messages"), k.Floats("odds")
	degrees, edges := k.Slice("degrees", "int32"), k.Slice("edges", "int32")
	scratch, totals := k.Floats("scratch"), k.Floats("totals")
	one, zero := k.Const(1), k.Const(0)
	agreement, unmet := k.Var(zero), k.Var(zero)
	at := func(base vec.Ptr, index int) vec.Ptr { return base.Plus(k.LoadInt(edges.At(index))) }
	k.Loop(k.Len(degrees), func() {
		degree, product := k.LoadInt(degrees), k.Var(one)
		k.Loop(degree, func() {
			q := k.Mul(k.Mul(k.Load(at(odds, 0)), k.Load(at(messages, 1))), k.Load(at(messages, 2)))
			t := k.Div(k.Sub(q, one), k.Add(q, one))
			k.Store(scratch, t)
			k.Store(scratch.At(vec.Lanes), product)
			k.Set(product, k.Mul(product, t))
			k.Advance(4, edges)
			k.Advance(2*vec.Lanes, scratch)
		})
		k.Set(agreement, k.Add(agreement, product))
		k.Set(unmet, k.Add(unmet, k.And(k.AtLeast(zero, product), one)))
		after, back := k.Var(k.Const(0.999)), k.Pointer(edges)
		k.Loop(degree, func() {
			k.Advance(-4, back)
			k.Advance(-2*vec.Lanes, scratch)
			t := k.Mul(k.Load(scratch.At(vec.Lanes)), after)
			k.Store(messages.Plus(k.LoadInt(back.At(3))), k.Div(k.Add(one, t), k.Sub(one, t)))
			k.Set(after, k.Mul(after, k.Load(scratch)))
		})
		k.Advance(1, degrees)
	})
	k.Store(totals, agreement)
	k.Store(totals.At(vec.Lanes), unmet)
	return k
}

func gatherChecks() *vec.Kernel {
	k := vec.New("gatherChecks")
	extrinsic, messages := k.Floats("extrinsic"), k.Floats("messages")
	k.Each([]vec.Ptr{extrinsic}, func() {
		k.Store(extrinsic, k.Mul(k.Mul(k.Load(messages), k.Load(messages.At(vec.Lanes))), k.Load(messages.At(2*vec.Lanes))))
		k.Advance(3*vec.Lanes, messages)
	})
	return k
}
