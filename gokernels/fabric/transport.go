package fabric

import (
	"cmp"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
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
func (n *Network) nameRecovery() error {
	needs := n.shared.Scheme.Needs
	if n.recovery = n.params.Text("recovery"); (needs.OwnRepair || needs.AckThreshold > 0) && !n.params.IsSet("recovery") {
		n.recovery = selective
	}
	return nil
}

// chooseRecovery makes it, and refuses a pair that cannot work.
func (n *Network) chooseRecovery() error {
	v, scheme := n.params, &n.shared.Scheme
	needs := scheme.Needs
	threshold := v.SizeOr("ackThreshold", needs.AckThreshold)
	switch n.shared.AckEvery = int64(v.Int("ackEvery")); {
	case v.IsSet("ackEvery"):
	case n.recovery == goBackN || needs.OwnRepair:
		n.shared.AckEvery = int64(cmp.Or(needs.AckEvery, 1))
	}
	switch {
	case needs.OwnRepair && n.recovery != selective:
		return v.Errorf("recovery", `%s asks again for single packets, so it needs recovery = "selective"`, scheme.Name)
	case needs.OwnRepair && (n.shared.AckEvery != cc.LastOnly || threshold > 0):
		return v.Blame(scheme.Name+" has one ACK a flow, so ackEvery cannot be set, nor ackThreshold", "ackEvery", "ackThreshold")
	case n.recovery != goBackN && !needs.OwnRepair && n.shared.AckEvery > 1:
		return v.Errorf("ackEvery", `ackEvery is for go-back-N; recovery = "irn" answers every packet, and "selective" has ackThreshold`)
	case n.recovery != selective && v.SizeOr("ackThreshold", 0) > 0:
		return v.Errorf("ackThreshold", `ackThreshold needs recovery = "selective"`)
	case n.recovery == goBackN:
		n.shared.Recovery = &nic.GoBackN{}
	case n.recovery == irn:
		n.shared.Recovery = &nic.IRN{Paper: v.Text("irnRules") == "paper", Sacks: v.Int("irnSacks")}
	case threshold > 0:
		n.shared.Recovery = &nic.Coalescing{Threshold: threshold, AsksEarly: v.Text("framing") != htsimFraming}
	default:
		n.shared.Recovery = nic.Selective{OwnRepair: needs.OwnRepair, Trims: n.queues.trims}
	}
	if n.recovery == irn && n.queues.trims {
		n.warn(v.Errorf("recovery", `IRN has no use for a trimmed header, so a trim is as slow to repair as a drop; recovery = "selective" repairs it at once`).Error())
	}
	return nil
}

func (n *Network) setTransport() error {
	v, needs := n.params, n.shared.Scheme.Needs
	n.shared.Transport = nic.Transport{
		Recovery: n.shared.Recovery, AckEvery: n.shared.AckEvery,
		PriorityAcks: v.Bool("priorityAcks") || (needs.PriorityAcks && !v.IsSet("priorityAcks")), UnpausedAcks: v.Bool("unpausedAcks"),
		NakInterval: v.Time("nakInterval"), Pacing: v.Bool("pacing"), ReactionDelay: v.Time("reactionDelay"), FlagGaps: v.Bool("flagGaps"),
		Window: map[string]nic.WindowMode{
			"scheme": nic.SchemeWindow, "none": nic.NoWindow, "fixed": nic.FixedWindow, "scaled": nic.ScaledWindow,
		}[v.Text("window")],
	}
	if needs.OwnRepair && n.shared.Window != nic.SchemeWindow && n.shared.Window != nic.NoWindow {
		return v.Errorf("window", "%s has one ACK a flow, so it can have no window", n.shared.Scheme.Name)
	}
	err := n.setTimeouts()
	if needs != (cc.Needs{}) { // a key that repeats a parameter's default may override the scheme's
		n.remember("%s %s %d %t;", n.balancerName, n.recovery, n.shared.AckEvery, n.shared.PriorityAcks)
	}
	return err
}

// setTimeouts makes them just outlast full queues where nothing pauses a flow.
func (n *Network) setTimeouts() error {
	v, t, rtt := n.params, &n.shared.Transport, n.extent.RTT
	needs := n.shared.Scheme.Needs
	lossy := !n.queues.pauses && needs.DataHeader+needs.ControlHeader == 0 // a scheme with headers may hold flows back for long
	long, short := usualTimeout, usualTimeout
	if lossy && n.recovery == irn {
		long, short = max(irnLongTimeout, rtt+n.drainTime()), irnShortTimeout
	} else if lossy {
		long = rtt + units.Time(n.extent.Switches+1)*n.drainTime()
		if n.queues.trims && n.recovery == selective {
			data, headers := n.trimmingWaits()
			long = rtt + units.Time(n.extent.Switches+1)*data + headers
		}
	}
	if long = min(long, usualTimeout); long <= rtt {
		long = 4 * rtt
	}
	if t.Timeout = long; v.IsSet("retransmitTimeout") {
		t.Timeout = v.Time("retransmitTimeout")
	}
	shortest := t.Timeout
	if r, ok := t.Recovery.(*nic.IRN); ok {
		r.ShortTimeout = v.TimeOr("irnShortTimeout", min(t.Timeout, max(short, 2*rtt)))
		r.Cap = n.shared.Packets(v.SizeOr("irnCap", n.bdp()))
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
		n.remember("%v %d;", t.Timeout, t.RetryLimit)
	}
	return nil
}

// spuriousTimeouts tells of timers that expired in a run that lost nothing. A scheme that holds flows back uses them to probe.
func (n *Network) spuriousTimeouts(total *device.Counters, drops int64) []string {
	discarded := (n.recovery != selective && total.Trims > 0) || (n.recovery == goBackN && total.OutOfOrder > 0)
	if total.Timeouts == 0 || drops > 0 || discarded || n.shared.Scheme.Needs.ControlHeader > 0 {
		return nil
	}
	key := "retransmitTimeout"
	if r, ok := n.shared.Recovery.(*nic.IRN); ok && r.ShortTimeout < n.shared.Timeout {
		key = "irnShortTimeout, or else " + key
	}
	return []string{"packets timed out in queues and were sent again, although no packet was lost; raise " + key}
}
