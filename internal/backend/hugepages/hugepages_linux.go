package hugepages

import (
	"fmt"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// landmark is a place in the heap, since its size is no constant.
var landmark = make([]byte, os.Getpagesize())

func request() {
	maps, _ := os.ReadFile("/proc/self/maps") // without it there is nothing to ask for
	for _, m := range mappingsNear(string(maps), uint64(uintptr(unsafe.Pointer(&landmark[0])))) {
		for _, advice := range []uintptr{unix.MADV_HUGEPAGE, unix.MADV_COLLAPSE} {
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, uintptr(m[0]), uintptr(m[1]-m[0]), advice) // a kernel may refuse
		}
	}
}

// mappingsNear returns the writable ranges around an address. Go keeps its heap together, far from all else.
func mappingsNear(maps string, address uint64) (ranges [][2]uint64) {
	const reach = 64 << 30
	for line := range strings.Lines(maps) {
		var from, to uint64
		if _, err := fmt.Sscanf(line, "%x-%x rw-p 00000000 00:00", &from, &to); err == nil && from < address+reach && to+reach > address {
			ranges = append(ranges, [2]uint64{from, to})
		}
	}
	return ranges
}
