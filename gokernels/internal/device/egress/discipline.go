package egress

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

// Discipline joins a scheme's queue discipline to a node: it holds the frames, and is the cc.Node that the scheme sees.
type Discipline struct {
	Part    cc.Discipline
	TimerAt units.Time

	node     *device.Node
	now      units.Time
	frame    cc.Frame
	ports    []Port
	schedule *Schedule
	Owner
}

func newDiscipline(n *device.Node, ports []Port, schedule *Schedule, owner Owner) *Discipline {
	if n.Shared.Ruler == nil {
		return nil
	}
	d := &Discipline{Owner: owner, node: n, ports: ports, schedule: schedule, TimerAt: units.Never}
	d.Part = n.Shared.Ruler.Parts.NewDiscipline(nodeView{d})
	return d
}

func (d *Discipline) number(p *Port) int { return p.Index - d.ports[0].Index }

// rules reports whether a frame waits in the scheme's queues.
func (d *Discipline) rules(packet *device.Packet) bool {
	return packet.Priority == d.node.Shared.RuledClass
}

func (d *Discipline) show(packet *device.Packet) *cc.Frame {
	d.frame = cc.Frame{
		Flow: packet.Flow, Size: units.Bytes(packet.Size), Ingress: int(packet.Ingress),
		IsData: packet.Kind == device.Data, Label: packet.Label, Flag: packet.Flags&device.Flagged != 0,
	}
	return &d.frame
}

func (d *Discipline) enqueue(now units.Time, p *Port, packet *device.Packet) bool {
	d.now = now
	queue := d.Part.Arrive(now, d.number(p), d.show(packet))
	if queue == cc.NoQueue {
		return false
	} else if queue < 0 || queue >= cc.MaxQueues {
		panic(fmt.Sprintf("scheme %s chose queue %d; there are %d", d.node.Shared.Ruler.Scheme.Name, queue, cc.MaxQueues))
	}
	if missing := queue + 1 - len(p.Own); missing > 0 {
		p.Own = append(p.Own, make([]device.Queue, missing)...)
	}
	if d.frame.Flag {
		packet.Flags |= device.Flagged
	}
	p.Own[queue].Push(packet)
	p.add(packet.Priority, packet)
	return true
}

// Refuse drops a frame that Enqueue did not take.
func (d *Discipline) Refuse(now units.Time, p *Port, packet *device.Packet) {
	n := d.node
	if packet.Kind == device.Data {
		n.DropAtQueue(now, p.Index, packet, device.BufferFull)
		return
	}
	n.Counters.ControlRefused++
	if packet.Tag != 0 {
		n.Notice(now, device.Dropped, int(packet.Ingress), packet.Tag, uint8(device.Refused))
	}
	n.Out.Recycle(packet)
}

// dequeue takes a message to the neighbour, then the priorities as ever, of
// which the scheme rules one. Without a frame, it tells when to ask again, or units.Never.
func (d *Discipline) dequeue(now units.Time, p *Port) (packet *device.Packet, askAt units.Time) {
	if packet = p.message; packet != nil {
		p.message = nil
		return packet, now
	}
	d.now = now
	priority := d.node.Shared.RuledClass
	ready, ruled := p.Sendable(), uint8(1)<<priority
	if ready == 0 {
		return nil, units.Never
	} else if chosen := d.schedule.choose(p, ready); chosen != priority {
		return p.Take(chosen), now
	}
	queue, askAt := d.Part.Next(now, d.number(p))
	switch {
	case queue != cc.NoQueue:
		return d.popOwn(now, p, queue), now
	case ready != ruled:
		return p.Take(d.schedule.choose(p, ready&^ruled)), now
	case askAt == 0:
		return nil, units.Never
	}
	return nil, device.MustLieAhead(now, askAt)
}

func (d *Discipline) popOwn(now units.Time, p *Port, queue int) *device.Packet {
	if queue < 0 || queue >= len(p.Own) || p.Own[queue].Len() == 0 {
		panic(fmt.Sprintf("scheme %s chose queue %d, which holds no frame", d.node.Shared.Ruler.Scheme.Name, queue))
	}
	packet := p.Own[queue].Pop()
	p.remove(packet.Priority, packet)
	d.Part.Depart(now, d.number(p), queue, d.show(packet))
	packet.Flags &^= device.Flagged
	if d.frame.Label != packet.Label && d.node.Shared.Ruler.Scheme.Needs.DataHeader > 0 {
		packet.Label = d.frame.Label
		packet.Flags |= device.Rewritten
	}
	return packet
}

// Hear hands over a neighbour's message, and recycles its frame.
func (d *Discipline) Hear(now units.Time, p *Port, packet *device.Packet) {
	d.now = now
	var message cc.Message
	for i := range message {
		message[i] = uint64(packet.Telemetry.Records[i])
	}
	d.node.Out.Recycle(packet)
	if listener, ok := cc.Optional[cc.Listener](d.Part); ok {
		listener.OnMessage(now, d.number(p), message)
	} else {
		d.node.Counters.Miss(device.NeighbourMessage, d.node.Shared.Ruler.Number)
	}
	d.Ask(now, p)
}

// RunTimer calls the scheme if its timer is due.
func (d *Discipline) RunTimer(now units.Time) {
	if d.TimerAt > now {
		return
	}
	d.now, d.TimerAt = now, units.Never
	timed, ok := cc.Optional[cc.TimedDiscipline](d.Part)
	if !ok {
		panic("scheme " + d.node.Shared.Ruler.Scheme.Name + " called WakeBy, but its discipline has no OnTimer")
	}
	timed.OnTimer(now)
	for i := range d.ports {
		d.Ask(now, &d.ports[i])
	}
}

// nodeView is the node as a scheme sees it.
type nodeView struct{ d *Discipline }

func (v nodeView) IsNIC() bool { return v.d.Hold != nil }

func (v nodeView) Links() []cc.Link {
	links := make([]cc.Link, len(v.d.ports))
	for i := range links {
		p := &v.d.ports[i]
		links[i] = cc.Link{Rate: p.Rate, Delay: p.Delay}
	}
	return links
}

func (v nodeView) Seed() uint64 {
	n, place := v.d.node, int(v.d.node.Index)
	if len(v.d.ports) > 0 {
		place += v.d.ports[0].Index << 32
	}
	return random.Hash(n.Shared.Seed, random.SchemeNode, place)
}

func (v nodeView) Tell(port int, message cc.Message) {
	p := &v.d.ports[port]
	if p.message == nil {
		p.message = v.d.node.Out.NewPacket()
		p.message.Frame(device.Local, device.ControlPriority, wire.LocalSize)
	}
	p.message.Telemetry.Count = uint8(len(message))
	for i, word := range message {
		p.message.Telemetry.Records[i] = telemetry.Record(word)
	}
	v.d.Ask(v.d.now, p)
}

func (v nodeView) Hold(label uint8, held bool) {
	if v.IsNIC() {
		v.d.Hold(v.d.now, label, held)
	}
}

func (v nodeView) WakeBy(at units.Time) {
	v.d.TimerAt = min(v.d.TimerAt, device.MustLieAhead(v.d.now, at))
}

func (v nodeView) Count(counter int, amount int64) {
	v.d.node.Counters.Named[v.d.node.Shared.Ruler.FirstCounter+counter] += amount
}
