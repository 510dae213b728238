package nic

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// This file is a NIC's part in skipping packets. Package skip calls it while no node runs.

// Activity tells that a message has started or ended at a NIC.
type Activity struct {
	Key   any // the same for both
	Ended bool

	From    route.End
	Dst     route.Address
	Hash    uint32
	Service device.Service
	Bytes   units.Bytes
	Context any       // as its source gave it
	Flow    *Liftable // nil unless it could be lifted
}

// Liftable is a flow whose packets can be left out for a while.
type Liftable struct {
	qp     *queuePair
	sender *stilled // nil before its first lift
	phase  units.Time
}

func (h *Host) noteStart(key any, qp *queuePair, bytes units.Bytes, context any) {
	n := qp.nic
	a := Activity{Key: key, From: route.End{Node: n.Index, Port: int32(n.port.Index)}, Dst: qp.dst, Hash: qp.hash, Service: qp.service, Bytes: bytes, Context: context}
	// A receiver or a switch that drives the sender would have to stand still too.
	if p := qp.profile; qp.connection == nil && qp.trace == nil && qp.hooks == nil && !p.Scheme.SwitchNotifies && p.ReactionDelay == 0 {
		a.Flow = &Liftable{qp: qp}
	}
	h.Activities = append(h.Activities, a)
}

func (h *Host) noteEnd(key any) {
	if h.shared.Skips {
		h.Activities = append(h.Activities, Activity{Key: key, Ended: true})
	}
}

// Way returns its present one.
func (l *Liftable) Way() (from route.End, dst route.Address) {
	return route.End{Node: l.qp.nic.Index, Port: int32(l.qp.nic.port.Index)}, l.qp.dst
}

// Progress counts the packets that it has sent, and those that have been acknowledged.
func (l *Liftable) Progress() (sent, acked int64) { return l.qp.Highest, l.qp.Acked }

// Left returns the packets that it has yet to send, and the time at which it stops anyway.
func (l *Liftable) Left() (packets int64, stopAt units.Time) {
	return l.qp.Total - l.qp.Highest, l.qp.stopAt
}

// NextTimer returns how far off its scheme's timer is, or 0.
func (l *Liftable) NextTimer(now units.Time) units.Time {
	if l.qp.wakeAt == units.Never {
		return 0
	}
	return max(0, l.qp.wakeAt-now)
}

// Lift stops its packets and its scheme's clock. Land must follow no later than until.
func (l *Liftable) Lift(now, until units.Time) {
	qp, n := l.qp, l.qp.nic
	n.catchUp(now, qp)
	if l.sender == nil {
		l.sender = &stilled{inner: qp.sender}
		if qp.sender = l.sender; qp.observer != nil {
			qp.observer = l.sender
		}
		if observer, ok := cc.Optional[cc.PacketLossObserver](l.sender.inner); ok {
			qp.sender = stilledCounter{l.sender, observer}
		}
	}
	l.sender.limit = cc.Limit{Window: qp.shownWindow(), Rate: qp.rate}
	l.sender.stoppedAt, l.sender.wakeAt = now, qp.wakeAt
	l.phase = max(0, qp.paceAt-now)
	qp.deferred, qp.wakeAt = false, units.Never
	qp.paceAt, qp.LastAt = until+1, until+1 // a new rate paces from LastAt
	n.updateReady(now, qp)
	n.planSend(now + 1)
}

// Land lets it go on with so many packets fewer to send. It returns their payload.
func (l *Liftable) Land(now units.Time, packets int64) units.Bytes {
	qp, n, s := l.qp, l.qp.nic, l.sender
	bytes := qp.Shorten(packets)
	qp.skipped += bytes
	lag := now - s.stoppedAt
	s.lag += lag
	s.stoppedAt = 0
	s.gaps++
	if s.wakeAt != units.Never {
		s.limit.WakeAt = max(now+1, s.wakeAt+lag)
	}
	qp.LastAt = now
	n.apply(now, qp, s.limit)
	qp.paceAt = now + 1 + l.phase
	n.sendSoon(now+1, n.updateReady(now, qp))
	return bytes
}

// stilled hides the lifts from a sender. Its clock stands still, it hears nothing of the draining network, and its old
// telemetry only sets a new baseline. It has no Unwrap, so that no method of the sender gets the true time.
type stilled struct {
	inner             cc.Sender
	limit             cc.Limit
	lag               units.Time
	stoppedAt, wakeAt units.Time // the first is 0 unless the flow is lifted
	gaps              uint16
}

func (s *stilled) take(limit cc.Limit) cc.Limit {
	if limit.WakeAt != 0 {
		limit.WakeAt += s.lag
	}
	s.limit = limit
	return limit
}

// optional returns an interface of the sender, unless it lacks that or stands still.
func optional[T any](s *stilled) (T, bool) {
	part, ok := cc.Optional[T](s.inner)
	return part, ok && s.stoppedAt == 0
}

func (s *stilled) Start(units.Time) cc.Limit { return s.limit }

func (s *stilled) OnAck(now units.Time, ack *cc.Ack) cc.Limit {
	if s.stoppedAt != 0 {
		return s.limit
	}
	ack.Telemetry.Path ^= s.gaps
	return s.take(s.inner.OnAck(now-s.lag, ack))
}

func (s *stilled) OnTimer(now units.Time) cc.Limit {
	if timed, ok := optional[cc.Timed](s); ok {
		return s.take(timed.OnTimer(now - s.lag))
	}
	return s.limit
}

func (s *stilled) OnNotify(now units.Time, n cc.Notification) cc.Limit {
	if notified, ok := optional[cc.Notified](s); ok {
		return s.take(notified.OnNotify(now-s.lag, n))
	}
	return s.limit
}

func (s *stilled) OnSend(now units.Time, frame units.Bytes) cc.Limit {
	if observer, ok := optional[cc.SendObserver](s); ok {
		return s.take(observer.OnSend(now-s.lag, frame))
	}
	return s.limit
}

func (s *stilled) OnLoss(now units.Time, timeout bool) cc.Limit {
	if observer, ok := optional[cc.LossObserver](s); ok {
		return s.take(observer.OnLoss(now-s.lag, timeout))
	}
	return s.limit
}

// stilledCounter is for a sender that hears of each lost packet.
type stilledCounter struct {
	*stilled
	observer cc.PacketLossObserver
}

func (s stilledCounter) OnPacketLoss(now units.Time, loss cc.Loss) cc.Limit {
	if s.stoppedAt != 0 {
		return s.limit
	}
	return s.take(s.observer.OnPacketLoss(now-s.lag, loss))
}
