package job

import "github.com/fncc-sim/fncc/gokernels/units"

// Under PXN a message for another rail goes by NVLink to the GPU of that rail in its own server, which sends it on.

func (r *rank) isLocal(other int32) bool { return r.places[other].Server == r.places[r.number].Server }

// relayFor returns nil for a message that goes straight.
func (r *rank) relayFor(m *Message) *rank {
	from, to := &r.places[r.number], &r.places[m.to]
	if !r.PXN || from.Server == to.Server || from.Rail == to.Rail {
		return nil
	}
	if relay, found := r.byRail[[2]int32{from.Server, to.Rail}]; found {
		return r.ranks[relay]
	}
	return nil
}

// carry starts one leg of a message.
func (r *rank) carry(now, ideal units.Time, m *Message, to int32) {
	r.sent++
	r.launch(now, &Message{
		Host: r.places[to].Host, Bytes: m.Bytes, Lasts: m.Lasts, Link: m.Link, channel: m.channel,
		from: r, to: to, number: r.sent, slot: m.slot, ideal: ideal, carries: m,
	})
}

// isLastLeg is also true of a message that goes straight.
func (m *Message) isLastLeg() bool { return m.carries == nil || m.to == m.carries.to }

// whole returns the message of which this may be a leg.
func (m *Message) whole() *Message {
	if m.carries != nil {
		return m.carries
	}
	return m
}
