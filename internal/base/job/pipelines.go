package job

import (
	"cmp"
	"slices"

	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// This file lays a pipelined collective out as stages, and stage.go runs them.

// The stages of a channel. A message names the one that it is for.
const (
	inward = iota // the only one of a ring or a chain
	outward
	scattering
	gathering
	stagesOfChannel
)

// plainSlice and plainSlots pipeline a broadcast or a tree without a library. They are our choice.
const (
	plainSlice = 64 << 10
	plainSlots = 8
)

var (
	wishes   = map[Algorithm]nccl.Algorithm{Ring: nccl.Ring, Tree: nccl.Tree, NVLS: nccl.NVLS, NVLSTree: nccl.NVLSTree}
	patterns = map[Kind]nccl.Pattern{AllReduce: nccl.AllReduce, AllGather: nccl.OnePhase, ReduceScatter: nccl.OnePhase, Broadcast: nccl.Chain, Reduce: nccl.Chain}
)

// pipeline collects the stages of one collective at one rank.
type pipeline struct {
	*rank
	phase
	choice  nccl.Choice
	costs   *nccl.Costs
	channel int
	stages  []stage
}

// mayPipeline reports whether a collective can run in stages without a library.
func (p *phase) mayPipeline() bool {
	isDeep := p.algorithm == Tree || (p.algorithm == Ring && p.kind == Broadcast)
	return (isDeep && p.bytes > plainSlice) || p.algorithm == NVLS || p.algorithm == NVLSTree
}

// pipelineOf returns no stages for a collective that runs in plain steps.
func (r *rank) pipelineOf(family int32, ph phase) (stages []stage, choice nccl.Choice) {
	p := &pipeline{rank: r, phase: ph, costs: &nccl.Costs{Chunk: plainSlice, Slices: 1, Slots: plainSlots}, choice: nccl.Choice{Channels: 1}}
	pattern, hasPattern := patterns[p.kind]
	switch {
	case r.GPU != nil && hasPattern:
		l := r.layoutOf(family, &p.group)
		wish := cmp.Or(p.wish, nccl.Choice{Algorithm: wishes[r.Algorithm], Protocol: r.Protocol, Channels: r.Channels})
		p.choice = r.GPU.Choose(&l.Group, pattern, p.bytes, wish, r.MayUseNVLS)
		*p.costs = r.GPU.Costs(&l.Group, pattern, p.bytes, p.choice)
		for p.channel = range p.choice.Channels {
			p.addChannel(l)
		}
		return p.stages, p.choice
	case !p.mayPipeline():
	case p.algorithm == Tree:
		p.addTree(inHeap(&p.group))
	case p.algorithm == Ring:
		p.addChain(p.place, p.member)
	default:
		if l := r.layoutOf(family, &p.group); l.HasNVSwitch && l.PerServer > 1 && (l.Servers == 1 || p.algorithm == NVLSTree) {
			for p.choice.Channels = min(2, l.Servers); p.channel < p.choice.Channels; p.channel++ {
				p.addNVLS(l)
			}
		}
	}
	return p.stages, nccl.Choice{}
}

// addChannel spreads the channels over the rails, then over each GPU's NICs, and then over the two trees.
func (p *pipeline) addChannel(l *serverLayout) {
	first, head := len(p.stages), p.channel%l.PerServer
	way := rail{head, l.PerServer}
	member := func(place int) int32 { return l.members[way.member(place%p.Size)] }
	place := way.place(l.position[p.number])
	link := p.channel / l.PerServer
	switch {
	case p.choice.Algorithm >= nccl.NVLS:
		p.addNVLS(l)
		link = p.channel / 2
	case p.choice.Algorithm == nccl.Tree:
		p.addTree(l.inTree(p.number, head, link/l.NICs%2))
	case p.kind == Broadcast || p.kind == Reduce:
		start := way.place(l.position[p.member(0)]) + when(p.kind == Reduce, 1) // a reduce ends at its root
		p.addChain((place-start+p.Size)%p.Size, func(i int) int32 { return member(start + i) })
	default:
		p.addRing(member(place + 1))
	}
	for i := range p.stages[first:] {
		p.stages[first+i].link = link%l.NICs + 1
	}
}

// share is the channel's part of some bytes.
func (p *pipeline) share(bytes int64) int64 {
	channels := int64(p.choice.Channels)
	return bytes/channels + int64(when(int64(p.channel) < bytes%channels, 1))
}

// add adds a stage through which some bytes go in chunks.
func (p *pipeline) add(number int, bytes int64, receives int, targets ...[]target) *stage {
	chunks := max(1, (bytes+p.costs.Chunk-1)/p.costs.Chunk)
	p.stages = append(p.stages, stage{
		Costs: p.costs, protocol: p.choice.Protocol, channel: p.channel, number: number, bytes: bytes, parts: chunks, items: chunks,
		receives: receives, targets: slices.Concat(targets...),
	})
	return &p.stages[len(p.stages)-1]
}

// to makes targets that get some part of each item.
func to(stage int, part float64, ranks ...int32) (targets []target) {
	for _, rank := range ranks {
		targets = append(targets, target{rank, stage, part})
	}
	return targets
}

func (p *pipeline) addRing(next int32) {
	s := p.add(inward, p.share(p.bytes)/int64(p.Size), 1, to(inward, 1, next))
	s.steps, s.slices = int64((p.Size-1)*(1+when(p.kind == AllReduce, 1))+1), 1
	if leastSlice := p.costs.Chunk / 64; s.bytes/s.parts > leastSlice {
		s.slices = int64(p.costs.Slices)
	}
	s.parts *= s.slices
	s.items = s.parts * s.steps
}

func (p *pipeline) addChain(place int, member func(int) int32) {
	var next []int32
	if place < p.Size-1 {
		next = []int32{member(place + 1)}
	}
	p.add(inward, p.share(p.bytes), when(place > 0, 1), to(inward, 1, next...))
}

// turn returns where reduced data goes: up the tree, or at its root into the same rank's outward stage.
func (p *pipeline) turn(n neighbours) []target {
	if len(n.parents) > 0 || p.kind == Reduce {
		return to(inward, 1, n.parents...)
	}
	return to(outward, 1, p.number)
}

func (p *pipeline) addTree(n neighbours) {
	if p.kind != Broadcast {
		p.add(inward, p.share(p.bytes), len(n.children), p.turn(n)).reduces = len(n.children) > 0
	}
	if p.kind != Reduce {
		p.add(outward, p.share(p.bytes), cmp.Or(len(n.parents), when(p.kind == AllReduce, 1)), to(outward, 1, n.children...))
	}
}

// addNVLS has each GPU of a server reduce one part of the data, and exchange it with the other servers in a tree.
//
// A real NVSwitch reduces and multicasts. Each link of g GPUs then carries (g+1)/g of the data in each direction.
// Our switches only forward, so the GPUs exchange messages that wait for each other alike, and that load the links as much.
func (p *pipeline) addNVLS(l *serverLayout) {
	g, position := l.PerServer, l.position[p.number]
	server := position / g
	others := slices.Delete(slices.Clone(l.members[server*g:][:g]), position%g, position%g+1)
	part, bytes, n := float64(g+1)/float64(2*(g-1)), p.share(p.bytes)/int64(g), l.across(p.channel%2, server, position%g)
	p.add(scattering, bytes, 0, to(inward, part, others...))
	p.add(inward, bytes, len(others)+len(n.children), p.turn(n))
	p.add(outward, bytes, 1, to(outward, 1, n.children...), to(gathering, part, others...))
	p.add(gathering, bytes, len(others))
}
