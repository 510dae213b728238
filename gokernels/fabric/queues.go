package fabric

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// untrimmedBDPs is htsim's queue limit for a scheme that wants trimming and does not get it.
const untrimmedBDPs = 5

// queuePolicy is what one switch does with frames that it has no room for.
type queuePolicy struct {
	values   param.Values
	pfc      string
	lossless uint8 // mask of classes
	limited  uint8 // those to which limit and trims apply
	trims    bool
	limit    units.Bytes // of a port; 0 for none
	bdps     units.Bytes // stands in for limit, which then depends on the frames' sizes
}

// queues sums up the switches' policies.
type queues struct {
	byNode                          []queuePolicy
	losslessClasses, limitedClasses uint8         // in some switch
	limited                         *param.Values // of some switch whose ports have limits
}

func (b *builder) readQueues() error {
	specs := SwitchModule().Params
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
		if err := cmp.Or(b.chooseLossless(q), b.chooseLimits(q)); err != nil {
			return err
		}
		if q.pfc != v.Text("pfc") || q.trims != v.Bool("trimming") {
			b.remember("%s %t;", q.pfc, q.trims)
		}
		b.queues.losslessClasses |= q.lossless
	}
	if b.queues.losslessClasses != 0 && b.params.Text("routing") == symmetricShortest {
		b.warn(b.params.Errorf("routing", `under routing = %q PFC may deadlock, which ends the run; "spanningTrees" cannot, nor can pfc = "off"`, symmetricShortest).Error())
	}
	return nil
}

// classesWhere returns those that a scheme with some need uses.
func (b *builder) classesWhere(holds func(*profile) bool) (classes uint8) {
	for _, p := range b.profiles {
		classes |= p.Classes * bit(holds(p))
	}
	return classes
}

// chooseLossless follows the user's keys, and else makes each class lossless unless all its schemes want no PFC.
func (b *builder) chooseLossless(q *queuePolicy) (err error) {
	v := q.values
	switch {
	case q.pfc == "off":
	case strings.Trim(v.Text("losslessClasses"), " \t,") != "":
		q.lossless, err = readClasses(v, "losslessClasses", 1)
	case v.IsSet("pfc"):
		q.lossless = b.priorities
	case !q.trims && q.limit == 0:
		q.lossless = b.classesWhere(func(p *profile) bool { return !p.Scheme.Needs.NoPFC })
	}
	if q.lossless == 0 {
		q.pfc = "off"
	}
	return err
}

// chooseLimits applies the user's limit to all lossy classes, and a scheme's to its own.
func (b *builder) chooseLimits(q *queuePolicy) error {
	v := q.values
	byScheme := b.classesWhere(func(p *profile) bool { return p.Scheme.Needs.Trimming }) &^ q.lossless
	if q.limited = ^q.lossless; !q.trims && q.limit == 0 && byScheme != b.priorities {
		q.limited = byScheme
	}
	if q.trims = q.trims || (byScheme != 0 && !v.IsSet("trimming")); q.trims && v.IsAuto("queueLimit") {
		q.bdps = 1
	} else if byScheme != 0 && v.IsAuto("queueLimit") {
		q.bdps = untrimmedBDPs
	}
	if !q.trims && q.limit+q.bdps == 0 {
		q.limited = 0
		return nil
	} else if q.limited&b.priorities == 0 {
		return v.Blame(fmt.Sprintf(`under pfc = %q a port loses nothing, so it can have no queueLimit and no trimming; set pfc = "off"`, q.pfc), "pfc", "losslessClasses")
	}
	b.queues.limited = &q.values
	b.queues.limitedClasses |= q.limited
	if q.trims && b.trimmedSchemes(q) == 0 {
		// Trimming takes its victims at random, and each would cost all that follows it: twenty times slower than dropping.
		q.trims = false
		b.warn(b.failAt(cmp.Or(v.Get("trimming").Where, b.params.Get("recovery").Where),
			`go-back-N has no use for a trimmed header, so full ports drop in place of trimming; set recovery = "selective"`).Error())
	}
	for _, p := range b.profiles {
		p.trims = p.trims || (q.trims && b.trimmedSchemes(q)&(1<<p.Number) != 0)
	}
	return nil
}

// trimmedSchemes returns a mask of those whose packets a switch would trim.
func (b *builder) trimmedSchemes(q *queuePolicy) (schemes uint32) {
	for _, p := range b.profiles {
		if p.Classes&q.limited != 0 && p.recovery != goBackN {
			schemes |= 1 << p.Number
		}
	}
	return schemes
}

// queueLimit returns that of a switch's ports at their links' full rate, or 0.
func (b *builder) queueLimit(node int) (limit units.Bytes) {
	q := &b.queues.byNode[node]
	for _, p := range b.profiles {
		if frame := p.Data(p.Payload); p.Classes&q.limited != 0 {
			limit = max(limit, min(maxQueueLimit, (b.bdp(p)+frame-1)/frame*frame*q.bdps))
		}
	}
	return cmp.Or(limit, q.limit)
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
func (b *builder) drainTime(p *profile) (longest units.Time) {
	for i, node := range b.Setup.Nodes {
		if node.Kind != Switch {
			continue
		}
		limit, half := b.queueLimit(i), b.queues.byNode[i].values.SizeOr("bufferSize", min(maxBuffer, b.usualBuffer(i)))/2
		for j, link := range b.graph.Nodes[i].Links {
			if limit > 0 && p.Classes&^b.queues.byNode[i].limited == 0 { // it shrinks with a derated port's rate
				longest = max(longest, node.Ports[j].Rate.TimeFor(limit))
			} else {
				longest = max(longest, link.Rate.TimeFor(half))
			}
		}
	}
	return min(longest, usualTimeout)
}

// trimmingWaits returns the longest waits in a port's queues of data and of headers, which share the link by headerWeight.
func (b *builder) trimmingWaits(p *profile) (data, headers units.Time) {
	f, drain := &p.Framing, float64(b.drainTime(p))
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
