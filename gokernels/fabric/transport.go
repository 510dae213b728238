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

// nameRecovery picks it by the user's key or else by the scheme's needs.
func (b *builder) nameRecovery() error {
	needs := b.shared.Scheme.Needs
	b.recovery = b.params.Text("recovery")
	if (needs.OwnRepair || needs.AckThreshold > 0) && !b.params.IsSet("recovery") {
		b.recovery = selective
	}
	return nil
}

// chooseRecovery makes it, and refuses a pair that cannot work.
func (b *builder) chooseRecovery() error {
	v, scheme := b.params, &b.shared.Scheme
	needs := scheme.Needs
	threshold := v.SizeOr("ackThreshold", needs.AckThreshold)
	b.shared.Retries.AckEvery = int64(v.Int("ackEvery"))
	if !v.IsSet("ackEvery") && (b.recovery == goBackN || needs.OwnRepair) {
		b.shared.Retries.AckEvery = int64(cmp.Or(needs.AckEvery, 1))
	}
	switch {
	case needs.OwnRepair && b.recovery != selective:
		return v.Errorf("recovery", `%s asks again for single packets, so it needs recovery = "selective"`, scheme.Name)
	case needs.OwnRepair && (b.shared.Retries.AckEvery != cc.LastOnly || threshold > 0):
		return v.Blame(scheme.Name+" has one ACK a flow, so ackEvery cannot be set, nor ackThreshold", "ackEvery", "ackThreshold")
	case b.recovery != goBackN && !needs.OwnRepair && b.shared.Retries.AckEvery > 1:
		return v.Errorf("ackEvery", `ackEvery is for go-back-N; recovery = "irn" answers every packet, and "selective" has ackThreshold`)
	case b.recovery != selective && v.SizeOr("ackThreshold", 0) > 0:
		return v.Errorf("ackThreshold", `ackThreshold needs recovery = "selective"`)
	case b.recovery == goBackN:
		b.shared.Recovery = recovery.GoBackN{}
	case b.recovery == irn:
		b.shared.Recovery = &recovery.IRN{Paper: v.Text("irnRules") == "paper", Sacks: v.Int("irnSacks")}
	case threshold > 0:
		b.shared.Recovery = &recovery.Coalescing{Threshold: threshold, AsksEarly: v.Text("framing") != htsimFraming}
	default:
		b.shared.Recovery = recovery.Selective{OwnRepair: needs.OwnRepair, Trims: b.queues.trims}
	}
	if b.shared.Traits = b.shared.Recovery.Traits(); needs.Echo {
		b.shared.Traits.AckHeader = 4 // the echo shares its label
	}
	if b.recovery == irn && b.queues.trims {
		b.warn(v.Errorf("recovery", `IRN has no use for a trimmed header, so a trim is as slow to repair as a drop; recovery = "selective" repairs it at once`).Error())
	}
	return nil
}

func (b *builder) setTransport() error {
	v, needs := b.params, b.shared.Scheme.Needs
	b.shared.Transport = nic.Transport{
		Recovery: b.shared.Recovery, Traits: b.shared.Traits,
		Retries:      recovery.Config{Payload: b.shared.Payload, AckEvery: b.shared.Retries.AckEvery, AcksAreRare: needs.AckEvery != 0, NakInterval: v.Time("nakInterval")},
		PriorityAcks: v.Bool("priorityAcks") || (needs.PriorityAcks && !v.IsSet("priorityAcks")), UnpausedAcks: v.Bool("unpausedAcks"),
		Pacing: v.Bool("pacing"), ReactionDelay: v.Time("reactionDelay"), FlagGaps: v.Bool("flagGaps"),
		Window: map[string]nic.WindowMode{
			"scheme": nic.SchemeWindow, "none": nic.NoWindow, "fixed": nic.FixedWindow, "scaled": nic.ScaledWindow,
		}[v.Text("window")],
	}
	if needs.OwnRepair && b.shared.Window != nic.SchemeWindow && b.shared.Window != nic.NoWindow {
		return v.Errorf("window", "%s has one ACK a flow, so it can have no window", b.shared.Scheme.Name)
	}
	err := b.setTimeouts()
	if needs != (cc.Needs{}) { // a key that repeats a parameter's default may override the scheme's
		b.remember("%s %s %d %t;", b.balancerName, b.recovery, b.shared.Retries.AckEvery, b.shared.PriorityAcks)
	}
	return err
}

// setTimeouts makes them just outlast full queues where nothing pauses a flow.
func (b *builder) setTimeouts() error {
	v, t, rtt := b.params, &b.shared.Retries, b.extent.RTT
	needs := b.shared.Scheme.Needs
	holdsFlowsBack := needs.ControlHeader > 0 || (needs.DataHeader > 0 && !needs.Echo) // by credits, grants or pauses of its own
	lossy := !b.queues.pauses && !holdsFlowsBack
	long, short := usualTimeout, usualTimeout
	if lossy && b.recovery == irn {
		long, short = max(irnLongTimeout, rtt+b.drainTime()), irnShortTimeout
	} else if lossy {
		long = rtt + units.Time(b.extent.Switches+1)*b.drainTime()
		if b.queues.trims && b.recovery == selective {
			data, headers := b.trimmingWaits()
			long = rtt + units.Time(b.extent.Switches+1)*data + headers
		}
	}
	if long = min(long, usualTimeout); long <= rtt {
		long = 4 * rtt
	}
	t.Timeout = long
	if v.IsSet("retransmitTimeout") {
		t.Timeout = v.Time("retransmitTimeout")
	}
	shortest := t.Timeout
	if r, ok := b.shared.Recovery.(*recovery.IRN); ok {
		r.ShortTimeout = v.TimeOr("irnShortTimeout", min(t.Timeout, max(short, 2*rtt)))
		r.Cap = b.shared.Packets(v.SizeOr("irnCap", b.bdp()))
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
	total, drops := &c.total, c.drops()
	discarded := (c.recovery != selective && total.Trims > 0) || (c.recovery == goBackN && total.OutOfOrder > 0)
	if total.Timeouts == 0 || drops > 0 || discarded || c.shared.Scheme.Needs.ControlHeader > 0 {
		return nil
	}
	key := "retransmitTimeout"
	if r, ok := c.shared.Recovery.(*recovery.IRN); ok && r.ShortTimeout < c.shared.Retries.Timeout {
		key = "irnShortTimeout, or else " + key
	}
	return []string{"packets timed out in queues and were sent again, although no packet was lost; raise " + key}
}
