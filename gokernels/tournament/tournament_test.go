package tournament

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/units"
)

func TestTreeAgreesWithLinearSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func() Key {
		times := []units.Time{0, 1, units.Time(rng.Int64N(1000)), units.Time(rng.Int64N(int64(units.Never))), units.Never - 1}
		if rng.IntN(4) == 0 {
			return None
		}
		return NewKey(times[rng.IntN(len(times))], rng.IntN(MaxSlots))
	}
	for _, slots := range []int{1, 2, 3, 8, 13, 64} {
		tree, keys := New(slots), slices.Repeat([]Key{None}, slots)
		require.Equal(t, None, tree.Min())
		for step := range 2000 {
			slot := rng.IntN(slots)
			keys[slot] = draw()
			if step%10 == 0 {
				tree.Slots()[slot] = keys[slot]
				require.Equal(t, slices.Min(keys), tree.Rebuild())
			} else {
				require.Equal(t, slices.Min(keys), tree.Set(slot, keys[slot]))
			}
			require.Equal(t, slices.Min(keys), tree.Min())
		}
	}
}

func TestShuffleIsItsOwnInverseAndFavoursNoPort(t *testing.T) {
	const times = 10000
	first := 0
	for i := range times {
		at, port := units.Time(i)*80*units.Nanosecond, i%MaxSlots
		require.Equal(t, port, Shuffle(at, Shuffle(at, port)))
		if Shuffle(at, 2) < Shuffle(at, 3) {
			first++
		}
	}
	require.InDelta(t, times/2, first, 200) // four standard deviations
}
