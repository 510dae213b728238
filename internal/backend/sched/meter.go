package sched

import (
	"slices"
	"time"
)

// runMetered runs a window on one thread, and tells Meter what each task took.
func (s *Scheduler) runMetered() {
	s.shared = false
	took, before := make([]time.Duration, len(s.ready)), time.Now()
	for i := range took {
		s.runReady(0, i, i+1)
		now := time.Now()
		took[i], before = now.Sub(before), now
	}
	s.Meter(took)
}

// Span returns how long that many threads would take for a window's tasks, if taking a portion of them costs claim.
func Span(tasks []time.Duration, threads int, claim time.Duration) time.Duration {
	freeAt := make([]time.Duration, threads)
	for counterFreeAt := time.Duration(0); len(tasks) > 0; {
		thread, count := slices.Index(freeAt, slices.Min(freeAt)), portion(len(tasks), threads)
		counterFreeAt = max(counterFreeAt, freeAt[thread]) + claim
		freeAt[thread] = counterFreeAt
		for _, task := range tasks[:count] {
			freeAt[thread] += task
		}
		tasks = tasks[count:]
	}
	return slices.Max(freeAt)
}
