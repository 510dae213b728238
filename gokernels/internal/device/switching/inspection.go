package switching

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// inspection joins a scheme's Inspector to the switch.
type inspection struct {
	cc.Inspector
	frame cc.Arrival
}

// IsPortLocal holds only without one, since a notification leaves by another port.
func (i *inspection) IsPortLocal() bool { return i == nil }

func (s *Switch) inspect(now units.Time, p *egress.Port, packet *device.Packet) {
	frame, before := &s.inspection.frame, p.Port.Port
	*frame = cc.Arrival{Wire: units.Bytes(packet.Size) + s.Shared.Gap}
	isData := packet.Kind == device.Data
	if isData {
		frame.IsData, frame.Header = true, cc.Header{Label: packet.Label, Value: packet.Value}
	}
	notification, notifies := s.inspection.Inspect(now, &p.Port.Port, frame)
	mustBeUnchanged(&p.Port.Port, &before, s.inspection.Inspector, "Inspect")
	if isData && frame.Header.Label != packet.Label && s.Shared.Scheme.Needs.DataHeader > 0 {
		packet.Label = frame.Header.Label
		packet.Flags |= device.Rewritten
	}
	if isData && notifies {
		answer := s.Notification(packet.Flow, packet.Hash, packet.Src, packet.Dst, notification.Value, notification.Origin)
		answer.Ingress = packet.Ingress
		s.forward(now, s.routes.Port(answer.Dst, answer.Hash), answer)
	}
}
