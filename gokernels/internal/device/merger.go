package device

import (
	"cmp"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const (
	// few is the number of arrivals up to which insertion alone sorts them fastest.
	few = 8
	// patience is the moves for each arrival after which insertion gives way to a general sort.
	patience = 16
	// mostDealt keeps the number of slots within 16 bits. Arrays of that size need no bounds checks.
	mostDealt = 1<<14 - 1
)

// Merger puts the arrivals of a node's links in one order. Its zero value is ready.
//
// It deals them into about twice as many slots of time as there are arrivals. That leaves
// little to the comparisons, whose outcome a processor cannot predict.
type Merger struct {
	due   []int32   // ports
	taken []Arrival // link by link
	table *dealTable
}

// dealTable is mostly never touched, and so takes little memory.
type dealTable struct {
	merged [1 << 16]Arrival
	starts [1 << 14]uint64 // of the slots, four to a word
}

type slots = [1 << 16]uint16

// Take removes from the links what arrives before end, and returns it in order, with the time of the next arrival.
// heads has the time of each link's first frame, or units.Never, and is kept so. The result is valid until the next call.
func (m *Merger) Take(links []*Link, heads []units.Time, end units.Time) (arrivals []Arrival, next units.Time) {
	if len(m.due) < len(heads) {
		m.due = make([]int32, len(heads))
	}
	due, ports := m.due, 0
	next = units.Never
	for port, at := range heads { // without a branch, which would be unpredictable
		isDue := (at - end) >> 63
		due[ports] = int32(port)
		ports -= int(isDue)
		next = min(next, at|isDue&units.Never)
	}
	m.taken = m.taken[:0]
	first, last := tournament.None, tournament.Key(0)
	for _, port := range due[:ports] {
		first = min(first, tournament.NewKey(heads[port], 0))
		heads[port] = links[port].moveBefore(end, &m.taken)
		next, last = min(next, heads[port]), max(last, m.taken[len(m.taken)-1].Key)
	}
	if arrivals = m.taken; ports > 1 {
		if len(arrivals) > few && len(arrivals) <= mostDealt {
			arrivals = m.deal(first, last)
		}
		finishSorting(arrivals)
	}
	return arrivals, next
}

// deal is a counting sort by slots of time.
func (m *Merger) deal(first, last tournament.Key) []Arrival {
	count := len(m.taken)
	shift := uint(max(0, bits.Len64(uint64(last-first))-bits.Len(uint(2*count))))
	words := int((last-first)>>shift)/4 + 1
	if m.table == nil {
		m.table = new(dealTable)
	}
	clear(m.table.starts[:words])
	starts := (*slots)(unsafe.Pointer(&m.table.starts))
	countSlots(shift, starts, m.taken, first)
	addUp(m.table.starts[:words])
	fillSlots(shift, &m.table.merged, starts, m.taken, first)
	return m.table.merged[:count]
}

// The loops that every frame passes are not inlined, since alone they keep their values in registers.

//go:noinline
func countSlots(shift uint, sizes *slots, frames []Arrival, first tournament.Key) {
	_ = sizes[0] // one check for nil
	for _, a := range frames {
		sizes[uint16((a.Key-first)>>(shift&63))]++
	}
}

// addUp turns sizes into starts, four at a time. In whichever order a word holds them, the places are distinct.
//
//go:noinline
func addUp(words []uint64) {
	const ones = 0x0001_0001_0001_0001
	var before uint64
	for i, sizes := range words {
		ends := (sizes + before) * ones
		words[i] = ends - sizes
		before = ends >> 48
	}
}

//go:noinline
func fillSlots(shift uint, to *[1 << 16]Arrival, starts *slots, frames []Arrival, first tournament.Key) {
	_, _ = to[0], starts[0]
	for _, a := range frames {
		start := &starts[uint16((a.Key-first)>>(shift&63))]
		place := *start
		*start = place + 1
		to[place] = a
	}
}

// finishSorting sorts arrivals that are nearly in order. Only those of one instant need their ranks.
//
//go:noinline
func finishSorting(arrivals []Arrival) {
	moves, latest := patience*len(arrivals), tournament.Key(0)
	for i := range arrivals {
		if key := arrivals[i].Key; key >= latest {
			latest = key | (tournament.MaxSlots - 1) + 1
		} else if moves -= insert(arrivals, i); moves < 0 {
			slices.SortFunc(arrivals, func(a, b Arrival) int { return cmp.Compare(a.Ranked(), b.Ranked()) })
			return
		}
	}
}

func insert(arrivals []Arrival, i int) (moves int) {
	a := arrivals[i]
	j, toRank := i, tournament.Key(tournament.Shuffle(a.At(), 0))
	for ; j > 0 && arrivals[j-1].Key^toRank > a.Key^toRank; j-- {
		arrivals[j] = arrivals[j-1]
	}
	arrivals[j] = a
	return i - j
}
