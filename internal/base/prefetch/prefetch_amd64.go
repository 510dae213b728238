package prefetch

import "unsafe"

// Range loads that many bytes from an address on.
func Range(from, bytes uintptr)

// Each takes at least one pointer, stride bytes apart. It loads what each points to, and the byte last further on.
//
//go:noescape
func Each(pointers unsafe.Pointer, count int, stride, last uintptr)
