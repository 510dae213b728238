package device

import "github.com/fncc-sim/fncc/gokernels/units"

// Losses are those of one port. A full queue's count at its own port, and all others where the frame arrived.
type Losses struct {
	Drops [DropCauses]int64
	Trims int64
}

// Losses returns them by port, or nil if the node has had none.
func (n *Node) Losses() []Losses { return n.losses }

func (n *Node) lossesAt(port int) *Losses {
	if n.losses == nil {
		n.losses = make([]Losses, len(n.ports))
	}
	return &n.losses[port-n.ports[0].Index]
}

// CountTrim is for a packet that is about to lose its payload.
func (n *Node) CountTrim(port int, packet *Packet) {
	n.lossesAt(port).Trims++
	n.Counters.Trims++
	n.Counters.Dropped += units.Bytes(packet.Payload)
}

// DropAtQueue counts a frame as lost at its egress port, and recycles it.
func (n *Node) DropAtQueue(now units.Time, out int, packet *Packet, cause DropCause) {
	n.lossesAt(out).Drops[cause]++
	n.drop(now, int(packet.Ingress), packet, cause)
}

// Drop counts a frame as lost where it arrived, and recycles it.
func (n *Node) Drop(now units.Time, port int, packet *Packet, cause DropCause) {
	n.lossesAt(port).Drops[cause]++
	n.drop(now, port, packet, cause)
}

func (n *Node) drop(now units.Time, port int, packet *Packet, cause DropCause) {
	n.Counters.Drops[cause]++
	n.Counters.Dropped += units.Bytes(packet.Payload)
	n.Notice(now, Dropped, port, packet.Tag, uint8(cause))
	n.Out.Recycle(packet)
}

// Lost drops a frame that its link did not carry. Losses are decided at the receiving end.
func (n *Node) Lost(now units.Time, p *Port, packet *Packet) bool {
	switch {
	case p.down:
		n.Drop(now, p.Index, packet, LinkDown)
	case p.lossRate > 0 && n.lossRNG.Float64() < p.lossRate:
		n.Drop(now, p.Index, packet, LinkLoss)
	default:
		return false
	}
	return true
}
