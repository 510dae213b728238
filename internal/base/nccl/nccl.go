// Package nccl holds what NCCL decides, and what its kernels cost inside a host. The rules and the constants are those of
// NCCL 2.30.7 (NVIDIA/nccl 5067397c: graph/tuning.cc, graph/topo.h and enqueue.cc). The network's time is not here: it is simulated.
package nccl

import "github.com/fncc-sim/fncc/gokernels/units"

// Algorithm is the way that a collective's data takes. The values are written to result files.
type Algorithm uint8

// The algorithms.
const (
	AnyAlgorithm Algorithm = iota
	Ring
	Tree // double binary
	NVLS
	NVLSTree
)

// Protocol is how a receiver learns that data is there. The values are written to result files.
type Protocol uint8

// The protocols.
const (
	AnyProtocol Protocol = iota
	LL                   // a flag for each 4 B
	LL128                // a flag for each 120 B
	Simple               // a fence after each slice
)

// WireBytes returns what some data takes with the protocol's flags.
func (p Protocol) WireBytes(data int64) int64 {
	switch p {
	case LL:
		return (data + 3) / 4 * 8
	case LL128:
		return (data + 119) / 120 * 128
	}
	return data
}

// Pattern is a kind of collective, as far as the model tells them apart.
type Pattern uint8

// The patterns.
const (
	AllReduce Pattern = iota
	OnePhase          // all-gather and reduce-scatter
	Chain             // broadcast and reduce
)

// Group describes the members of a collective. Each server has as many.
type Group struct {
	Servers, PerServer int
	NICs               int           // of each member
	NICRate            units.BitRate // of each of those
	HasNVSwitch        bool
}

func (g *Group) ranks() int { return g.Servers * g.PerServer }

// byServers holds a value for one server, for two, and for more.
type byServers [3]float64

func (v byServers) of(g *Group) float64 { return v[min(g.Servers, 3)-1] }

// GPU holds the constants of one generation. Rates are in GB/s.
type GPU struct {
	nvLinks       float64 // all of a GPU's, as NCCL rates them
	localLL       float64 // in one server
	ringLL128     float64 // this and the next three are for one channel
	treeLL128     byServers
	tree          byServers
	nvlsTree      byServers
	hasNVLS       bool
	extraLaunchUs float64
}

// GPUs holds them by name.
var GPUs = map[string]*GPU{
	"h100": {nvLinks: 18 * 20.6, localLL: 141, ringLL128: 36.7, treeLL128: byServers{36.7, 36.7, 29}, tree: byServers{38.7, 41.4, 36}, nvlsTree: byServers{0, 57.7, 45.5}, hasNVLS: true},
	// extraLaunchUs is not NCCL's. It is fitted to the smallest size of the A100 table in ini/hardware.ini.
	"a100": {nvLinks: 12 * 20, localLL: 87.7, ringLL128: 20, treeLL128: byServers{20, 20, 20}, tree: byServers{24, 23.6, 17.8}, extraLaunchUs: 8.5},
}

// HasNVLS reports whether its NVSwitch can reduce.
func (gpu *GPU) HasNVLS() bool { return gpu.hasNVLS }

// Latencies in µs, by algorithm and protocol.
var (
	baseUs    = [...][4]float64{Ring: {LL: 6.6, LL128: 14, Simple: 8.4}, Tree: {LL: 6.8, LL128: 14, Simple: 8.4}, NVLS: {Simple: 25}, NVLSTree: {Simple: 25}}
	localUs   = [...][4]float64{Ring: {LL: 0.6, LL128: 1.9, Simple: 3.4}, Tree: {LL: 0.6, LL128: 1.25, Simple: 4}, NVLS: {}, NVLSTree: {}}
	networkUs = [...][4]float64{Ring: {LL: 2.7, LL128: 4, Simple: 14}, Tree: {LL: 5, LL128: 8.5, Simple: 14}, NVLS: {}, NVLSTree: {Simple: 20.9}}
)

// wireUs is the part of a network step that we take to be NCCL's allowance for the wire: two links of 500 ns.
const wireUs = 1

// treeCorrection lowers a tree's rate at sizes of 64 B, 128 B and so on.
var treeCorrection = [4][23]float64{
	LL:     {1, 1, 1, 1, .9, .8, .7, .7, .7, .7, .6, .5, .4, .4, .5, .6, .7, .8, .9, 1, 1, 1, 1},
	LL128:  {1, 1, 1, 1, 1, .9, .8, .8, .8, .7, .6, .6, .6, .6, .6, .6, .8, .9, .9, .9, .9, 1, 1},
	Simple: {.9, .9, .9, .9, .9, .9, .9, .8, .7, .6, .6, .5, .5, .5, .5, .6, .7, .8, .7, .7, .8, .9, .9},
}

func micros(us float64) units.Time { return units.FromSeconds(us / 1e6) }

func gigabytes(rate float64) units.BitRate { return units.BitRate(8e9 * rate) }

// SendLatency is what a host adds to a send between two ranks, or to one of an all-to-all.
func SendLatency(isLocal bool) units.Time {
	if isLocal {
		return micros(baseUs[Ring][Simple] + localUs[Ring][Simple])
	}
	return micros(baseUs[Ring][Simple] + networkUs[Ring][Simple] - wireUs)
}
