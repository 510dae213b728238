package device

// Queue is frames in order of arrival. Its zero value is empty.
type Queue struct {
	ring       []*Packet // its length is a power of two
	head, tail uint32
}

// Len counts the frames.
func (q *Queue) Len() int { return int(q.tail - q.head) }

// At returns the place of the frame that many behind the oldest.
func (q *Queue) At(i int) **Packet { return &q.ring[(int(q.head)+i)&(len(q.ring)-1)] }

// Push adds a frame.
func (q *Queue) Push(packet *Packet) {
	if q.Len() == len(q.ring) {
		q.grow()
	}
	q.ring[q.tail&uint32(len(q.ring)-1)] = packet
	q.tail++
}

//go:noinline
func (q *Queue) grow() {
	larger := make([]*Packet, max(8, 2*len(q.ring)))
	for i := range q.Len() {
		larger[i] = *q.At(i)
	}
	q.ring, q.head, q.tail = larger, 0, q.tail-q.head
}

// Pop takes the oldest frame, of which there must be one.
func (q *Queue) Pop() *Packet {
	packet := q.ring[q.head&uint32(len(q.ring)-1)]
	q.head++
	return packet
}

// All yields the frames, the oldest first.
func (q *Queue) All(yield func(*Packet) bool) {
	for i := 0; i < q.Len() && yield(*q.At(i)); {
		i++
	}
}
