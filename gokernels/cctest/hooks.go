package cctest

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The types of this file stand in for the NIC and the switch, and record what a scheme's parts do.

type sizes []units.Bytes

func (s sizes) Sizes() []units.Bytes { return slices.Clone(s) }

// Counts holds a part's counters, by their position.
type Counts [8]int64

// Count adds to one.
func (c *Counts) Count(counter int, amount int64) { c[counter] += amount }

// Outlet is the cc.Outlet of a Driver's sender.
type Outlet struct {
	Counts
	Sent        []cc.Control
	Next, Total int64
	Repeats     []int64
	KeptAlive   int
	sender      cc.Driven
}

// Send records a control packet.
func (o *Outlet) Send(c cc.Control) { o.Sent = append(o.Sent, c) }

// Left counts the packets that are still to be sent.
func (o *Outlet) Left() int64 { return o.Total - o.Next + int64(len(o.Repeats)) }

// Resend queues those of a range that have been sent.
func (o *Outlet) Resend(first, count int64) (queued int64) {
	for packet := first; packet < min(first+count, o.Next); packet++ {
		o.Repeats = append(o.Repeats, packet)
		queued++
	}
	return queued
}

// KeepAlive counts its calls.
func (o *Outlet) KeepAlive() { o.KeptAlive++ }

// Drain sends packets for as long as the gate is open, and returns them.
func (o *Outlet) Drain(now units.Time) (packets []cc.Data) {
	for o.Left() > 0 {
		number := append(slices.Clone(o.Repeats), o.Next)[0]
		if open, _ := o.sender.Gate(number); !open {
			break
		} else if len(o.Repeats) > 0 {
			o.Repeats = o.Repeats[1:]
		} else {
			o.Next++
		}
		packets = append(packets, cc.Data{Number: number, Header: o.sender.Emit(now, number)})
	}
	return packets
}

// Inlet is the cc.Inlet of one flow at a scripted receiver.
type Inlet struct {
	Counts
	Part  cc.FlowReceiver
	Sent  []cc.Control
	Timer units.Time // 0 for none
	flow  cc.Flow
	peer  uint32
	kept  map[int64]bool
}

// OpenInlet opens a flow from some sender at a receiver that is a cc.Opener.
func OpenInlet(now units.Time, receiver cc.Receiver, flow cc.Flow, sender uint32) *Inlet {
	in := &Inlet{flow: flow, peer: sender, kept: map[int64]bool{}}
	in.Part = must[cc.Opener](receiver).OpenFlow(now, in)
	return in
}

// Deliver hands over a data packet, and fills in data.Repeated.
func (in *Inlet) Deliver(now units.Time, data cc.Data) {
	data.Repeated = in.kept[data.Number]
	in.kept[data.Number] = true
	in.Timer = in.Part.OnData(now, data).WakeAt
}

// Control hands over a packet of the sender.
func (in *Inlet) Control(now units.Time, c cc.Control) {
	in.Timer = must[cc.ControlReceiver](in.Part).OnControl(now, c).WakeAt
}

// RunUntil fires the timers that are due by then.
func (in *Inlet) RunUntil(now units.Time) {
	for in.Timer != 0 && in.Timer <= now {
		in.Timer = must[cc.TimedReceiver](in.Part).OnTimer(in.Timer).WakeAt
	}
}

// Flow returns the flow's facts.
func (in *Inlet) Flow() cc.Flow { return in.flow }

// LineRate is the sender's.
func (in *Inlet) LineRate() units.BitRate { return in.flow.LineRate }

// Sender returns the sender's number.
func (in *Inlet) Sender() uint32 { return in.peer }

// Send records a control packet.
func (in *Inlet) Send(c cc.Control) { in.Sent = append(in.Sent, c) }

// Received counts the packets that have been delivered.
func (in *Inlet) Received() int64 { return int64(len(in.kept)) }

// Missing returns the first gap below a number.
func (in *Inlet) Missing(below int64) (first, count int64) {
	for in.kept[first] {
		first++
	}
	for first+count < below && !in.kept[first+count] {
		count++
	}
	return first, count
}

// WakeAt sets the timer.
func (in *Inlet) WakeAt(at units.Time) { in.Timer = at }

// Node is the cc.Node of a scripted discipline, with ports of 100 Gb/s and 1 µs.
type Node struct {
	Counts
	NIC   bool
	Ports int
	Told  []cc.Message // on any port
	Held  [cc.MaxQueues]bool
	Timer units.Time // 0 for none
}

// IsNIC returns the field.
func (n *Node) IsNIC() bool { return n.NIC }

// Links describes the ports.
func (n *Node) Links() []cc.Link {
	return slices.Repeat([]cc.Link{{Rate: 100 * units.Gbps, Delay: units.Microsecond}}, n.Ports)
}

// Seed is fixed.
func (n *Node) Seed() uint64 { return 1 }

// Tell records a message.
func (n *Node) Tell(_ int, m cc.Message) { n.Told = append(n.Told, m) }

// Hold records a hold.
func (n *Node) Hold(label uint8, held bool) { n.Held[label] = held }

// WakeBy brings the timer forward.
func (n *Node) WakeBy(at units.Time) {
	if n.Timer == 0 || at < n.Timer {
		n.Timer = at
	}
}

// RunUntil fires a discipline's timers that are due by then.
func (n *Node) RunUntil(now units.Time, d cc.Discipline) {
	for at := n.Timer; at != 0 && at <= now; at = n.Timer {
		n.Timer = 0
		must[cc.TimedDiscipline](d).OnTimer(at)
	}
}
