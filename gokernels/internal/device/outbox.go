package device

import "github.com/fncc-sim/fncc/gokernels/units"

// Transmission is a frame put on a link. The back end delivers it at End plus the link's delay.
type Transmission struct {
	Packet     *Packet
	Start, End units.Time
	Port       int
}

// Sample is one value of an output vector.
type Sample struct {
	Vector int
	At     units.Time
	Value  float64
}

// NoticeKind is a kind of event that a back end may want to know of.
type NoticeKind uint8

// The kinds. Their values are part of the C ABI.
const (
	Dropped       NoticeKind = iota // ID is the frame's Tag, Detail its DropCause
	FlowCompleted                   // ID is the flow
	FlowFailed                      // ID is the flow
	FlowArrived                     // ID is the flow, now whole at this receiver
	Paused                          // Detail is the priority that the port may no longer send
	Resumed                         // Detail is the priority
	Woken                           // another host has given Node something to do at At, which lies ahead
	PostCompleted                   // ID is the back end's own number for a message on a connection
	PostFailed                      // likewise
	PostArrived                     // likewise, at its receiver
)

// DropCause says why a frame was lost.
type DropCause uint8

// The causes. Their values are part of the C ABI.
const (
	BufferFull DropCause = iota
	LinkLoss
	LinkDown
	NoRoute
	Refused  // a control packet that a queue discipline has dropped on purpose, which is no loss
	Consumed // a balancer's message that has reached its leaf, likewise
	Watchdog
	DropCauses
)

// Notice is an event at a node.
type Notice struct {
	At         units.Time
	Node, Port int32
	ID         uint32
	Kind       NoticeKind
	Detail     uint8
}

// Outbox collects what nodes do, and recycles their packets. Nodes that share
// one must run on one thread. The back end empties the lists.
type Outbox struct {
	Sent    []Transmission
	Samples []Sample
	Notices []Notice
	Opened  []int // the wired ports that have put a frame on an empty link
	spare   pool
}

// Event is something that a part of a scheme or a balancer takes only if it has an optional method.
type Event uint8

// The events.
const (
	Notification Event = iota
	ControlToSender
	ControlToReceiver
	NeighbourMessage
	BalancerMessage
	Explanation
	HiddenObserver // a flow whose sender wraps another, and hides its OnSend, OnLoss or OnPacketLoss
	Events
)

// Counters are a node's totals.
type Counters struct {
	Hops                                  int64
	Drops                                 [DropCauses]int64
	Pauses, PauseRefreshes, Resumes       int64
	Marks, Notifications                  int64
	MessagesFailed, ConnectionsFailed     int64
	NewPackets                            int64
	Retransmissions, Timeouts             int64
	ControlSent, ControlRefused           int64
	Trims, Reroutes, Held                 int64
	OutOfOrder                            int64          // packets that came beyond a gap
	Answers, Naks                         int64          // the first includes the second
	MarksEchoed, GapsFlagged, BothFlagged int64          // in one host; not added up
	Unheard                               [Events]uint32 // masks of the schemes
	// Payload that was sent must be delivered, discarded by the receiver as out
	// of order, dropped, or still on its way.
	Sent, Delivered, Discarded, Dropped units.Bytes
	Named                               []int64 // the schemes'
}

// Miss notes an event that no part took.
func (c *Counters) Miss(event Event, scheme uint8) { c.Unheard[event] |= 1 << scheme }

// Add adds other to c.
func (c *Counters) Add(other *Counters) {
	c.Hops += other.Hops
	for cause, count := range other.Drops {
		c.Drops[cause] += count
	}
	c.Pauses += other.Pauses
	c.PauseRefreshes += other.PauseRefreshes
	c.Resumes += other.Resumes
	c.Marks += other.Marks
	c.Notifications += other.Notifications
	c.Retransmissions += other.Retransmissions
	c.Timeouts += other.Timeouts
	c.ControlSent += other.ControlSent
	c.ControlRefused += other.ControlRefused
	c.NewPackets += other.NewPackets
	c.MessagesFailed += other.MessagesFailed
	c.ConnectionsFailed += other.ConnectionsFailed
	c.Trims += other.Trims
	c.Reroutes += other.Reroutes
	c.Held += other.Held
	c.OutOfOrder += other.OutOfOrder
	c.Answers += other.Answers
	c.Naks += other.Naks
	for event, schemes := range other.Unheard {
		c.Unheard[event] |= schemes
	}
	if c.Named == nil {
		c.Named = make([]int64, len(other.Named))
	}
	for i, count := range other.Named {
		c.Named[i] += count
	}
	c.Sent += other.Sent
	c.Delivered += other.Delivered
	c.Discarded += other.Discarded
	c.Dropped += other.Dropped
}
