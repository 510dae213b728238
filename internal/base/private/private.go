// Package private keeps other modules from a method that must be exported, since two of this module's packages share it.
package private

// Key is the proof that a caller lies in this module.
type Key struct{ _ byte }

// TheKey is the only valid one.
var TheKey = &Key{}

// IsValid reports whether k is TheKey.
func (k *Key) IsValid() bool { return k == TheKey }
