package device

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Port is one end of a link: its transmitter, and the pauses that it obeys. Masks have one bit per priority.
// What every frame needs comes last, next to the queues that follow it in memory.
type Port struct {
	pausedUntil [8]units.Time
	heard       []heardPause // within the last pauseDelay
	pauseDelay  units.Time
	lossRate    float64
	Delay       units.Time
	peerPort    int32
	down        bool
	Ignored     uint8 // by a watchdog

	wired      bool // its frames go to link
	Paused     uint8
	serializer Serializer
	toPeer     tournament.Key // what the link adds to the key of a frame's end
	link       Link
	cc.Port
}

// PortConfig describes a port.
type PortConfig struct {
	route.Link
	LossRate   float64
	PauseDelay units.Time    // until it obeys a pause frame
	NICRate    units.BitRate // 0 unless it is below the link's
}

func (p *Port) init(index int, c PortConfig) {
	*p = Port{Port: cc.Port{Index: index, Rate: c.Rate}, serializer: NewSerializer(c.Rate), Delay: c.Delay, peerPort: c.PeerPort, lossRate: c.LossRate, pauseDelay: c.PauseDelay}
}

// IsPaused reports whether the port must hold a priority back.
func (p *Port) IsPaused(priority uint8) bool { return p.Paused&(1<<(priority&7)) != 0 }

// Sending returns the bytes on the wire of the frame in progress.
func (p *Port) Sending(now units.Time) units.Bytes {
	if p.BusyUntil <= now {
		return 0
	}
	return p.Sent - p.LastSent
}

// SentBy returns the bytes sent up to a time, with part of the frame in progress.
func (p *Port) SentBy(at units.Time) float64 {
	return float64(p.Sent) - float64(max(0, p.BusyUntil-at))*float64(p.Rate)/units.BitPicosPerByte
}

// PauseDuration is in quanta of 512 bit times.
func (p *Port) PauseDuration(quanta uint16) units.Time {
	return p.Rate.TimeFor(64 * units.Bytes(quanta))
}
