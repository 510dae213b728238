package job

import "math/bits"

// Algorithm is a way to break a collective into messages.
type Algorithm string

// The algorithms.
const (
	Ring            Algorithm = "ring"
	HalvingDoubling Algorithm = "halvingDoubling"
	Tree            Algorithm = "tree"
	Direct          Algorithm = "direct"
	NVLS            Algorithm = "nvls"     // inside one server
	NVLSTree        Algorithm = "nvlsTree" // across servers too
	Auto            Algorithm = "auto"     // the library's choice, or else the ring
)

// algorithmFor replaces one that a kind of collective does not have.
func (o *Options) algorithmFor(kind Kind) Algorithm {
	switch {
	case kind == AllToAll && o.AllToAllByRing:
		return Ring
	case kind == AllToAll, kind == Gather, kind == Scatter:
		return Direct
	case kind == Reduce:
		return Tree
	case o.Algorithm == Auto, (o.Algorithm == NVLS || o.Algorithm == NVLSTree) && kind != AllReduce:
		return Ring
	case o.Algorithm == Tree && (kind == AllGather || kind == ReduceScatter): // as in NCCL
		return Ring
	}
	return o.Algorithm
}

// plan tells what one of n members does, step by step, for a chunk of a collective. The first member is the root.
type plan struct {
	kind      Kind
	algorithm Algorithm
	n, me     int
	bytes     int64
}

// step is some sends of one size, and then some receives. A message is received in the step with the number of that which sent it.
type step struct {
	to, sends int // to that member, and to those after it
	receives  int
	bytes     int64
	reduces   bool // what is received
}

func (p *plan) steps() int {
	phases := 1
	if p.kind == AllReduce {
		phases = 2
	}
	switch {
	case p.algorithm == Direct:
		return phases
	case p.algorithm == HalvingDoubling:
		return phases * bits.Len(uint(p.n-1))
	case p.algorithm == Tree:
		return phases * (bits.Len(uint(p.n)) - 1)
	case p.kind == AllToAll:
		return p.n * (p.n - 1) / 2
	}
	return phases * (p.n - 1)
}

func when(condition bool, count int) int {
	if condition {
		return count
	}
	return 0
}

func (p *plan) step(i int) step {
	s := step{to: (p.me + 1) % p.n, sends: 1, receives: 1, bytes: p.bytes / int64(p.n)}
	s.reduces = p.kind == ReduceScatter || p.kind == Reduce || (p.kind == AllReduce && i < p.steps()/2)
	switch {
	case p.algorithm == Tree:
		return p.treeStep(i, s.reduces)
	case p.algorithm == HalvingDoubling:
		return p.halvingStep(i, s.reduces)
	case p.algorithm == Ring && p.kind == Broadcast:
		return step{to: s.to, sends: when(p.me == i, 1), receives: when(p.me == i+1, 1), bytes: p.bytes}
	case p.algorithm == Ring:
	case p.kind == Broadcast:
		s.bytes = p.bytes
		fallthrough
	case p.kind == Scatter:
		s.sends, s.receives = when(p.me == 0, p.n-1), when(p.me != 0, 1)
	case p.kind == Gather:
		s.to, s.sends, s.receives = 0, when(p.me != 0, 1), when(p.me == 0, p.n-1)
	default:
		s.sends, s.receives = p.n-1, p.n-1
	}
	return s
}

func (p *plan) halvingStep(i int, reduces bool) step {
	if p.kind == Broadcast { // the members that have it double
		distance := 1 << i
		return step{to: p.me + distance, sends: when(p.me < distance, 1), receives: when(p.me >= distance && p.me < 2*distance, 1), bytes: p.bytes}
	}
	distance := 1 << i
	if !reduces {
		distance = 1 << (p.steps() - 1 - i)
	}
	return step{to: p.me ^ distance, sends: 1, receives: 1, bytes: p.bytes / int64(2*distance), reduces: reduces}
}

// treeStep moves the whole chunk up or down one level of a binary tree.
func (p *plan) treeStep(i int, up bool) step {
	depth, height := bits.Len(uint(p.me+1))-1, bits.Len(uint(p.n))-1
	children := min(2, max(0, p.n-2*p.me-1))
	if up {
		level := height - i // of those that send
		return step{to: (p.me - 1) / 2, sends: when(depth == level, 1), receives: when(depth == level-1, children), bytes: p.bytes, reduces: true}
	}
	level := i % height
	return step{to: 2*p.me + 1, sends: when(depth == level, children), receives: when(depth == level+1, 1), bytes: p.bytes}
}

// rail orders the members for one of several rings, on servers that each hold some consecutive members. It goes
// through every other server backwards, so that it leaves each by the GPU by which it enters the next, and stays on a rail.
type rail struct{ number, perServer int }

// member returns the place in the group of the one at a place in the ring.
func (r rail) member(place int) int {
	server, local := place/r.perServer, place%r.perServer
	if server%2 == 1 {
		local = r.perServer - 1 - local
	}
	return server*r.perServer + (local+r.number)%r.perServer
}

// place is the inverse of member.
func (r rail) place(member int) int {
	server, local := member/r.perServer, (member-r.number+r.perServer)%r.perServer
	if server%2 == 1 {
		local = r.perServer - 1 - local
	}
	return server*r.perServer + local
}
