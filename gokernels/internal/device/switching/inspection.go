package switching

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// inspect shows a frame to each Inspector whose port it loads. Only its own flows' packets are data to one.
func (s *Switch) inspect(now units.Time, p *egress.Port, packet *device.Packet) {
	for _, part := range s.inspectors {
		if part.classes&(1<<packet.Priority) == 0 {
			continue
		}
		frame, port := &s.inspected, part.ports[p.Index]
		*frame = cc.Arrival{Wire: units.Bytes(packet.Size) + s.Shared.Gap}
		isData, before := packet.Kind == device.Data && part.serves(packet), *port
		if isData {
			frame.IsData, frame.Header = true, cc.Header{Label: packet.Label, Value: packet.Value}
		}
		notification, notifies := part.inspector.Inspect(now, port, frame)
		mustBeUnchanged(port, &before, part.inspector, "Inspect")
		if isData && frame.Header.Label != packet.Label && part.profile.Scheme.Needs.DataHeader > 0 {
			packet.Label = frame.Header.Label
			packet.Flags |= device.Rewritten
		}
		if isData && notifies {
			answer := s.Notification(packet.Service, packet.Flow, packet.Hash, packet.Src, packet.Dst, notification.Value, notification.Origin)
			answer.Ingress = packet.Ingress
			s.forward(now, s.routes.Port(answer.Dst, answer.Hash), answer)
		}
	}
}
