package main

import (
	"cmp"
	"fmt"
	"slices"
)

// trial runs a program once.
type trial func() measurement

// series is a trial's measurement in each round.
type series []measurement

func ours(dir string, args ...string) trial {
	return func() measurement { return measureRun(dir, sim, args...) }
}

// takeTurns runs every trial once a round, so that a slow spell of the machine hits all alike.
func takeTurns(trials ...trial) []series {
	all := make([]series, len(trials))
	for range max(1, *rounds) {
		for i, run := range trials {
			all[i] = append(all[i], run())
		}
	}
	return all
}

func (s series) median() measurement {
	return slices.SortedFunc(slices.Values(s), func(a, b measurement) int { return cmp.Compare(a.seconds, b.seconds) })[len(s)/2]
}

func speedRatio(a, b series) string { return ratio(a, b, measurement.speed) }

func timeRatio(a, b series) string {
	return ratio(a, b, func(m measurement) float64 { return m.seconds })
}

// ratio divides within each round, and gives the median and the range.
func ratio(a, b series, quantity func(measurement) float64) string {
	ratios := make([]float64, len(a))
	for round := range a {
		ratios[round] = quantity(a[round]) / quantity(b[round])
	}
	slices.Sort(ratios)
	last := len(ratios) - 1
	return fmt.Sprintf("%.2f (%.2f to %.2f)", (ratios[last/2]+ratios[(last+1)/2])/2, ratios[0], ratios[last])
}
