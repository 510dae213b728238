package job

import (
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// stage is a lane of a pipelined collective. For each of its items in turn it receives some slices, copies, and sends.
type stage struct {
	*nccl.Costs
	protocol              nccl.Protocol
	channel, number, link int
	receives              int
	targets               []target
	reduces               bool

	bytes, parts, items int64 // the bytes are cut into parts
	// A ring takes each part through some steps, each with some slices. Its first step only sends, and its last only receives.
	steps, slices int64

	item          int64
	holds, isBusy bool // the item's slices have come; it copies
}

// target is a stage of some rank, and the part of each item that it gets.
type target struct {
	rank  int32
	stage int
	part  float64
}

// current describes the item in hand, and returns the one that it becomes at its targets.
func (s *stage) current() (bytes int64, receives int, targets []target, becomes int64) {
	part, receives, targets, becomes := s.item, s.receives, s.targets, s.item
	if s.steps > 0 {
		step := s.item / s.slices % s.steps
		part, becomes = s.item/(s.slices*s.steps)*s.slices+s.item%s.slices, s.item+s.slices
		if receives = when(step > 0, 1); step == s.steps-1 {
			targets = nil
		}
	}
	return s.bytes/s.parts + int64(when(part < s.bytes%s.parts, 1)), receives, targets, becomes
}

func (l *lane) slotOf(stage int, item int64) slot {
	return l.slot(int32(l.stage.channel*stagesOfChannel+stage), item)
}

// runStage takes a stage's items until one must wait.
func (r *rank) runStage(now units.Time, l *lane) {
	for s := l.stage; l.awaited == 0 && !s.isBusy; {
		_, receives, targets, _ := s.current()
		switch {
		case s.item == s.items:
			if l.unended == 0 {
				r.endLane(now, l)
			}
			return
		case !s.holds:
			s.holds = true
			r.await(l, l.slotOf(s.number, s.item), receives)
		case l.unended >= s.Slots*len(targets) && len(targets) > 0:
			return
		default:
			r.copyItem(now, l)
			s.item++
			s.holds = false
		}
	}
}

// copyItem sends the item in hand, and keeps the stage busy for as long as its GPU takes.
func (r *rank) copyItem(now units.Time, l *lane) {
	s := l.stage
	bytes, _, targets, becomes := s.current()
	var copied float64
	for _, t := range targets {
		if t.rank != r.number {
			copied += t.part * float64(bytes)
		}
	}
	var alone, copying units.Time // without and with the GPU's other channels
	if s.GPURate > 0 {
		alone = s.ChannelRate.TimeFor(units.Bytes(bytes))
		r.copiesUntil = max(r.copiesUntil, now) + s.GPURate.TimeFor(units.Bytes(copied))
		if copying = alone; copied > 0 {
			copying = max(alone, r.copiesUntil-now)
		}
	} else if s.reduces && r.ReduceRate > 0 { // two vectors are read, and one is written
		alone = r.ReduceRate.TimeFor(3 * units.Bytes(bytes))
		copying = alone
	}
	for _, t := range targets {
		m := &Message{to: t.rank, op: l.op, slot: l.slotOf(t.stage, becomes), lane: l, ideal: l.ideal, Lasts: true, Link: s.link, channel: s.channel}
		m.Bytes = units.Bytes(s.protocol.WireBytes(int64(t.part * float64(bytes))))
		delay, queued := r.stepTime(s, t.rank), units.Time(0)
		if !s.Streams && t.rank != r.number {
			delay, queued = delay+alone, copying-alone
		}
		l.unended++
		r.send(now, delay, queued, m)
	}
	if copied > 0 {
		alone, copying = alone+s.LocalStep, copying+s.LocalStep
	}
	l.ideal += alone
	r.occupy(now, l, copying)
}

func (r *rank) stepTime(s *stage, to int32) units.Time {
	switch {
	case to == r.number:
		return 0
	case r.isLocal(to):
		return s.LocalStep
	}
	return s.RemoteStep
}

func (r *rank) occupy(now units.Time, l *lane, length units.Time) {
	if l.stage.isBusy = length > 0; l.stage.isBusy {
		r.host.schedule(event{at: now + length, kind: stageIsFree, rank: r, lane: l})
	}
}
