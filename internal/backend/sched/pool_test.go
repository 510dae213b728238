package sched

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAWorkerPoolDoesEachTaskOnce(t *testing.T) {
	c := workerPool{threads: 5}
	for round := range 2000 {
		done := make([]int, round%70)
		c.share(len(done), func(_, from, to int) {
			for i := from; i < to; i++ {
				done[i]++
			}
		})
		require.Equal(t, slices.Repeat([]int{1}, len(done)), done)
		if round%100 == 99 {
			c.stop()
		}
	}
}

func TestSpanOfHandWorkedTasks(t *testing.T) {
	tasks := []time.Duration{50, 10, 10, 40}
	assert.EqualValues(t, 110, Span(tasks, 1, 0))
	// One thread takes the first at 1. The other waits its turn, and takes the rest at 2, 13 and 24.
	assert.EqualValues(t, 64, Span(tasks, 2, 1))
	assert.EqualValues(t, 51, Span(tasks, 8, 1))
}
