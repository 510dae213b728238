package nccl

import "github.com/fncc-sim/fncc/gokernels/units"

// Costs is what a collective takes inside a host. Its zero value takes nothing.
type Costs struct {
	Launch                units.Time    // before its first step
	LocalStep, RemoteStep units.Time    // until a slice is on its way to a GPU of the same server, or of another
	GPURate, ChannelRate  units.BitRate // at which all of a GPU's channels copy data, and each of them
	Chunk                 int64         // the most data of one step
	Slices                int           // of a full chunk
	Slots                 int           // slices in flight on one connection
	// Streams is set where a receiver can forward the start of a slice while its end is still being copied.
	Streams bool
}

// slotBytes is one of the eight slots of a connection's buffer, in data.
var slotBytes = [...]int64{LL: 32 << 10, LL128: 600 << 10 / 128 * 120, Simple: 512 << 10}

// Costs returns those of a choice.
func (gpu *GPU) Costs(g *Group, pattern Pattern, bytes int64, choice Choice) Costs {
	c := candidate{gpu, g, choice, pattern, bytes}
	local, network := c.stepsUs()
	costs := Costs{
		Launch: micros(baseUs[c.Algorithm][c.Protocol] + gpu.extraLaunchUs), LocalStep: micros(local), RemoteStep: micros(max(0, network-wireUs)),
		Chunk: c.chunk(), Slices: 1, Slots: 8, Streams: c.Protocol != Simple,
	}
	if c.Algorithm == Ring && c.Protocol == Simple && pattern != Chain {
		costs.Chunk, costs.Slices, costs.Slots = 4*costs.Chunk, 2, 4
	}
	rate, channel := c.busRate(gpu.nvLinks), c.tree.of(g)
	switch {
	case c.Algorithm >= NVLS:
		rate = nvlsEfficiency * gpu.nvLinks
	case c.Algorithm == Tree && c.Protocol != Simple: // each channel copies all its data twice, with its share of the rate
		rate *= c.correction()
		channel = rate / 2 / float64(max(c.Channels, 2*c.rings()))
	case c.Protocol == LL:
		channel = gpu.localLL / (2 * localRings)
	case c.Protocol == LL128:
		channel = c.ringLL128
	}
	costs.GPURate, costs.ChannelRate = gigabytes(rate), gigabytes(channel)
	return costs
}

// chunk shrinks while a deep pipeline would have too few.
func (c candidate) chunk() int64 {
	chunk, lanes := slotBytes[c.Protocol], int64(c.Channels)
	shrink := func(wanted float64, least int64) {
		for float64(c.bytes/(lanes*chunk)) < wanted && chunk > least {
			chunk /= 2
		}
	}
	switch {
	case c.Algorithm >= NVLS:
		chunk, lanes = 128<<10, lanes*int64(c.PerServer)
		shrink(4, 64<<10)
		shrink(1, 32<<10)
	case c.pattern == Chain: // this rule is ours: NCCL's model gives a chain no time to fill
		shrink(8*float64(c.ranks()), 18<<10)
	case c.Algorithm == Tree && c.Protocol == LL128:
		depth := (1 + float64(log2(int64(c.Servers))) + 0.1*float64(c.PerServer)) / float64(c.PerServer)
		shrink(64*depth, 128<<10)
		shrink(16*depth, 32<<10)
	}
	return chunk
}

// TreeParent returns a server's in the first or the second of NCCL's two binary trees, or -1 for the root.
// The leaves of one are the inner nodes of the other.
func TreeParent(server, servers int, second bool) int {
	if !second {
		return firstParent(server, servers)
	}
	in, out := servers-1-server, func(parent int) int { return servers - 1 - parent } // mirrored
	if servers%2 == 1 {                                                               // shifted
		in, out = (server+servers-1)%servers, func(parent int) int { return (parent + 1) % servers }
	}
	if parent := firstParent(in, servers); parent >= 0 {
		return out(parent)
	}
	return -1
}

// firstParent is of the tree in which a node's height is its number of trailing zeros.
func firstParent(server, servers int) int {
	if server == 0 {
		return -1
	}
	lowest := server & -server
	if parent := server - lowest | lowest<<1; parent < servers {
		return parent
	}
	return server - lowest
}
