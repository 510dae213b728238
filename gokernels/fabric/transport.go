package fabric

import (
	"cmp"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The recoveries.
const (
	goBackN   = "goBackN"
	selective = "selective"
	irn       = "irn"
)

const (
	// usualTimeout is for a network with PFC, whose pauses must cause none.
	usualTimeout = 4096 * units.Nanosecond << 14
	usualRetries = 7
	// IRN's two timeouts, as in ConWeave's simulator.
	irnShortTimeout = 100 * units.Microsecond
	irnLongTimeout  = 320 * units.Microsecond
)

// chooseRecovery picks it by the user's key or else by the scheme's needs, and refuses a pair that cannot work.
func (b *builder) chooseRecovery(p *profile) error {
	v, scheme := b.params, &p.Scheme
	needs := scheme.Needs
	if p.recovery = v.Text("recovery"); (needs.OwnRepair || needs.AckThreshold > 0) && !v.IsSet("recovery") {
		p.recovery = selective
	}
	threshold := v.SizeOr("ackThreshold", needs.AckThreshold)
	p.Retries.AckEvery = int64(v.Int("ackEvery"))
	if !v.IsSet("ackEvery") && (p.recovery == goBackN || needs.OwnRepair) {
		p.Retries.AckEvery = int64(cmp.Or(needs.AckEvery, 1))
	}
	switch {
	case needs.OwnRepair && p.recovery != selective:
		return v.Errorf("recovery", `%s asks again for single packets, so it needs recovery = "selective"`, scheme.Name)
	case needs.OwnRepair && (p.Retries.AckEvery != cc.LastOnly || threshold > 0):
		return v.Blame(scheme.Name+" has one ACK a flow, so ackEvery cannot be set, nor ackThreshold", "ackEvery", "ackThreshold")
	case p.recovery != goBackN && !needs.OwnRepair && p.Retries.AckEvery > 1:
		return v.Errorf("ackEvery", `ackEvery is for go-back-N; recovery = "irn" answers every packet, and "selective" has ackThreshold`)
	case p.recovery != selective && v.SizeOr("ackThreshold", 0) > 0:
		return v.Errorf("ackThreshold", `ackThreshold needs recovery = "selective"`)
	case p.recovery == goBackN:
		p.Recovery = recovery.GoBackN{}
	case p.recovery == irn:
		p.Recovery = &recovery.IRN{Paper: v.Text("irnRules") == "paper", Sacks: v.Int("irnSacks")}
	case threshold > 0:
		p.Recovery = &recovery.Coalescing{Threshold: threshold, AsksEarly: v.Text("framing") != htsimFraming}
	default:
		p.Recovery = recovery.Selective{OwnRepair: needs.OwnRepair}
	}
	if p.Traits = p.Recovery.Traits(); needs.Echo {
		p.Traits.AckHeader = 4 // the echo shares its label
	}
	return nil
}

func (b *builder) setTransport(p *profile) error {
	v, needs := b.params, p.Scheme.Needs
	if r, ok := p.Recovery.(recovery.Selective); ok {
		r.Trims = p.trims
		p.Recovery = r
	} else if p.recovery == irn && p.trims {
		b.warn(v.Errorf("recovery", `IRN has no use for a trimmed header, so a trim is as slow to repair as a drop; recovery = "selective" repairs it at once`).Error())
	}
	p.Transport = nic.Transport{
		Recovery: p.Recovery, Traits: p.Traits,
		Retries:      recovery.Config{Payload: p.Payload, AckEvery: p.Retries.AckEvery, AcksAreRare: needs.AckEvery != 0, NakInterval: v.Time("nakInterval")},
		PriorityAcks: v.Bool("priorityAcks") || (needs.PriorityAcks && !v.IsSet("priorityAcks")), UnpausedAcks: v.Bool("unpausedAcks"),
		Pacing: v.Bool("pacing"), ReactionDelay: v.Time("reactionDelay"), FlagGaps: v.Bool("flagGaps"),
		Window: map[string]nic.WindowMode{
			"scheme": nic.SchemeWindow, "none": nic.NoWindow, "fixed": nic.FixedWindow, "scaled": nic.ScaledWindow,
		}[v.Text("window")],
	}
	if needs.OwnRepair && p.Window != nic.SchemeWindow && p.Window != nic.NoWindow {
		return v.Errorf("window", "%s has one ACK a flow, so it can have no window", p.Scheme.Name)
	}
	err := b.setTimeouts(p)
	if needs != (cc.Needs{}) { // a key that repeats a parameter's default may override the scheme's
		b.remember("%s %s %d %t;", b.balancerName, p.recovery, p.Retries.AckEvery, p.PriorityAcks)
	}
	return err
}

// setTimeouts makes them just outlast full queues where nothing pauses a flow.
func (b *builder) setTimeouts(p *profile) error {
	v, t, rtt := b.params, &p.Retries, p.extent.RTT
	needs := p.Scheme.Needs
	holdsFlowsBack := needs.ControlHeader > 0 || (needs.DataHeader > 0 && !needs.Echo) // by credits, grants or pauses of its own
	lossy := b.queues.losslessClasses&p.Classes == 0 && !holdsFlowsBack
	long, short := usualTimeout, usualTimeout
	if lossy && p.recovery == irn {
		long, short = max(irnLongTimeout, rtt+b.drainTime(p)), irnShortTimeout
	} else if lossy {
		long = rtt + units.Time(p.extent.Switches+1)*b.drainTime(p)
		if p.trims && p.recovery == selective {
			data, headers := b.trimmingWaits(p)
			long = rtt + units.Time(p.extent.Switches+1)*data + headers
		}
	}
	if lossy {
		long += b.intakeWait()
	}
	if long = min(long, usualTimeout); long <= rtt {
		long = 4 * rtt
	}
	t.Timeout = long
	if v.IsSet("retransmitTimeout") {
		t.Timeout = v.Time("retransmitTimeout")
	}
	shortest := t.Timeout
	if r, ok := p.Recovery.(*recovery.IRN); ok {
		r.ShortTimeout = v.TimeOr("irnShortTimeout", min(t.Timeout, max(short, 2*rtt)))
		r.Cap = p.Packets(v.SizeOr("irnCap", b.bdp(p)))
		shortest = min(shortest, r.ShortTimeout)
	}
	if shortest <= rtt {
		name := map[bool]string{true: "retransmitTimeout", false: "irnShortTimeout"}[t.Timeout <= rtt]
		return v.Errorf(name, "%s = %v is no longer than the base round trip of %v", name, shortest, rtt)
	}
	// Shorter timeouts must not make a flow give up sooner.
	t.RetryLimit = v.Int("retryLimit")
	t.Patience = units.Time(t.RetryLimit+1) * t.Timeout
	if !v.IsSet("retryLimit") && !v.IsSet("retransmitTimeout") {
		t.RetryLimit = max(usualRetries, int((usualRetries+1)*usualTimeout/shortest)-1)
		t.Patience, t.GivesUpByTime = (usualRetries+1)*max(usualTimeout, t.Timeout), true
	}
	if lossy {
		b.remember("%v %d;", t.Timeout, t.RetryLimit)
	}
	return nil
}

// spuriousTimeouts tells of timers that expired in a run that lost nothing. A scheme that holds flows back uses them to probe.
func (c *collector) spuriousTimeouts() []string {
	total := &c.total
	if total.Timeouts == 0 || c.drops() > 0 || c.anyProfile(func(p *profile) bool {
		return (p.recovery != selective && total.Trims > 0) || (p.recovery == goBackN && total.OutOfOrder > 0) || p.Scheme.Needs.ControlHeader > 0
	}) {
		return nil
	}
	key := "retransmitTimeout"
	if r, ok := c.main().Recovery.(*recovery.IRN); ok && r.ShortTimeout < c.main().Retries.Timeout {
		key = "irnShortTimeout, or else " + key
	}
	return []string{"packets timed out in queues and were sent again, although no packet was lost; raise " + key}
}
