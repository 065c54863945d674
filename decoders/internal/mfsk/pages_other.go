//go:build !linux

package mfsk

func preferHugePages([]float32) {}
