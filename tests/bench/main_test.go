package main

import (
	"bytes"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAChildIsNotChargedWithOurPeakMemory(t *testing.T) {
	runtime.KeepAlive(bytes.Repeat([]byte{1}, 200e6))
	assert.Less(t, measure(t.TempDir(), "true").megabytes, 100.0)
}
