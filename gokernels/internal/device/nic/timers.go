package nic

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// crowd is the number of flows from which a new one's timers are deferred. It changes no result.
const crowd = 16

func (n *NIC) mayDefer(qp *queuePair) bool {
	_, deferrable := qp.sender.(cc.Deferrable)
	return deferrable && !n.watched && qp.trace == nil && qp.hooks == nil && !n.shared.Scheme.Repace && n.shared.Window != ScaledWindow
}

func (qp *queuePair) nextTimer() units.Time {
	if qp.deferred {
		return qp.retryAt
	}
	return min(qp.wakeAt, qp.retryAt)
}

// catchUp runs a flow's deferred timers. Those of any other flow have run by now.
func (n *NIC) catchUp(now units.Time, qp *queuePair) {
	if qp.wakeAt <= now {
		n.runDeferred(now, qp)
	}
}

func (n *NIC) runDeferred(now units.Time, qp *queuePair) {
	if qp.deferred {
		n.apply(now, qp, qp.sender.(cc.Deferrable).CatchUp(now))
	}
}

func (n *NIC) wakeSenderBy(qp *queuePair, at units.Time) {
	if at < qp.timer.At {
		n.senders.Set(&qp.timer, at)
		n.timerAt = min(n.timerAt, at)
	}
}

func (n *NIC) runSenderTimers(now units.Time, qp *queuePair) {
	if n.catchUp(now, qp); qp.wakeAt <= now {
		timed, ok := qp.sender.(cc.Timed)
		if !ok {
			panic("scheme " + n.shared.Scheme.Name + " set WakeAt, but its sender has no OnTimer")
		}
		n.decide(now, qp, timed.OnTimer(now))
	}
	if qp.retryAt <= now {
		n.Counters.Timeouts++
		packet := n.shared.Recovery.expire(n.shared, now, qp)
		if qp.givesUp(n.shared, now, packet) {
			n.close(now, qp, traffic.Failed, device.FlowFailed)
			return
		}
		if qp.entropy != nil {
			qp.entropy.OnTimeout(now)
		}
		n.reportPacketLoss(now, qp, cc.Loss{Payload: qp.payloadOf(n.shared, packet)}, packet == qp.acked)
	}
	n.senders.Set(&qp.timer, qp.nextTimer())
}

// givesUp counts a packet's timeout as a retry. Those of one burst count once.
func (qp *queuePair) givesUp(s *Shared, now units.Time, packet int64) bool {
	if qp.retries == 0 {
		qp.stalledAt = now - s.Timeout
	} else if packet != qp.acked && now < qp.retriedAt+s.Timeout {
		return false
	}
	qp.retries++
	qp.retriedAt = now
	return qp.retries > s.RetryLimit || (s.GivesUpByTime && now-qp.stalledAt >= s.Patience)
}
