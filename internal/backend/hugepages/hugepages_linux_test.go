package hugepages

import (
	"os"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyTheWritableHeapIsChosen(t *testing.T) {
	const maps = `00400000-00600000 rw-p 00000000 00:00 0
c000000000-c000800000 rw-p 00000000 00:00 0    [anon: Go: heap]
c000800000-c004000000 ---p 00000000 00:00 0
c004000000-c004001000 rw-p 00000000 fe:00 77   /a/file
7f0000000000-7f0000100000 rw-p 00000000 00:00 0
`
	assert.Equal(t, [][2]uint64{{0xc000000000, 0xc000800000}}, mappingsNear(maps, 0xc000001234))
}

func TestTheLandmarkLiesInTheHeap(t *testing.T) {
	other, found := make([]byte, 32<<20), false
	maps, err := os.ReadFile("/proc/self/maps")
	require.NoError(t, err)
	for _, m := range mappingsNear(string(maps), uint64(uintptr(unsafe.Pointer(&landmark[0])))) {
		at := uint64(uintptr(unsafe.Pointer(&other[0])))
		found = found || (m[0] <= at && at < m[1])
	}
	assert.True(t, found)
}
