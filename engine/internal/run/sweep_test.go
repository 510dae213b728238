package run

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestProgressPromisesNoTimeWhileARunSkips(t *testing.T) {
	progress := &Progress{}
	progress.permille.Store(250)
	s := &Sweep{running: map[*Progress]bool{progress: true}}
	assert.Equal(t, "0 of 1 runs done, 25%, about 30s left", s.progressLine(1, 10*time.Second))
	progress.skips.Store(true)
	assert.Equal(t, "0 of 1 runs done, 25%", s.progressLine(1, 10*time.Second))
}
