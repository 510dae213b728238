package device

import (
	"unsafe"

	"github.com/fncc-sim/fncc/internal/base/prefetch"
)

// A packet has left the cache by the time that a node needs it, so it is asked for a little earlier.
// A processor drops such hints if it is given more than a few dozen at once. Without them a k=16 fat-tree takes a third longer.

// Stride is how many arrivals a node asks for at a time.
const Stride = 12

// reach returns the offset of a packet's last cache line that is commonly used.
func (n *Node) reach() uintptr { return prefetch.Line * uintptr(min(n.Shared.MostSlots, 1)) }

// Expect asks for the packets of Stride arrivals from one on, as far as there are any.
func (n *Node) Expect(arrivals []Arrival, from int) {
	if count := min(Stride, len(arrivals)-from); count > 1 {
		prefetch.Each(unsafe.Pointer(&arrivals[from].Packet), count, unsafe.Sizeof(arrivals[0]), n.reach())
	}
}

// queueLead is how far behind the head of a queue a frame is asked for.
const queueLead = 4

// ExpectWaiting asks for the frames that wait foremost in a queue. ExpectNext asks for the later ones.
func (n *Node) ExpectWaiting(q *Queue) {
	if q.Len() > 0 {
		head := int(q.head) & (len(q.ring) - 1)
		prefetch.Each(unsafe.Pointer(&q.ring[head]), min(q.Len(), len(q.ring)-head, queueLead), unsafe.Sizeof(q.ring[0]), n.reach())
	}
}

// ExpectNext is for a queue that has just given up a frame.
func (q *Queue) ExpectNext() {
	if q.Len() >= queueLead {
		prefetch.Range(prefetch.Address(*q.At(queueLead - 1)), 2*prefetch.Line)
	}
}
