package order

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/units"
)

func TestATimerTreeAgreesWithAScan(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var r TimerTree[uint64]
	var entries []*Timer[uint64]
	var after uint64
	for step := range uint64(60_000) {
		joins := 4 - 3*int(step/5000%2) // it grows and shrinks in turn
		switch choice := rng.IntN(10); {
		case choice < joins || len(entries) == 0:
			entries = append(entries, &Timer[uint64]{Value: step + 1})
			r.Join(entries[len(entries)-1], step+1)
		case choice < 6:
			i := rng.IntN(len(entries))
			r.Leave(entries[i])
			entries = slices.Delete(entries, i, i+1)
		default:
			r.Set(entries[rng.IntN(len(entries))], units.Time(rng.IntN(100)))
		}
		now := units.Time(rng.IntN(60))
		due := slices.DeleteFunc(slices.Clone(entries), func(s *Timer[uint64]) bool { return s.At > now })
		require.Equal(t, len(due) > 0, r.Earliest() <= now)
		if len(due) > 0 {
			require.Same(t, due[len(due)-1], r.Newest(now))
			want := due[max(0, slices.IndexFunc(due, func(s *Timer[uint64]) bool { return s.Value > after }))]
			var got *Timer[uint64]
			got, after = r.Next(after, now)
			require.Same(t, want, got)
		}
	}
}

func TestAHeapAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var h Heap[int]
	entries, keys := make([]Entry[int], 90), map[int]Key{}
	for range 10_000 {
		i := rng.IntN(len(entries))
		if entries[i].Value = i; rng.IntN(3) == 0 {
			h.Remove(&entries[i])
			delete(keys, i)
		} else {
			keys[i] = Key{rng.Int64N(5), rng.Int64N(5), int64(i)}
			h.Set(&entries[i], keys[i])
		}
		want := []int{}
		for i := range keys {
			want = append(want, i)
		}
		slices.SortFunc(want, func(a, b int) int {
			return cmp.Or(cmp.Compare(keys[a][0], keys[b][0]), cmp.Compare(keys[a][1], keys[b][1]), a-b)
		})
		require.Equal(t, want[:min(7, len(want))], h.AppendLeast([]int{}, 7))
	}
}

func TestAFIFOKeepsItsOrderAsItGrows(t *testing.T) {
	var q FIFO[int]
	for i := range 300 {
		if q.Push(i); i%3 == 2 {
			require.Equal(t, i/3, q.Pop())
		}
	}
	require.Equal(t, 200, q.Len())
}
