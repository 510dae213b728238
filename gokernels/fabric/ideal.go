package fabric

import (
	"iter"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// ideal is how a flow fares alone in the network, never throttled.
type ideal struct {
	arrival, completion units.Time
	first, last         route.End // its hosts' ports
	// For bounds on shared links: how long the flow occupies the first and the
	// last link, and how long it spends elsewhere after the one and before the other.
	onFirst, afterFirst units.Time
	onLast, beforeLast  units.Time
}

// idealTimes computes them for the flows of one scheme.
type idealTimes struct {
	*Network
	profile *profile
}

// IdealFCT returns the time that a flow would take alone, from its start to its
// last ACK. If links fail, it is the least over the paths that the flow may take.
func (n *Network) IdealFCT(flow uint32) units.Time { return n.ideal(flow).completion }

func (n *Network) ideal(id uint32) ideal {
	t := idealTimes{n, n.profileOf(id)}
	best, flow := ideal{completion: units.Never}, &t.Flows()[id]
	for _, e := range t.epochs {
		src, dst, hash := t.endsOf(flow, t.sourcePort(id), e)
		for alone := range t.idealsBetween(e, flow.Bytes, src, dst, hash, t.params.Text("idealTime") == "anyPath") {
			if alone.completion < best.completion {
				best = alone
				best.first, best.last = src, dst
			}
		}
	}
	return best
}

// idealsBetween yields an ideal for each path between two ports that is worth a try.
func (t idealTimes) idealsBetween(e epoch, bytes units.Bytes, src, dst route.End, hash uint32, anyPath bool) iter.Seq[ideal] {
	return func(yield func(ideal) bool) {
		balancer := t.balancerOf(t.profile)
		draws, scatters := 1, anyPath || balancer.Grain != balance.ByFlow || balancer.NewSteerer != nil
		if scatters && (t.unevenTrunks || e.Trees > 0) {
			draws = sampledPaths
		}
		back, _ := e.Path(make([]route.End, 0, usualPath), dst, src, hash)
		if anyPath {
			hash = 0
		}
		for draw := range draws {
			drawn := hash + uint32(random.Mix(uint64(draw)))
			out, reached := e.Path(make([]route.End, 0, usualPath), src, dst, drawn)
			if !reached {
				continue
			} else if scatters && (anyPath || t.setsEntropy()) {
				back, _ = e.Path(back[:0], dst, src, drawn)
			}
			shared := len(out)
			if scatters {
				shared = t.sharedHops(e, out, dst)
			}
			if !yield(t.withHostDelays(t.pipeline(bytes, out, back, shared), src.Node, dst.Node)) {
				return
			}
		}
	}
}

// sampledPaths is how many of a scattered flow's paths are tried for the fastest, where they may differ.
const sampledPaths = 64

// sharedHops returns how many of the first links of a path all packets of a scattered flow take.
func (t idealTimes) sharedHops(e epoch, path []route.End, dst route.End) int {
	for i := 1; i < len(path); i++ {
		if len(e.Tables[path[i].Node].Ports(t.graph.Address(dst))) > 1 {
			return i
		}
	}
	return len(path)
}

// pipeline solves the store-and-forward pipeline exactly. A train of equal
// frames leaves a link one first-frame latency, plus one period of the slowest
// link so far for each further frame, after it started. The last frame, which
// may be shorter, follows that train at every link, and so does its ACK.
//
// After the shared hops the frames scatter. They are then taken to wait nowhere
// until the last link, and the short one may overtake, which gives a lower bound.
func (t idealTimes) pipeline(bytes units.Bytes, out, back []route.End, shared int) ideal {
	f := &t.profile.yardstick
	ahead := units.Time(f.Packets(bytes) - 1) // full packets before the last
	fullSize, lastSize := f.Data(f.Payload)+f.Gap, f.Data(bytes-units.Bytes(ahead)*f.Payload)+f.Gap
	if t.tooSlow(bytes, out) {
		return ideal{completion: units.Never - 1}
	}
	var result ideal
	var first, last, period units.Time // arrivals of the first and the last frame at the next node
	if rate := t.nicRates[out[0]]; rate > 0 {
		period = device.NewSerializer(rate).Time(fullSize)
		last = ahead * period
	}
	for i, end := range out {
		link := t.graph.Link(end)
		s := device.NewSerializer(link.Rate)
		full, short := s.Time(fullSize), s.Time(lastSize)
		if ahead == 0 {
			full = short
		}
		tail, scattered := first+(ahead-1)*period, i >= shared // when the last full frame is at this link
		if !scattered || i == len(out)-1 {
			period = max(period, full)
		}
		result.onLast, result.beforeLast = ahead*full+short, first+link.Delay
		if result.afterFirst += link.Delay; i == 0 {
			result.onFirst = result.onLast
		} else {
			result.afterFirst += short
		}
		switch train := first + full + (ahead-1)*period; {
		case ahead == 0, scattered && i < len(out)-1:
		case scattered && last < tail: // it has overtaken, and may leave in a gap
			result.beforeLast = min(first, last) + link.Delay
			last = max(min(first, last)+ahead*full, train-short)
		default:
			last = max(last, train)
		}
		first += full + link.Delay
		last += short + link.Delay
	}
	result.arrival = last

	every := units.Time(t.profile.Retries.AckEvery)
	if t.profile.Traits.Coalesces {
		every = ahead + 1
	}
	acksAhead, ackPeriod := ahead/every, every*period
	first += (every - 1) * period
	for _, end := range back {
		link := t.graph.Link(end)
		ack := device.NewSerializer(link.Rate).Time(f.Ack + f.Gap)
		if ackPeriod = max(ackPeriod, ack); acksAhead > 0 && shared == len(out) {
			last = max(last, first+ack+(acksAhead-1)*ackPeriod)
		}
		first, last = first+ack+link.Delay, last+ack+link.Delay
	}
	result.completion = min(last, units.Never-1)
	return result
}

// tooSlow reports whether some link alone needs longer than any run.
func (t idealTimes) tooSlow(bytes units.Bytes, path []route.End) bool {
	for _, end := range path {
		if float64(bytes)*units.BitPicosPerByte/float64(t.graph.Link(end).Rate) > float64(units.Never) {
			return true
		}
	}
	return false
}

// operationTimes returns, for each incast or collective, when its last byte
// arrived (0 if it has not), and a lower bound: the longest chain of flows run
// alone, or the work of the busiest host link.
func (n *Network) operationTimes() (actual, least []units.Time) {
	type hostLink struct {
		operation int32
		port      route.End
		inbound   bool
	}
	type work struct{ elsewhere, busy units.Time }
	plan := n.shared.Plan
	actual, least = make([]units.Time, len(plan.Operations)), make([]units.Time, len(plan.Operations))
	ready, links, unfinished := map[uint32]units.Time{}, map[hostLink]work{}, map[int32]bool{}
	for i, flow := range plan.Flows {
		if flow.Operation == 0 {
			continue
		}
		op, alone, start := flow.Operation-1, n.ideal(uint32(i)), ready[uint32(i)]
		delete(ready, uint32(i))
		for _, next := range plan.Successors[uint32(i)] {
			ready[next] = max(ready[next], start+alone.arrival)
		}
		least[op] = max(least[op], start+alone.arrival)
		for key, add := range map[hostLink]work{
			{op, alone.first, false}: {alone.afterFirst, alone.onFirst},
			{op, alone.last, true}:   {start + alone.beforeLast, alone.onLast},
		} {
			if len(n.epochs) > 1 && len(n.graph.Nodes[key.port.Node].Links) > 1 { // an outage may spread the flows over the host's links
				continue
			} else if known, ok := links[key]; ok {
				add = work{min(add.elsewhere, known.elsewhere), add.busy + known.busy}
			}
			links[key] = add
		}
		actual[op], unfinished[op] = max(actual[op], flow.Arrival-plan.Operations[op].Start), unfinished[op] || flow.Arrival == 0
	}
	for key, w := range links {
		least[key.operation] = max(least[key.operation], w.elsewhere+w.busy)
	}
	for op := range actual {
		if unfinished[int32(op)] {
			actual[op] = 0
		}
	}
	return actual, least
}

// alone takes the best of the pairs of links that a message's hash may choose.
func (n *Network) alone(scheme uint8, src, dst int32, bytes units.Bytes) (arrives, ends units.Time) {
	t := idealTimes{n, n.profiles[scheme]}
	arrives, ends = units.Never-1, units.Never-1
	for _, e := range t.epochs {
		for _, pair := range e.Pairs(int(t.hostNodes[src]), int(t.hostNodes[dst])) {
			for alone := range t.idealsBetween(e, bytes, pair[0], pair[1], 0, true) {
				arrives, ends = min(arrives, alone.arrival), min(ends, alone.completion)
			}
		}
	}
	return arrives, ends
}
