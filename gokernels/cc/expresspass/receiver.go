package expresspass

import (
	"math"
	"math/rand/v2"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// receiver times the credits of one NIC's flows, on a clock of its own. In a crowd that clock runs slow, and
// each tick stands for several credits. The others leave a gap in the numbers, as if the port had dropped them.
type receiver struct {
	*config
	most     float64 // M
	demand   float64 // the credit rates added up
	thinning float64 // real time over the clock's
	clock    float64
	clockAt  units.Time
	ticks    order.TimerTree[*flow] // by the clock
	sequence uint64
	keeper   *flow // the one whose timer serves all
	wakeAt   units.Time
}

// Open is never called, since the NIC prefers OpenFlow.
func (r *receiver) Open(units.Time) cc.FlowReceiver { return nil }

func (r *receiver) OpenFlow(_ units.Time, inlet cc.Inlet) cc.FlowReceiver {
	r.most = r.limit(inlet.LineRate())
	f := &flow{receiver: r, inlet: inlet, rng: *rand.NewPCG(inlet.Flow().Seed, 0)}
	f.entry.Value = f
	return f
}

func (r *receiver) readClock(now units.Time) {
	r.clock += float64(now-r.clockAt) / max(1, r.thinning)
	r.clockAt = now
}

// setTimer follows each change of the demand or of the ticks.
func (r *receiver) setTimer(now units.Time) {
	if r.thinning = 1; r.demand > r.crowd*r.most {
		r.thinning = r.demand / r.most / 2
	}
	next := r.ticks.Earliest()
	if next == units.Never {
		return
	} else if r.keeper == nil {
		r.keeper = r.ticks.Newest(next).Value
	}
	r.wakeAt = now + max(1, units.Time(min(math.Ceil((float64(next)-r.clock)*r.thinning), float64(units.MaxTime))))
	r.keeper.inlet.WakeAt(r.wakeAt)
}

type made struct {
	number int64
	at     units.Time
}

type flow struct {
	*receiver
	loop
	entry      order.Timer[*flow]
	crediting  bool
	inlet      cc.Inlet
	rng        rand.PCG
	tickedAt   units.Time
	gap        units.Time // to the next tick, by the receiver's clock
	nextCredit int64
	nextEcho   int64
	unanswered order.FIFO[made] // in order of their numbers
}

func (f *flow) reply() cc.Reply {
	if f.keeper != f {
		return cc.Reply{}
	}
	return cc.Reply{WakeAt: f.wakeAt}
}

func (f *flow) OnControl(now units.Time, c cc.Control) cc.Reply {
	switch {
	case c.Kind == stop:
		f.Close(now)
	case f.crediting:
		f.inlet.Send(cc.Control{Kind: wait})
	default:
		f.start(now, c.Number)
	}
	return f.reply()
}

func (f *flow) start(now units.Time, packets uint32) {
	rate := f.alpha * f.most
	if f.shortStart {
		rate *= float64(min(max(packets, 1), 40)) / 40
	}
	f.loop = loop{limit: f.most, rate: rate, weight: f.startWeight, rtt: f.rtt, since: now}
	f.crediting = true
	f.nextEcho = f.nextCredit
	f.unanswered.Clear()
	f.readClock(now)
	f.demand += rate
	f.sequence++
	f.ticks.Join(&f.entry, f.sequence)
	f.tick(now, 1)
	f.setTimer(now)
}

func (f *flow) IsBusy() bool { return f.crediting }

func (f *flow) Close(now units.Time) {
	if !f.crediting {
		return
	}
	f.crediting = false
	f.readClock(now)
	f.demand -= f.rate
	f.ticks.Leave(&f.entry)
	if f.keeper == f {
		f.keeper = nil
	}
	f.setTimer(now)
}

func (f *flow) OnTimer(now units.Time) cc.Reply {
	f.readClock(now)
	next := f.ticks.Newest(f.ticks.Earliest()).Value
	next.tick(now, next.creditsDue(now))
	f.setTimer(now)
	return f.reply()
}

// creditsDue is 1, unless the clock has run slow since the flow's last tick.
func (f *flow) creditsDue(now units.Time) int64 {
	if elapsed := now - f.tickedAt; elapsed > 2*f.gap {
		return max(1, int64(math.Round(elapsed.Seconds()*f.rate)))
	}
	return 1
}

// tick sends the last of some credits.
func (f *flow) tick(now units.Time, credits int64) {
	if f.rtt > 0 && (now-f.since).Seconds() >= f.rtt && f.seen > 0 {
		f.demand -= f.rate
		f.adjust(f.config, now)
		f.demand += f.rate
	}
	f.nextCredit += min(credits, cc.NumberMask/16) // an echo must still be told from the later credits
	f.inlet.Count(thinned, credits-1)
	f.unanswered.Push(made{f.nextCredit - 1, now})
	f.inlet.Send(cc.Control{Kind: credit | f.drawSize()<<kindBits, Number: uint32(f.nextCredit-1) & cc.NumberMask, Queued: true})

	uniform, jitter := float64(f.rng.Uint64()>>11)/(1<<53), f.jitter
	if f.thinning > 1 { // flows that start together would otherwise tick together, and leave the port idle in between
		jitter = 1
	}
	f.tickedAt = now
	f.gap = max(1, units.FromSeconds((1+jitter*(2*uniform-1))/f.rate))
	f.ticks.Set(&f.entry, units.Time(f.clock)+f.gap)
}

func (f *flow) drawSize() uint8 {
	if f.spread == 0 {
		return 0
	}
	return uint8(f.rng.Uint64() % uint64(2*f.spread+1))
}

func (f *flow) OnData(now units.Time, data cc.Data) cc.Reply {
	echo := f.nextCredit - int64((uint32(f.nextCredit)-data.Header.Value)&cc.NumberMask)
	if echo < f.nextEcho {
		return f.reply() // overtaken after a change of path, or from before a stop
	}
	f.lost += echo - f.nextEcho
	f.seen += echo - f.nextEcho + 1
	f.nextEcho = echo + 1
	for f.unanswered.Len() > 0 && f.unanswered.At(0).number <= echo {
		if credit := f.unanswered.Pop(); credit.number == echo {
			f.sample((now - credit.at).Seconds())
		}
	}
	return f.reply()
}
