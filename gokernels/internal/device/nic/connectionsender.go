package nic

import (
	"fmt"
	"math"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

// staleAfter is the idle time after which a telemetry record's count of bytes may have gone round unseen.
const staleAfter = 500 * units.Microsecond

// idleSender is all that is left of a connection's queuePair while it has nothing to send. It is in no list of its NIC.
type idleSender struct {
	sender         cc.Sender
	entropy        balance.Sender
	limit          cc.Limit
	lastAt         units.Time
	packets        int64
	bytes          units.Bytes
	bdp, pathBDP   units.Bytes
	lastWire, gaps uint16 // gaps counts those that made the telemetry stale
}

// send adds a message to the stream.
func (c *Connection) send(now units.Time, w *work) {
	isFirst := c.idle == nil
	if isFirst {
		s := c.host.shared
		info, pathBDP := s.Describe(c.id)
		info.Bytes = w.payload()
		profile := s.Profiles[c.pair.service.Scheme]
		c.idle = &idleSender{sender: profile.Parts.NewSender(info), entropy: s.newEntropy(profile, c.id), bdp: info.BDP, pathBDP: pathBDP}
	}
	if c.qp == nil {
		c.resume(now)
	}
	qp, n := c.qp, c.qp.nic
	n.catchUp(now, qp)
	qp.Append(w.Verb, w.payload(), w.Bytes)
	w.end = qp.Total
	if isFirst {
		n.decide(now, qp, qp.sender.Start(now))
	} else if observer, ok := cc.Optional[cc.PostObserver](qp.sender); ok {
		n.decide(now, qp, observer.OnPost(now, w.payload()))
	} else if qp.hooks != nil && qp.hooks.driven != nil {
		c.host.Fail(fmt.Errorf("scheme %s cannot send a second message on a connection: its Driven sender has no OnPost", qp.profile.Scheme.Name))
		c.host.schedule(now, c.fail)
	} else {
		n.sendSoon(now, n.updateReady(now, qp))
	}
}

// resume gives an idle connection back to its NIC, and its scheme the timers that it has missed.
func (c *Connection) resume(now units.Time) {
	s, idle := c.host.shared, c.idle
	way, profile := s.Way(c.id, now), s.Profiles[c.pair.service.Scheme]
	n := c.host.NICs[way.Port]
	qp := &queuePair{
		profile: profile, sender: idle.sender, entropy: idle.entropy, connection: c, service: c.pair.service, id: c.id, bdp: idle.bdp,
		Flow: recovery.NewConnection(&profile.Retries, idle.packets, idle.bytes, idle.pathBDP), arrived: idle.bytes,
	}
	c.qp = qp
	n.enlist(now, qp, way)
	if idle.packets == 0 {
		return
	}
	if now-idle.lastAt > staleAfter {
		idle.gaps++
	}
	limit := idle.limit
	for limit.WakeAt != 0 && limit.WakeAt <= now {
		if deferrable, ok := qp.timed().(cc.Deferrable); ok {
			limit = deferrable.CatchUp(now)
			break
		}
		at := limit.WakeAt
		if limit = qp.timed().OnTimer(at); limit.WakeAt != 0 {
			device.MustLieAhead(at, limit.WakeAt)
		}
	}
	qp.LastAt, qp.lastWire = idle.lastAt, units.Bytes(idle.lastWire)
	n.apply(now, qp, limit)
	n.pace(qp)
}

// settle follows each event of its sender that may have acknowledged something.
func (c *Connection) settle(now units.Time) {
	qp, idle := c.qp, c.idle
	if qp == nil {
		return
	}
	if qp.Acked > idle.packets { // a request brings no new bytes
		qp.ResetRetries()
	}
	idle.packets = qp.Acked
	qp.ForgetAcked()
	if qp.Acked == qp.Total {
		idle.limit = cc.Limit{Window: qp.shownWindow(), Rate: qp.rate}
		if qp.wakeAt != units.Never {
			idle.limit.WakeAt = qp.wakeAt
		}
		idle.bytes, idle.lastAt, idle.lastWire = qp.Bytes, qp.LastAt, uint16(qp.lastWire)
		c.qp = nil
		qp.nic.release(now, qp)
	}
	c.complete(now)
}

// notified returns the sender that a notification is for, or nil. One that comes after a connection's last ACK still counts.
func (n *NIC) notified(now units.Time, id uint32) *queuePair {
	if c := n.shared.Connections.Find(id); c != nil && c.qp == nil && c.idle != nil && !c.failed {
		c.resume(now)
	}
	return n.sending(id)
}

// frame gives a data packet its place in its message, and the headers of its verb.
func (qp *queuePair) frame(number int64, p *device.Packet) {
	m := qp.MessageOf(number)
	p.Verb = m.Verb
	p.Flags &^= device.First | device.Last
	if number == m.First {
		p.Flags |= device.First
	}
	if number+1 == m.End {
		p.Flags |= device.Last
	}
	p.Size += uint16(wire.VerbHeaderSize(p.Opcode()))
	p.Origin = uint32(min(m.Length, math.MaxUint32))
}
