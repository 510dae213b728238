package switching

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// schemePart joins a scheme's part to the switch, and is the cc.Switch that it sees.
type schemePart struct {
	s         *Switch
	profile   *device.Profile
	classes   uint8      // mask of those that it serves
	ports     []*cc.Port // the switch's own, or its views of one class
	stamper   cc.Stamper
	stamped   uint16 // mask of the kinds that get a record
	inspector cc.Inspector
	ticker    int // in Tickers
}

// schemeParts holds those of all schemes.
type schemeParts struct {
	stamped   uint16 // the kinds of frame that some scheme stamps
	inspects  bool
	isLocal   bool
	hopID     uint32
	stamper   cc.Stamper       // of the only part; nil if there are several
	slots     int              // likewise
	byService [][8]*schemePart // by scheme and class
}

// IsPortLocal fails with an Inspector, since a notification leaves by another port.
func (t *schemeParts) IsPortLocal() bool { return t.isLocal && !t.inspects }

func (t *schemeParts) mayStamp(packet *device.Packet) bool {
	return uint32(t.stamped)>>(packet.Kind&31)&1 != 0
}

func (t *schemeParts) of(service device.Service) *schemePart {
	return t.byService[service.Scheme][service.Class&7]
}

func (s *Switch) stamp(now units.Time, p *egress.Port, packet *device.Packet) {
	if s.parts.stamper == nil {
		s.stampByService(now, p, packet)
		return
	}
	record := s.parts.stamper.Stamp(now, &s.ports[packet.Ingress].Port.Port, &p.Port.Port)
	if !packet.Telemetry.Push(s.parts.slots, s.hopOf(p, packet), record) {
		s.keepLargest(packet, record)
	}
	packet.Flags |= device.Rewritten
}

//go:noinline
func (s *Switch) stampByService(now units.Time, p *egress.Port, packet *device.Packet) {
	if part := s.parts.of(packet.Service); part.stamped&(1<<packet.Kind) != 0 {
		record := part.stamper.Stamp(now, part.ports[packet.Ingress], part.ports[p.Index])
		if !packet.Telemetry.Push(part.profile.Slots, s.hopOf(p, packet), record) {
			s.keepLargest(packet, record)
		}
		packet.Flags |= device.Rewritten
	}
}

func (s *Switch) hopOf(p *egress.Port, packet *device.Packet) uint32 {
	return s.parts.hopID + uint32(packet.Ingress)<<12 + uint32(p.Index)
}

// keepLargest is for a record that has found no free slot.
//
//go:noinline
func (s *Switch) keepLargest(packet *device.Packet, record telemetry.Record) {
	if s.Shared.Schemes[packet.Scheme].Scheme.LargestRecordOnly {
		packet.Telemetry.Records[0] = max(packet.Telemetry.Records[0], record)
	}
}

// startSchemes gives each scheme one part, or with byClass one for each of its classes.
func (s *Switch) startSchemes(byClass bool) (err error) {
	const all = 0xFF
	own := make([]*cc.Port, len(s.ports))
	for i := range own {
		if own[i] = s.Port(i); s.Shared.Format != nil {
			if own[i].Codec, err = s.Shared.Format.ForRate(own[i].Rate); err != nil {
				return err
			}
		}
	}
	s.parts = schemeParts{isLocal: !byClass, hopID: uint32(random.Mix(uint64(s.Index) + 1)), byService: make([][8]*schemePart, len(s.Shared.Schemes))}
	for _, profile := range s.Shared.Schemes {
		if !byClass {
			err = cmp.Or(err, s.startPart(&schemePart{profile: profile, classes: all, ports: own}))
			continue
		}
		for class := range device.Classes(profile.Classes) {
			err = cmp.Or(err, s.startPart(&schemePart{profile: profile, classes: 1 << class, ports: s.viewsOf(class)}))
		}
	}
	if len(s.Shared.Schemes) == 1 && !byClass {
		only := s.parts.of(device.Service{})
		s.parts.stamper, s.parts.slots = only.stamper, only.profile.Slots
	}
	return err
}

func (s *Switch) startPart(part *schemePart) error {
	scheme := &part.profile.Scheme
	part.s = s
	for class := range device.Classes(part.classes) {
		s.parts.byService[part.profile.Number][class] = part
	}
	var made any
	if part.profile.Parts.NewSwitch != nil {
		made = part.profile.Parts.NewSwitch(part)
	}
	part.stamped = map[cc.Carrier]uint16{cc.OnData: 1 << device.Data, cc.OnAcks: 1<<device.Ack | 1<<device.Nak}[scheme.Telemetry]
	s.parts.stamped |= part.stamped
	if stamper, ok := cc.Optional[cc.Stamper](made); ok {
		part.stamper = guardStamper(stamper)
		local, promises := stamper.(cc.LocalStamper) // a promise holds only for the part that made it
		s.parts.isLocal = s.parts.isLocal && (part.stamped == 0 || (promises && local.StampsLocally()))
	} else if part.stamped != 0 {
		return fmt.Errorf("scheme %s has telemetry, but its NewSwitch gives no cc.Stamper", scheme.Name)
	}
	if inspector, ok := cc.Optional[cc.Inspector](made); ok {
		part.inspector, s.parts.inspects = inspector, true
		s.inspectors = append(s.inspectors, part)
	}
	if ticker, ok := cc.Optional[cc.Ticker](made); ok {
		if part.ticker = len(s.Tickers); scheme.SwitchNotifies {
			s.addNotifier(part)
		}
		s.AddTicker(guardTicker(ticker, part.ports))
	}
	return nil
}

// serves reports whether a frame belongs to one of its flows.
func (part *schemePart) serves(packet *device.Packet) bool {
	return part.s.parts.of(packet.Service) == part
}

func (part *schemePart) Ports() []*cc.Port { return slices.Clone(part.ports) }

func (part *schemePart) Seed() uint64 {
	return random.Hash(part.s.Shared.Seed, random.SchemeSwitch, int(part.s.Index))
}
