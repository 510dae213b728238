package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/blame"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// logStay notes that a flow had data to send here, if a pause met it.
func (n *NIC) logStay(now units.Time, qp *queuePair) {
	record, until := n.PauseRecord(n.port.Index, qp.service.Class), qp.LastAt
	if qp.recovery.Left() > 0 {
		until = now
	}
	if last := len(record.Spans) - 1; last >= 0 && record.Spans[last].Until > qp.adoptedAt {
		record.Stays = append(record.Stays, blame.Stay{Flow: blame.Flow{ID: qp.id, Hash: qp.hash, Dst: qp.dst, IsData: true}, From: qp.adoptedAt, Until: until})
	}
}

// logHeldAnswer notes the first ACK of a flow that the running pause holds.
func (n *NIC) logHeldAnswer(now units.Time, packet *device.Packet) {
	if n.heldAnswers == nil {
		n.heldAnswers = map[uint32]bool{}
	}
	if record := n.PauseRecord(n.port.Index, packet.Priority); !n.heldAnswers[packet.Flow] {
		n.heldAnswers[packet.Flow] = true
		record.Stays = append(record.Stays, blame.Stay{Flow: blame.Flow{ID: packet.Flow}, From: now, Until: blame.ToResume})
	}
}

// CloseLog notes the flows that still wait when the run ends.
func (n *NIC) CloseLog(end units.Time) {
	if n.PauseLog != nil {
		for _, qp := range n.senders.Values() {
			n.logStay(end, qp)
		}
	}
}
