package prefetch

import (
	"bytes"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
)

// Callers pass nil and stale packets rather than branch on them.
func TestAHintTakesAnyAddressAndChangesNothing(t *testing.T) {
	data := bytes.Repeat([]byte{7}, 4*Line)
	assert.NotPanics(t, func() {
		for _, address := range []uintptr{Address[byte](nil), Address(&data[1]), ^uintptr(0) - Line} {
			Each(unsafe.Pointer(&[2]uintptr{address, address + 1}), 2, unsafe.Sizeof(address), Line)
			for _, length := range []uintptr{0, 1, 3 * Line} {
				Range(address, length)
			}
		}
	})
	assert.Equal(t, bytes.Repeat([]byte{7}, 4*Line), data)
}
