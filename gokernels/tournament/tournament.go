// Package tournament finds the earliest of a node's few pending events without
// unpredictable branches.
package tournament

import (
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// MaxSlots is the number of slots that a Key can tell apart.
const MaxSlots = 1 << 12

// Key orders events by time, and then by a rank below MaxSlots.
type Key uint64

// None is the key of an empty slot.
const None = Key(units.Never) << 12

// NewKey joins a time and a rank.
func NewKey(at units.Time, rank int) Key { return Key(at)<<12 | Key(rank) }

// Time returns the event's time.
func (k Key) Time() units.Time { return units.Time(k >> 12) }

// Rank returns the event's rank.
func (k Key) Rank() int { return int(k & (MaxSlots - 1)) }

// Shuffle maps a port to its rank among arrivals at this time, and back. Of any
// two ports, each comes first at half of all times.
func Shuffle(at units.Time, port int) int {
	x := uint64(at) * 0x9E3779B97F4A7C15
	return port ^ int((x^x>>29)*0xBF58476D1CE4E5B9>>52)
}

// lesser is min without a branch. Go compiles min to one where the result leads
// to an address, as the least key does. Keys leave their top bit clear.
func lesser(a, b Key) Key {
	difference := a - b
	return b + difference&Key(int64(difference)>>63)
}

// Tree holds one key per slot.
type Tree []Key

// New returns a tree of empty slots.
func New(slots int) Tree {
	t := make(Tree, 2<<bits.Len(uint(max(slots, 1)-1)))
	for i := range t {
		t[i] = None
	}
	return t
}

// Min returns the least key.
func (t Tree) Min() Key { return t[1] }

// Set replaces a slot's key and returns the least key.
func (t Tree) Set(slot int, key Key) Key {
	for i := len(t)/2 + slot; i > 1; i >>= 1 {
		t[i] = key
		key = lesser(key, t[i^1])
	}
	t[1] = key
	return key
}

// Slots returns the keys for direct writing. Call Rebuild afterwards.
func (t Tree) Slots() []Key { return t[len(t)/2:] }

// Rebuild restores the tree after writes to Slots, and returns the least key.
func (t Tree) Rebuild() Key {
	for i := len(t)/2 - 1; i > 0; i-- {
		t[i] = min(t[2*i], t[2*i+1])
	}
	return t[1]
}
