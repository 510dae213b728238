package order

import (
	"math/bits"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// Timer is a value's place in a TimerTree.
type Timer[T any] struct {
	Value T
	At    units.Time // read it, but change it by TimerTree.Set
	slot  int
}

// TimerTree keeps values in the order in which they joined, each with a time, and finds those that are due.
// Its zero value is empty.
type TimerTree[T any] struct {
	times    []units.Time // a binary tree of minima, whose second half belongs to the slots
	entries  []*Timer[T]  // nil where one has left
	sequence []uint64     // by slot, rising
	present  int
	turn     int // the slot that Next found last
}

// Len counts the values.
func (r *TimerTree[T]) Len() int { return r.present }

// Earliest returns the least time, or units.Never.
func (r *TimerTree[T]) Earliest() units.Time {
	if len(r.times) == 0 {
		return units.Never
	}
	return r.times[1]
}

// Join adds an entry that is never due. Its sequence number must be above all earlier ones.
func (r *TimerTree[T]) Join(s *Timer[T], seq uint64) {
	if len(r.entries) == len(r.times)/2 {
		r.repack()
	}
	s.At, s.slot = units.Never, len(r.entries)
	r.entries = append(r.entries, s)
	r.sequence = append(r.sequence, seq)
	r.present++
}

// Leave removes an entry.
func (r *TimerTree[T]) Leave(s *Timer[T]) {
	r.Set(s, units.Never)
	r.entries[s.slot] = nil
	if r.present--; len(r.times) > 32*(r.present+1) {
		r.repack()
	}
}

// repack closes the gaps, and leaves room for at least half as many again.
func (r *TimerTree[T]) repack() {
	slots := 2 << bits.Len(uint(r.present*3/4))
	r.times = slices.Grow(r.times[:0], 2*slots)[:2*slots]
	for i := range r.times {
		r.times[i] = units.Never
	}
	kept := 0
	for i, s := range r.entries {
		if s != nil {
			s.slot = kept
			r.entries[kept], r.sequence[kept] = s, r.sequence[i]
			r.times[slots+kept] = s.At
			kept++
		}
	}
	clear(r.entries[kept:])
	r.entries, r.sequence = r.entries[:kept], r.sequence[:kept]
	for i := slots - 1; i > 0; i-- {
		r.times[i] = min(r.times[2*i], r.times[2*i+1])
	}
}

// Set changes an entry's time.
func (r *TimerTree[T]) Set(s *Timer[T], at units.Time) {
	s.At = at
	times := r.times
	// In a small tree, going on to the root is cheaper than a test that cannot be predicted.
	for i, small := len(times)/2+s.slot, len(times) <= 32; i > 0 && (small || times[i] != at); i >>= 1 {
		times[i] = at
		at = min(at, times[i^1])
	}
}

// Newest returns the entry that joined last among those that are due, or nil.
func (r *TimerTree[T]) Newest(now units.Time) *Timer[T] {
	if r.Earliest() > now {
		return nil
	}
	i, slots := 1, len(r.times)/2
	for i < slots {
		if i *= 2; r.times[i+1] <= now {
			i++
		}
	}
	return r.entries[i-slots]
}

// Next returns the first entry that is due after a sequence number, going round, with its own. Some entry must be due.
func (r *TimerTree[T]) Next(after uint64, now units.Time) (*Timer[T], uint64) {
	from := r.turn + 1
	if from > len(r.sequence) || r.sequence[from-1] != after {
		from, _ = slices.BinarySearch(r.sequence, after+1)
	}
	times, slots := r.times, len(r.times)/2
	i := slots + from
	if from == len(r.entries) {
		i = 1
	}
	for times[i] > now { // on to the largest subtree that starts right of this one; after the last comes the root
		i++
		i >>= bits.TrailingZeros(uint(i))
	}
	for i < slots {
		if i *= 2; times[i] > now {
			i++
		}
	}
	r.turn = i - slots
	return r.entries[r.turn], r.sequence[r.turn]
}

// Alone is a short cut for Next where there is one entry. It may return nil even then.
func (r *TimerTree[T]) Alone() (*Timer[T], uint64) {
	if r.present != 1 || r.turn >= len(r.entries) {
		return nil, 0
	}
	return r.entries[r.turn], r.sequence[r.turn]
}

// Values returns all values in their order.
func (r *TimerTree[T]) Values() []T {
	values := make([]T, 0, r.present)
	for _, s := range r.entries {
		if s != nil {
			values = append(values, s.Value)
		}
	}
	return values
}
