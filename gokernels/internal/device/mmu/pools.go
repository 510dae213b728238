package mmu

import (
	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// PoolConfig describes a buffer under a policy.
type PoolConfig struct {
	Rule     buffer.Rule
	Shared   units.Bytes   // the pool: what is left after the headroom and the reserves
	Lossy    units.Bytes   // the most of it that lossy classes may take
	Headroom units.Bytes   // that all lossless queues share
	Reserve  units.Bytes   // of each lossless queue
	Cell     units.Bytes   // frames take whole ones
	Payloads []units.Bytes // of a full packet, by scheme
}

// PoolUse is the bytes in each pool.
type PoolUse struct{ Shared, Lossy, Headroom units.Bytes }

// Pools keeps the accounts of a buffer under a policy, as SONiC divides it.
type Pools struct {
	PoolConfig
	Used, Peak PoolUse
	accounts   [][buffer.Classes]account // by port: the ingress of a lossless class, the egress of a lossy one
}

type account struct{ held, headroom units.Bytes }

// NewPools returns empty ones.
func NewPools(c PoolConfig, ports int) *Pools {
	return &Pools{PoolConfig: c, accounts: make([][buffer.Classes]account, ports)}
}

// Held returns the bytes in an account.
func (p *Pools) Held(port int, class uint8) units.Bytes {
	return p.accounts[port][class].held + p.accounts[port][class].headroom
}

func (p *Pools) cells(size units.Bytes) units.Bytes { return (size + p.Cell - 1) / p.Cell * p.Cell }

func (p *Pools) queue(port int, class uint8, lossless bool) buffer.Queue {
	free := p.Shared - p.Used.Shared
	q := buffer.Queue{Port: port, Class: class, Lossless: lossless, Bytes: p.Held(port, class), Free: free, SharedFree: free}
	if !lossless {
		q.Free = p.Lossy - p.Used.Lossy
	}
	return q
}

func (p *Pools) notePeaks() {
	p.Peak = PoolUse{max(p.Peak.Shared, p.Used.Shared), max(p.Peak.Lossy, p.Used.Lossy), max(p.Peak.Headroom, p.Used.Headroom)}
}

// AdmitLossy accounts for a frame at its egress port, and reports whether there is room.
func (p *Pools) AdmitLossy(now units.Time, port int, class uint8, frame buffer.Frame) bool {
	frame.Size = p.cells(frame.Size)
	q := p.queue(port, class, false)
	if q.Bytes+frame.Size > p.Rule.Threshold(now, q, frame) || frame.Size > min(q.Free, q.SharedFree) {
		return false
	}
	p.holdLossy(port, class, frame.Size)
	return true
}

func (p *Pools) holdLossy(port int, class uint8, bytes units.Bytes) {
	p.accounts[port][class].held += bytes
	p.Used.Shared += bytes
	p.Used.Lossy += bytes
	p.notePeaks()
}

// ReleaseLossy undoes AdmitLossy.
func (p *Pools) ReleaseLossy(now units.Time, port int, class uint8, size units.Bytes) {
	p.holdLossy(port, class, -p.cells(size))
	p.Rule.OnDeparture(now, p.queue(port, class, false), p.cells(size))
}

func (p *Pools) aboveReserve(held units.Bytes) units.Bytes { return max(0, held-p.Reserve) }

// admitLossless accounts for a frame at its ingress port, whose headroom has some room. One above the threshold goes to
// the headroom, and so does every later one until that is empty.
func (p *Pools) admitLossless(now units.Time, port int, class uint8, frame buffer.Frame, room, lent units.Bytes) (admitted bool) {
	frame.Size = p.cells(frame.Size)
	a, q := &p.accounts[port][class], p.queue(port, class, true)
	threshold, above := p.Rule.Threshold(now, q, frame), p.aboveReserve(a.held+frame.Size)
	switch more := above - p.aboveReserve(a.held); {
	case a.headroom == 0 && above <= max(0, threshold) && more <= q.Free:
		a.held += frame.Size
		p.Used.Shared += more
	case a.headroom+frame.Size <= room+lent && p.Used.Headroom+frame.Size <= p.Headroom+lent:
		a.headroom += frame.Size
		p.Used.Headroom += frame.Size
	default:
		return false
	}
	p.notePeaks()
	return true
}

// releaseLossless empties the headroom first.
func (p *Pools) releaseLossless(now units.Time, port int, class uint8, size units.Bytes) {
	a, size := &p.accounts[port][class], p.cells(size)
	fromHeadroom := min(a.headroom, size)
	left := a.held - (size - fromHeadroom)
	p.Used.Headroom -= fromHeadroom
	p.Used.Shared -= p.aboveReserve(a.held) - p.aboveReserve(left)
	*a = account{left, a.headroom - fromHeadroom}
	p.Rule.OnDeparture(now, p.queue(port, class, true), size)
}

func (p *Pools) mayResume(now units.Time, port int, class uint8, offset units.Bytes) bool {
	a := p.accounts[port][class]
	above := p.aboveReserve(a.held)
	return a.headroom == 0 && (above == 0 || above+offset <= p.Rule.Threshold(now, p.queue(port, class, true), buffer.Frame{}))
}
