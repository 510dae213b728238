package bolt

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/units"
)

type portRules struct {
	frame, threshold units.Bytes
	supply           bool
	mostTokens       int // of ramp-up
}

// tokens is the state of one port.
type tokens struct {
	supply    float64 // bytes that the port could have sent, less those that have arrived
	updatedAt units.Time
	rampUp    int
}

type ports struct {
	portRules
	tokens []tokens
}

// Inspect notifies with the queue's drain time and the packet's own timestamp, both in nanoseconds.
func (p *ports) Inspect(now units.Time, port *cc.Port, frame *cc.Arrival) (cc.Notification, bool) {
	t, label := &p.tokens[port.Index], &frame.Header.Label
	t.supply += float64(float64(now-t.updatedAt)*float64(port.Rate))/units.BitPicosPerByte - float64(frame.Wire)
	t.supply = min(t.supply, float64(p.frame))
	t.updatedAt = now
	switch wants := *label&increase != 0; {
	case !frame.IsData:
	case port.Queue >= p.threshold:
		isFirstToTell := *label&decrease == 0
		*label = *label&^increase | decrease
		return cc.Notification{Value: uint32(max(1, port.Rate.TimeFor(port.Queue)/units.Nanosecond)), Origin: frame.Header.Value}, isFirstToTell
	case *label&last != 0:
		if *label&first == 0 { // a flow of one window never had a share to hand on
			t.rampUp = min(t.rampUp+1, p.mostTokens)
		}
	case wants && t.rampUp > 0:
		t.rampUp--
	case wants && p.supply && t.supply >= float64(p.frame):
		t.supply -= float64(p.frame)
	default:
		*label &^= increase
	}
	return cc.Notification{}, false
}
