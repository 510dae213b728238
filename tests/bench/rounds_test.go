package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRatiosArePairedByRound(t *testing.T) {
	slow := series{{seconds: 10, hops: 2}, {seconds: 30, hops: 2}, {seconds: 24, hops: 2}}
	fast := series{{seconds: 1, hops: 1}, {seconds: 2, hops: 1}, {seconds: 3, hops: 1}}
	assert.Equal(t, "10.00 (8.00 to 15.00)", timeRatio(slow, fast)) // the medians would give 12
	assert.Equal(t, "12.50 (10.00 to 15.00)", timeRatio(slow[:2], fast[:2]))
	assert.Equal(t, "5.00 (4.00 to 7.50)", speedRatio(fast, slow))
	assert.Equal(t, slow[2], slow.median())
}
