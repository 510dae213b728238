package device

import "unsafe"

// pool keeps spare packets in blocks of one size, so that a million of them need no list to grow.
type pool struct {
	open        []*Packet
	full, empty [][]*Packet
	bare        bool
}

const block = 256

// MakeBare gives an outbox packets of one cache line, a third of the usual. They lack Telemetry.Records, whose
// place the next packets take. It is only for a run without records or words, where nothing copies a whole Packet.
func MakeBare(o *Outbox) { o.spare.bare = true }

// NewPacket returns a packet with an empty header.
func (o *Outbox) NewPacket() *Packet {
	if len(o.spare.open) == 0 {
		o.spare.refill()
	}
	last := len(o.spare.open) - 1
	p := o.spare.open[last]
	o.spare.open = o.spare.open[:last]
	p.SentAt = 0
	p.Flow, p.PSN = 0, 0
	p.Tag, p.Value = 0, 0
	p.Payload, p.Flows = 0, 0
	p.Flags, p.Label, p.Verb = 0, 0, 0
	p.Telemetry.Clear()
	return p
}

// Recycle takes back a packet that nothing refers to any more.
func (o *Outbox) Recycle(p *Packet) {
	if len(o.spare.open) == block {
		o.spare.shelve()
	}
	o.spare.open = append(o.spare.open, p)
}

func pop(blocks *[][]*Packet) []*Packet {
	last := (*blocks)[len(*blocks)-1]
	*blocks = (*blocks)[:len(*blocks)-1]
	return last
}

//go:noinline
func (p *pool) shelve() {
	if p.full = append(p.full, p.open); len(p.empty) > 0 {
		p.open = pop(&p.empty)
	} else {
		p.open = make([]*Packet, 0, block)
	}
}

//go:noinline
func (p *pool) refill() {
	if len(p.full) > 0 {
		p.empty, p.open = append(p.empty, p.open), pop(&p.full)
		return
	}
	type line [8]uint64
	const whole = int((unsafe.Sizeof(Packet{}) + unsafe.Sizeof(line{}) - 1) / unsafe.Sizeof(line{}))
	lines, step := make([]line, block), whole
	if p.bare {
		step = 1
	}
	for i := len(lines) - whole; i >= 0; i -= step {
		p.open = append(p.open, (*Packet)(unsafe.Pointer(&lines[i])))
	}
}

// Share evens out the spare packets of two outboxes once they are far apart.
// Without it, a thread that only receives would hoard what another allocates.
func (o *Outbox) Share(other *Outbox) {
	rich, poor := &o.spare, &other.spare
	if len(rich.full) < len(poor.full) {
		rich, poor = poor, rich
	}
	for len(rich.full) > len(poor.full)+4 {
		if poor.full = append(poor.full, pop(&rich.full)); len(poor.empty) > 0 {
			rich.empty = append(rich.empty, pop(&poor.empty))
		}
	}
}
