package device

import (
	"iter"
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/internal/blame"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// heardPause is an 802.1Qbb frame that takes effect at some time.
type heardPause struct {
	at              units.Time
	enabled, paused uint8
	quanta          uint16
}

// HearPause takes an 802.1Qbb frame, and obeys it after the port's delay.
func (n *Node) HearPause(now units.Time, p *Port, packet *Packet) {
	heard := heardPause{at: now + p.pauseDelay}
	heard.enabled, heard.paused, heard.quanta = packet.PauseFields()
	n.Out.Recycle(packet)
	if p.pauseDelay > 0 {
		p.heard = append(p.heard, heard)
	} else {
		n.obey(p, heard)
	}
}

// obey lets a new time replace the running one.
func (n *Node) obey(p *Port, h heardPause) {
	paused := h.paused & h.enabled &^ (1<<ControlPriority | p.Ignored)
	for class := range Classes(paused) {
		p.pausedUntil[class] = h.at + p.PauseDuration(h.quanta)
	}
	n.setPaused(h.at, p, p.Paused&^h.enabled|paused, false)
}

// RunPauseTimer obeys the pauses whose delay is over, and ends those that have run out.
func (n *Node) RunPauseTimer(now units.Time, p *Port) {
	for ; len(p.heard) > 0 && p.heard[0].at <= now; p.heard = p.heard[1:] {
		n.obey(p, p.heard[0])
	}
	paused := p.Paused
	for mask := paused; mask != 0; mask &= mask - 1 {
		if class := bits.TrailingZeros8(mask); p.pausedUntil[class] <= now {
			paused &^= 1 << class
		}
	}
	n.setPaused(now, p, paused, false)
}

// PauseTimer returns when a port next needs RunPauseTimer.
func (p *Port) PauseTimer() units.Time {
	next := units.Never
	if len(p.heard) > 0 {
		next = p.heard[0].at
	}
	for mask := p.Paused; mask != 0; mask &= mask - 1 {
		next = min(next, p.pausedUntil[bits.TrailingZeros8(mask)])
	}
	return next
}

// Ignore ends the pause of a class, and lets no other begin while its bit in Ignored stays set.
func (n *Node) Ignore(now units.Time, p *Port, class uint8) {
	p.Ignored |= 1 << class
	n.setPaused(now, p, p.Paused&^p.Ignored, true)
}

func (n *Node) setPaused(now units.Time, p *Port, paused uint8, forced bool) {
	for changed := paused ^ p.Paused; changed != 0; changed &= changed - 1 {
		if class := uint8(bits.TrailingZeros8(changed)); paused&(1<<class) != 0 {
			n.Notice(now, Paused, p.Index, 0, class)
			n.PauseRecord(p.Index, class).Pause(now)
		} else {
			n.Notice(now, Resumed, p.Index, 0, class)
			n.PauseRecord(p.Index, class).Resume(now, forced)
		}
	}
	p.Paused = paused
}

// PauseRecord returns the part of PauseLog for a class at a port.
func (n *Node) PauseRecord(port int, class uint8) *blame.Record {
	return n.PauseLog.Of(blame.Queue{End: route.End{Node: n.Index, Port: int32(port)}, Class: class})
}

// Classes yields those in a mask, the lowest first.
func Classes(mask uint8) iter.Seq[uint8] {
	return func(yield func(uint8) bool) {
		for left := mask; left != 0 && yield(uint8(bits.TrailingZeros8(left))); {
			left &= left - 1
		}
	}
}

// TakeLog ends the pauses that still last when the run ends, and returns PauseLog.
func (n *Node) TakeLog(end units.Time) blame.Log {
	for _, record := range n.PauseLog {
		if record.IsPaused() {
			record.Resume(end, true)
		}
	}
	return n.PauseLog
}
