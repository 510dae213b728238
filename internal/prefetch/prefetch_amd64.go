package prefetch

// Lines loads the cache lines of three addresses. The call costs more than the hints.
func Lines(a, b, c uintptr)

// Range loads that many bytes from an address on.
func Range(from, bytes uintptr)
