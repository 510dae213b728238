package fabric

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Status is a node's present state, for display.
type Status struct {
	Flows  int
	Window units.Bytes
	Rate   units.BitRate
	Queue  units.Bytes // of one port
}

// Status returns the state of a node and one of its ports.
func (n *Network) Status(node, port int) (s Status) {
	host := n.hosts[node]
	if host == nil {
		return Status{Queue: n.switches[node].Port(port).Queue}
	}
	for _, card := range host.NICs {
		flows, window, rate := card.Status()
		s = Status{Flows: s.Flows + flows, Window: s.Window + window, Rate: s.Rate + rate}
	}
	s.Queue = host.NICs[port].Port(0).Queue
	return s
}

// PortStatus is a port's present state, for display.
type PortStatus struct {
	At     units.Time  // of its node's latest event
	Sent   units.Bytes // by then, counted as on the wire
	Paused uint8       // a bit for each priority
}

// PortStatus returns that of a host or a switch.
func (n *Network) PortStatus(node, port int) (s PortStatus) {
	if host := n.hosts[node]; host != nil {
		s.At, s.Sent, s.Paused = host.NICs[port].Activity(0)
	} else {
		s.At, s.Sent, s.Paused = n.switches[node].Activity(port)
	}
	return s
}

// HostCounts is what a host has done so far.
type HostCounts struct {
	Flows, Unsent            int   // that it is sending, and those of them with packets left to send
	MarksEchoed, GapsFlagged int64 // in its answers
	Flagged                  int64 // answers with either
}

// ObserveHost runs t before the events of a host's first NIC. Call it before any event. In t, counts returns the host's.
func (n *Network) ObserveHost(node int, t cc.Ticker) (counts func() HostCounts) {
	card := n.hosts[node].NICs[0]
	card.AddTicker(t)
	return func() (c HostCounts) {
		for _, card := range n.hosts[node].NICs {
			flows, _, _ := card.Status()
			c.Flows += flows
			c.Unsent += card.Unsent()
			c.MarksEchoed += card.Counters.MarksEchoed
			c.GapsFlagged += card.Counters.GapsFlagged
			c.Flagged += card.Counters.MarksEchoed + card.Counters.GapsFlagged - card.Counters.BothFlagged
		}
		return c
	}
}

// HeldPackets counts, by flow, the packets that a balancer holds in a switch.
func (n *Network) HeldPackets(node int) map[uint32]int {
	held := map[uint32]int{}
	for p := range n.switches[node].HeldPackets {
		held[p.Flow]++
	}
	return held
}

// Explain describes the latest decision for a flow that a node is sending, or returns "".
func (n *Network) Explain(node int, flow uint32) string {
	if n.hosts[node] == nil {
		return ""
	}
	return n.hosts[node].NICs[0].Explain(flow)
}

// CheckDeadlock returns an error that names the cycle if pauses have locked up, and no watchdog will free them. It
// must see the cycle twice, since a resume frame may be on its way.
func (n *Network) CheckDeadlock(now units.Time) error {
	if now < n.checkedAt+DeadlockPeriod/2 { // two parts of one back end may both ask
		return nil
	}
	n.checkedAt = now
	views := make([]*mmu.Switch, len(n.switches))
	for i, s := range n.switches {
		if s != nil {
			views[i] = s.View()
		}
	}
	cycle, priority := mmu.FindDeadlock(n.graph, views)
	kind := fmt.Sprint("PFC deadlock in priority ", priority)
	ofPFC := cycle != nil
	if slices.ContainsFunc(cycle, func(end route.End) bool { return n.switches[end.Node].HasWatchdog(priority) }) {
		cycle = nil
	} else if cycle == nil && n.shared.Ruler != nil {
		cycle, kind = mmu.FindQueueDeadlock(n.graph, views), "deadlock among the queues of "+n.shared.Ruler.Scheme.Name
	}
	description := ""
	for _, end := range cycle {
		description += n.Setup.PortName(int(end.Node), int(end.Port)) + " -> "
	}
	if description == "" || description != n.suspect {
		n.suspect = description
		return nil
	}
	n.deadlock = fmt.Errorf("%s, found at %v: each of these ports waits for the next: %s%s; %s",
		kind, now, description, n.Setup.PortName(int(cycle[0].Node), int(cycle[0].Port)), n.deadlockAdvice(ofPFC))
	if ofPFC {
		n.deadlock = fmt.Errorf(`%w; watchdog = "drop" would break it`, n.deadlock)
	}
	return n.deadlock
}

// Progress estimates the part of the run that is done, from the bytes that have
// been delivered and from the time until the last flow starts or stops.
func (n *Network) Progress(now units.Time) float64 {
	if len(n.jobs) > 0 {
		return n.jobs.shareDone()
	}
	if n.window.isSet() { // its slowest flows take about as long again
		return min(0.95, float64(now)/float64(2*n.window.until))
	}
	if n.work.until == 0 {
		n.work.until = 1
		for _, flow := range n.Flows() {
			if n.work.until = max(n.work.until, flow.Start, flow.Stop); flow.Stop == 0 {
				n.work.bytes += float64(flow.Bytes)
			}
		}
	}
	delivered := 0.0
	for _, host := range n.hosts {
		for i := 0; host != nil && i < len(host.NICs); i++ {
			delivered += float64(host.NICs[i].Counters.Delivered)
		}
	}
	return min(1, float64(now)/float64(n.work.until), (delivered+1)/(n.work.bytes+1))
}
