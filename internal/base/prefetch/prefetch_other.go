//go:build !amd64

package prefetch

import "unsafe"

// Range does nothing on this processor.
func Range(_, _ uintptr) {}

// Each does nothing on this processor.
func Each(_ unsafe.Pointer, _ int, _, _ uintptr) {}
