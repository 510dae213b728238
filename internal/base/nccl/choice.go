package nccl

import (
	"math"
	"math/bits"
)

// Choice is how a collective runs. As a wish, its zero fields are left to the cost model.
type Choice struct {
	Algorithm Algorithm
	Protocol  Protocol
	Channels  int
}

// Limits of channels.
const (
	MaxChannels  = 64
	nvlsChannels = 16
	localRings   = 12 // that NCCL finds among the GPUs of one NVSwitch
)

// candidate is one algorithm and protocol for one collective.
type candidate struct {
	*GPU
	*Group
	Choice
	pattern Pattern
	bytes   int64
}

// Choose returns the choice with the least predicted time. A wish that a collective cannot have gives way to the ring, as in NCCL.
func (gpu *GPU) Choose(g *Group, pattern Pattern, bytes int64, wish Choice, mayUseNVLS bool) Choice {
	best, least := candidate{}, math.Inf(1)
	if wish.Algorithm >= NVLS {
		wish.Algorithm, mayUseNVLS = map[bool]Algorithm{true: NVLS, false: wish.Algorithm}[g.Servers == 1], true
	}
	if !(candidate{gpu, g, Choice{Algorithm: wish.Algorithm, Protocol: Simple}, pattern, bytes}).exists() {
		wish.Algorithm = Ring
	}
	for _, algorithm := range []Algorithm{Tree, Ring, NVLS, NVLSTree} {
		for protocol := LL; protocol <= Simple; protocol++ {
			c := candidate{gpu, g, Choice{Algorithm: algorithm, Protocol: protocol}, pattern, bytes}
			isWished := (wish.Algorithm == AnyAlgorithm || wish.Algorithm == algorithm) && (wish.Protocol == AnyProtocol || wish.Protocol == protocol || wish.Algorithm >= NVLS)
			if isWished && (algorithm < NVLS || mayUseNVLS) && c.exists() && c.predictedUs() < least {
				best, least = c, c.predictedUs()
			}
		}
	}
	if best.Channels = wish.Channels; wish.Channels == 0 {
		best.Channels = best.channels()
	}
	return best.Choice
}

func (c candidate) exists() bool {
	switch c.Algorithm {
	case Tree:
		return c.pattern == AllReduce
	case NVLS, NVLSTree:
		return c.pattern == AllReduce && c.hasNVLS && c.HasNVSwitch && c.PerServer > 2 && c.Protocol == Simple && (c.Servers == 1) == (c.Algorithm == NVLS)
	}
	return true
}

// rings counts those that NCCL's search finds: one for each NIC. Each then gives two channels.
func (c candidate) rings() int {
	switch {
	case c.Algorithm >= NVLS:
		return c.PerServer
	case c.Servers == 1:
		return localRings
	}
	return min(c.PerServer*c.NICs, MaxChannels/2)
}

// channels drops those whose threads would have too little to do.
func (c candidate) channels() int {
	least := int64(512 * 8)
	switch {
	case c.Algorithm >= NVLS:
		return nvlsChannels
	case c.Protocol == Simple:
		least = 512 * 64
	case c.Protocol == LL128:
		least = 640 * 8
	case c.Algorithm == Ring:
		least *= int64(c.ranks())
	}
	return int(max(1, min(c.bytes/least, int64(2*c.rings()))))
}

// linkRate is what all rings together are taken to carry, in GB/s.
func (c candidate) linkRate() float64 {
	nics := 0.96 * float64(c.NICRate) / 8e9 * float64(c.PerServer*c.NICs) // 12 GB/s for 100 Gb/s
	if c.Servers == 2 && c.Algorithm != Ring {                            // each NIC then sends the data only once
		nics *= 2
	}
	switch {
	case c.Algorithm >= NVLS:
		local := 2 * nvlsEfficiency * c.nvLinks * (1 - 1/float64(c.PerServer))
		if c.Servers == 1 {
			return min(local, c.nvLinks)
		}
		return min(local, nics, float64(c.rings())*c.nvlsTree.of(c.Group))
	case c.Servers == 1:
		return c.nvLinks
	}
	return min(c.nvLinks, nics)
}

const nvlsEfficiency = 0.85

func (c candidate) llRate() float64 { return byServers{c.localLL, 39, 20.4}.of(c.Group) }

// busRate lowers a rate of links to what the kernels make of it.
func (c candidate) busRate(rate float64) float64 {
	rings := float64(c.rings())
	if c.Algorithm == Tree {
		rate = min(0.92*rate, rings*c.tree.of(c.Group))
	}
	switch (Choice{Algorithm: c.Algorithm, Protocol: c.Protocol}) {
	case Choice{Ring, LL, 0}:
		return min(rate/2, c.llRate())
	case Choice{Ring, LL128, 0}:
		return min(0.92*rate, rings*c.ringLL128)
	case Choice{Tree, LL, 0}:
		return min(rate/3.8, c.llRate())
	case Choice{Tree, LL128, 0}:
		return min(rate*byServers{7. / 9, 120. / 128, 120. / 128}.of(c.Group), rings*c.treeLL128.of(c.Group))
	}
	return rate
}

// stepsUs returns the latencies of a step inside a server, and of one between two.
func (c candidate) stepsUs() (local, network float64) {
	local, network = localUs[c.Algorithm][c.Protocol], networkUs[c.Algorithm][c.Protocol]
	if c.PerServer == 1 && c.pattern != Chain {
		network = networkUs[Tree][c.Protocol]
	}
	if c.Algorithm == Ring && c.Servers > 1 { // each step also posts to the network
		local = max(local, map[bool]float64{true: 3, false: 1}[c.Protocol == Simple])
	}
	return local, network
}

func log2(n int64) int { return bits.Len64(uint64(n)) - 1 }

func (c candidate) correction() float64 {
	if size := log2(c.bytes >> 6); size >= 0 && size < len(treeCorrection[LL]) {
		return treeCorrection[c.Protocol][size]
	}
	return 1
}

func (c candidate) predictedUs() float64 {
	n, phases := float64(c.ranks()), 1.0
	if c.pattern == AllReduce {
		phases = 2
	}
	local, network := c.stepsUs()
	latency, rate := baseUs[c.Algorithm][c.Protocol], c.busRate(c.linkRate())
	switch {
	case c.pattern == Chain && c.Servers == 1:
		latency += n * local
	case c.pattern == Chain:
		latency += n * network
	case c.Algorithm == Ring:
		latency += phases * ((n-float64(c.Servers))*local + float64(c.Servers-1)*network)
		if c.Protocol == Simple && c.Servers > 1 && c.pattern == AllReduce && c.bytes >= int64(64*2*c.rings()*c.ranks()) {
			latency *= 1.4
		}
		rate *= n / (phases * (n - 1))
	case c.Algorithm == Tree:
		latency += 2 * (float64(c.PerServer-1)*local + float64(log2(int64(c.Servers)))*network)
		rate *= c.correction() / 2
	default:
		latency += 2 * float64(log2(int64(c.Servers))) * network
		rate *= n / (2 * (n - 1))
	}
	return latency + float64(c.bytes)/(1e3*rate)
}
