package switching

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// stamping joins a scheme's Stamper to the switch.
type stamping struct {
	stamper cc.Stamper
	kinds   uint16 // mask of those that get a record
	isLocal bool
	hopID   uint32
}

func (t *stamping) IsPortLocal() bool { return t.kinds == 0 || t.isLocal }

func (t *stamping) takes(packet *device.Packet) bool { return uint32(t.kinds)>>(packet.Kind&31)&1 != 0 }

func (s *Switch) stamp(now units.Time, p *egress.Port, packet *device.Packet) {
	record := s.stamping.stamper.Stamp(now, &s.ports[packet.Ingress].Port.Port, &p.Port.Port)
	hop := s.stamping.hopID + uint32(packet.Ingress)<<12 + uint32(p.Index)
	if stack := &packet.Telemetry; !stack.Push(s.Shared.Slots, hop, record) && s.Shared.Scheme.LargestRecordOnly {
		stack.Records[0] = max(stack.Records[0], record)
	}
	packet.Flags |= device.Rewritten
}

func (s *Switch) startScheme() (err error) {
	scheme := &s.Shared.Scheme
	for i := 0; scheme.Telemetry != cc.NoTelemetry && i < len(s.ports); i++ {
		if s.ports[i].Codec, err = s.Shared.Format.ForRate(s.ports[i].Rate); err != nil {
			return err
		}
	}
	var part any
	if s.Shared.Parts.NewSwitch != nil {
		part = s.Shared.Parts.NewSwitch(schemeView{s})
	}
	s.stamping.hopID = uint32(random.Mix(uint64(s.Index) + 1))
	s.stamping.kinds = map[cc.Carrier]uint16{cc.OnData: 1 << device.Data, cc.OnAcks: 1<<device.Ack | 1<<device.Nak}[scheme.Telemetry]
	if stamper, ok := cc.Optional[cc.Stamper](part); ok {
		s.stamping.stamper = guardStamper(stamper)
		local, ok := stamper.(cc.LocalStamper) // a promise holds only for the part that made it
		s.stamping.isLocal = ok && local.StampsLocally()
	} else if s.stamping.kinds != 0 {
		return fmt.Errorf("scheme %s has telemetry, but its NewSwitch gives no cc.Stamper", scheme.Name)
	}
	if inspector, ok := cc.Optional[cc.Inspector](part); ok {
		s.inspection = &inspection{Inspector: inspector}
	}
	if ticker, ok := cc.Optional[cc.Ticker](part); ok {
		if scheme.SwitchNotifies {
			s.notifier = &notifier{ticker: len(s.Tickers), notified: map[uint32]bool{}}
		}
		s.AddTicker(s.GuardTicker(ticker))
	}
	return nil
}

// schemeView is the switch as a scheme sees it.
type schemeView struct{ s *Switch }

func (v schemeView) Ports() []*cc.Port {
	ports := make([]*cc.Port, len(v.s.ports))
	for i := range ports {
		ports[i] = v.s.Port(i)
	}
	return ports
}

func (v schemeView) Seed() uint64 {
	return random.Hash(v.s.Shared.Seed, random.SchemeSwitch, int(v.s.Index))
}

// notifier holds the notifications of a tick until that has seen all ports unchanged.
type notifier struct {
	ticker   int
	notified map[uint32]bool
	pending  []*device.Packet
}

// notifyAt returns the next tick that may send a notification, or units.Never.
func (s *Switch) notifyAt() units.Time {
	if s.notifier == nil || s.buffer.IsEmpty() {
		return units.Never
	}
	return s.Tickers[s.notifier.ticker].At
}

func (v schemeView) NotifyQueued(port int, value uint32) {
	s, n := v.s, v.s.notifier
	if n == nil {
		panic("scheme " + s.Shared.Scheme.Name + " calls NotifyQueued without declaring SwitchNotifies")
	}
	clear(n.notified)
	origin := uint32(s.Index+1)<<12 | uint32(port)
	for p := range s.ports[port].Frames {
		if p.Kind == device.Data && !n.notified[p.Flow] {
			n.notified[p.Flow] = true
			n.pending = append(n.pending, s.Notification(p.Flow, p.Hash, p.Src, p.Dst, value, origin))
		}
	}
}

// sendNotifications queues them outside any limit, and outside the peak.
func (s *Switch) sendNotifications(now units.Time) {
	for _, packet := range s.notifier.pending {
		out := s.routes.Port(packet.Dst, packet.Hash)
		if out < 0 {
			s.Drop(now, 0, packet, device.NoRoute)
			continue
		}
		p := &s.ports[out]
		packet.Ingress = uint16(out) // it came from no other port
		s.admit(now, p, packet)
		s.noteQueue(now, p)
		p.Push(packet.Priority, packet)
		s.schedule(now, p)
	}
	s.notifier.pending = s.notifier.pending[:0]
}
