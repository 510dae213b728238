// Package random gives each consumer of randomness a stream of its own, so that
// one consumer never shifts another's numbers.
package random

import "math/rand/v2"

// Purpose separates the streams of one seed.
type Purpose uint64

// The purposes. Their values are part of every result.
const (
	Marking Purpose = iota + 1
	Loss
	Poisson
	Incast
	Permutation
	SourcePort
	Trees
	Graph
	Tier
	SchemeFlow
	SchemeSwitch
	SchemeNode
	SchemeReceiver
	Balancing
	HostLink
	Trimming
	FlowEntropy
	MessagePort
	Placement
	ConnectionPort
	Application
	Jitter
)

// Mix scrambles x. It is the finaliser of SplitMix64.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// Hash combines a seed, a purpose and an index.
func Hash(seed uint64, purpose Purpose, index int) uint64 {
	return Mix(Mix(Mix(seed+0x9E3779B97F4A7C15)+uint64(purpose)) + uint64(index))
}

// Stream returns the stream of one purpose at one node.
func Stream(seed uint64, purpose Purpose, node int) *rand.Rand {
	h := Hash(seed, purpose, node)
	return rand.New(rand.NewPCG(h, Mix(h)))
}
