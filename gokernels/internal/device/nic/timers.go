package nic

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// deferAbove is the number of flows from which a new one's timers are deferred. It changes no result.
const deferAbove = 16

func (n *NIC) mayDefer(qp *queuePair) bool {
	timed, _ := cc.Optional[cc.Timed](qp.sender)
	_, deferrable := timed.(cc.Deferrable) // the CatchUp of a wrapped sender knows nothing of its wrapper's OnTimer
	return deferrable && !n.watched && qp.trace == nil && qp.hooks == nil && !qp.profile.Scheme.Repace && qp.profile.Window != ScaledWindow
}

func (qp *queuePair) nextTimer() units.Time {
	if qp.deferred {
		return qp.RetryAt
	}
	return min(qp.wakeAt, qp.RetryAt)
}

// catchUp runs a flow's deferred timers. Those of any other flow have run by now.
func (n *NIC) catchUp(now units.Time, qp *queuePair) {
	if qp.wakeAt <= now {
		n.runDeferred(now, qp)
	}
}

func (n *NIC) runDeferred(now units.Time, qp *queuePair) {
	if qp.deferred {
		deferrable, _ := cc.Optional[cc.Deferrable](qp.sender)
		n.apply(now, qp, deferrable.CatchUp(now))
	}
}

func (n *NIC) wakeSenderBy(qp *queuePair, at units.Time) {
	if at < qp.timer.At {
		n.senders.Set(&qp.timer, at)
		n.timerAt = min(n.timerAt, at)
	}
}

// timed is for a sender that has set WakeAt.
func (qp *queuePair) timed() cc.Timed {
	timed, ok := cc.Optional[cc.Timed](qp.sender)
	if !ok {
		panic("scheme " + qp.profile.Scheme.Name + " set WakeAt, but its sender has no OnTimer; one that wraps another must embed cc.Wrapper")
	}
	return timed
}

func (n *NIC) runSenderTimers(now units.Time, qp *queuePair) {
	n.catchUp(now, qp)
	if qp.wakeAt <= now {
		n.decide(now, qp, qp.timed().OnTimer(now))
	}
	if qp.RetryAt <= now {
		n.Counters.Timeouts++
		packet := qp.recovery.Expire()
		if qp.GivesUp(now, packet) {
			n.close(now, qp, traffic.Failed)
			return
		}
		if qp.entropy != nil {
			qp.entropy.OnTimeout(now)
		}
		n.reportPacketLoss(now, qp, cc.Loss{Payload: qp.PayloadOf(packet)}, packet == qp.Acked)
	}
	n.senders.Set(&qp.timer, qp.nextTimer())
}
