// Package abm is Active Buffer Management (Addanki et al., SIGCOMM 2022), by the rules of its authors' ns3-datacenter.
// There a drained queue may still count as congested. Here it stops counting as it drains, as in the paper.
package abm

import (
	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// leastSent is what a queue must send in a period for its rate to count. So one that is paused throughout keeps its threshold.
const leastSent = 2048

// Policy describes it.
func Policy() buffer.Policy {
	const code = "ns3-datacenter"
	return buffer.Policy{
		Name: "abm",
		Doc:  "Active Buffer Management: the congested queues of a class share one dynamic threshold, which shrinks for a queue that drains slowly.",
		Params: append(buffer.AlphaParams(code),
			param.Float("firstAlpha", 1024, "Replaces alpha for the first BDP of a flow; 0 does not.").Range(0, 1e6).From(code),
			param.Size("congested", 20_480, "The length from which a queue counts as one whole congested queue.").Range(1, 1e9).From(code),
			param.Time("period", 0, "Over which a queue's rate is measured.").Range(1e-9, 10).Derive("the base RTT").From(code+", its experiments")),
		New: func(v param.Values, sw buffer.Switch) (buffer.Rule, error) {
			alphas, err := buffer.Alphas(v)
			return &rule{
				Switch: sw, alphas: alphas, firstAlpha: v.Float("firstAlpha"), congested: v.Size("congested"), period: v.TimeOr("period", sw.BaseRTT),
				queues: make([][buffer.Classes]queue, len(sw.Rates)),
			}, err
		},
	}
}

type rule struct {
	buffer.Switch
	alphas     [buffer.Classes]float64
	firstAlpha float64
	congested  units.Bytes
	period     units.Time
	queues     [][buffer.Classes]queue     // by port
	counted    [buffer.Classes]units.Bytes // the sum of its queues'
}

type queue struct {
	counted   units.Bytes // its length, up to congested
	sent      units.Bytes // in this period
	periodEnd units.Time
	share     float64 // of the port's rate, in the period before
}

// update is for each event of a queue, which has held some bytes since the one before.
func (r *rule) update(now units.Time, account buffer.Queue, held units.Bytes) *queue {
	q := &r.queues[account.Port][account.Class]
	if now >= q.periodEnd {
		q.share = 1
		if held > r.congested && q.sent > leastSent && now < q.periodEnd+r.period {
			q.share = min(1, float64(q.sent)/float64(r.Rates[account.Port].BytesIn(r.period)))
		}
		q.sent, q.periodEnd = 0, now-now%r.period+r.period
	}
	counted := min(account.Bytes, r.congested)
	r.counted[account.Class] += counted - q.counted
	q.counted = counted
	return q
}

func (r *rule) Threshold(now units.Time, account buffer.Queue, frame buffer.Frame) units.Bytes {
	q, alpha := r.update(now, account, account.Bytes), r.alphas[account.Class]
	if frame.IsData && frame.Offset < r.BDP && r.firstAlpha > 0 {
		alpha = r.firstAlpha
	}
	sharers := max(1, float64(r.counted[account.Class])/float64(r.congested))
	return units.Bytes(alpha * float64(account.Free) * q.share / sharers)
}

func (r *rule) OnDeparture(now units.Time, account buffer.Queue, size units.Bytes) {
	r.update(now, account, account.Bytes+size).sent += size
}
