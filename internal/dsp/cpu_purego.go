//go:build purego

package dsp

const accelerated = false
