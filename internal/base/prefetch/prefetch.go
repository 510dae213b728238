// Package prefetch asks the processor to load memory that will soon be needed.
// Go has no such statement, and a plain read would stall until the data came.
// A hint changes no result, and its address need not be valid.
package prefetch

import "unsafe"

// Line is the size of a cache line.
const Line = 64

// Address returns what Range takes.
func Address[T any](p *T) uintptr { return uintptr(unsafe.Pointer(p)) }
