// Package hugepages asks the system to keep Go's heap in huge pages. A run that touches megabytes in every
// window otherwise spends much of its time on translating addresses. It changes no result.
package hugepages

import (
	"os"
	"strings"
)

// Request is for the heap as it is now, so repeat it after growth. Go's own setting GODEBUG=disablethp=1 turns it off.
func Request() {
	if !strings.Contains(os.Getenv("GODEBUG"), "disablethp=1") {
		request()
	}
}
