package fabric

import (
	"cmp"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// untrimmedBDPs is htsim's queue limit for a scheme that wants trimming and does not get it.
const untrimmedBDPs = 5

// queuePolicy is what one switch does with frames that it has no room for.
type queuePolicy struct {
	values param.Values
	pfc    string
	trims  bool
	limit  units.Bytes // of a port; 0 for none
	bdps   units.Bytes // stands in for limit, which then depends on the frames' sizes
}

// queues sums up the switches' policies.
type queues struct {
	byNode        []queuePolicy
	pauses, trims bool          // in some switch
	limited       *param.Values // of some switch whose ports have limits
}

func (b *builder) readQueues() error {
	specs, needs := SwitchModule().Params, b.shared.Scheme.Needs
	b.queues.byNode = make([]queuePolicy, len(b.Setup.Nodes))
	for i, node := range b.Setup.Nodes {
		if node.Kind != Switch {
			continue
		}
		v, err := b.resolve(node.Name, specs, node.Params)
		if err != nil {
			return err
		}
		q := &b.queues.byNode[i]
		*q = queuePolicy{values: v, pfc: v.Text("pfc"), trims: v.Bool("trimming"), limit: v.SizeOr("queueLimit", 0)}
		if !v.IsSet("pfc") && (needs.NoPFC || q.trims || q.limit > 0) {
			q.pfc = "off"
		}
		byScheme := needs.Trimming && q.pfc == "off"
		if q.trims = q.trims || (byScheme && !v.IsSet("trimming")); q.trims && v.IsAuto("queueLimit") {
			q.bdps = 1
		} else if byScheme && v.IsAuto("queueLimit") {
			q.bdps = untrimmedBDPs
		}
		if q.trims || q.limit+q.bdps > 0 {
			if b.queues.limited = &q.values; q.pfc != "off" {
				return v.Errorf("pfc", `under pfc = %q a port loses nothing, so it can have no queueLimit and no trimming; set pfc = "off"`, q.pfc)
			}
		}
		if q.trims && b.recovery == goBackN {
			// Trimming takes its victims at random, and each would cost all that follows it: twenty times slower than dropping.
			q.trims = false
			b.warn(b.failAt(cmp.Or(v.Get("trimming").Where, b.params.Get("recovery").Where),
				`go-back-N has no use for a trimmed header, so full ports drop in place of trimming; set recovery = "selective"`).Error())
		}
		if q.pfc != v.Text("pfc") || q.trims != v.Bool("trimming") {
			b.remember("%s %t;", q.pfc, q.trims)
		}
		b.queues.pauses = b.queues.pauses || q.pfc != "off"
		b.queues.trims = b.queues.trims || q.trims
	}
	if b.queues.pauses && b.params.Text("routing") == symmetricShortest {
		b.warn(b.params.Errorf("routing", `under routing = %q PFC may deadlock, which ends the run; "spanningTrees" cannot, nor can pfc = "off"`, symmetricShortest).Error())
	}
	return nil
}

// queueLimit returns that of a switch's ports at their links' full rate, or 0.
func (b *builder) queueLimit(node int) units.Bytes {
	q, frame := &b.queues.byNode[node], b.shared.Data(b.shared.Payload)
	if q.bdps == 0 {
		return q.limit
	}
	return min(maxQueueLimit, (b.bdp()+frame-1)/frame*frame*q.bdps)
}

// usualBuffer is the default for a switch that needs no more for PFC or for its ports' limits.
func (b *builder) usualBuffer(node int) units.Bytes {
	size := 32 * units.MiB
	for _, port := range b.Setup.Nodes[node].Ports {
		size = max(size, 32*units.MiB*units.Bytes(port.Rate/(100*units.Gbps)))
	}
	return size
}

// drainTime returns the longest that a full lossy queue takes to empty. Without a limit, a queue can take half of the buffer.
func (b *builder) drainTime() (longest units.Time) {
	for i, node := range b.Setup.Nodes {
		if node.Kind != Switch {
			continue
		}
		limit, half := b.queueLimit(i), b.queues.byNode[i].values.SizeOr("bufferSize", min(maxBuffer, b.usualBuffer(i)))/2
		for j, link := range b.graph.Nodes[i].Links {
			if limit > 0 { // it shrinks with a derated port's rate
				longest = max(longest, node.Ports[j].Rate.TimeFor(limit))
			} else {
				longest = max(longest, link.Rate.TimeFor(half))
			}
		}
	}
	return min(longest, usualTimeout)
}

// trimmingWaits returns the longest waits in a port's queues of data and of headers, which share the link by headerWeight.
func (b *builder) trimmingWaits() (data, headers units.Time) {
	f, drain := &b.shared.Framing, float64(b.drainTime())
	// With a very large weight data waits for as long as headers come, which no timeout could outlast.
	const mostHeaderShare = 2
	for _, q := range b.queues.byNode {
		if q.trims {
			share := float64(q.values.Int("headerWeight")) * float64(f.Trimmed+f.Gap) / float64(f.Data(f.Payload)+f.Gap)
			withGaps := float64(f.Trimmed+f.Gap) / float64(f.Trimmed)
			data = max(data, units.Time(drain*(1+min(share, mostHeaderShare))))
			headers = max(headers, units.Time(2*drain*withGaps*(1+1/share))) // that queue holds twice the limit
		}
	}
	return data, headers
}
