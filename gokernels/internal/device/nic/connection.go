package nic

import (
	"fmt"
	"sync"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// work is a message that a NIC has started.
type work struct {
	verbs.Message
	end      int64 // above its last packet
	next     *work
	answered bool // of a Read: its response is whole
}

// Connection is one end of a connection, and the stream of packets that leaves it. This file is its queue of work.
type Connection struct {
	pair   *pair
	host   *Host
	id     uint32
	failed bool

	qp           *queuePair  // nil while nothing is unacknowledged
	idle         *idleSender // nil before the first message
	oldest, last *work       // of those that are not complete
	reads        int
	readTimer    *task

	// lock guards awaited and the works' next, which the peer follows.
	lock    sync.Mutex
	awaited *work // the oldest that has not arrived

	// Only the peer's host touches these.
	in           *inbound // nil between messages, unless the scheme's part is Lasting
	wholePackets int64    // of the messages that have arrived
	wholeBytes   units.Bytes
}

func (c *Connection) reverse() *Connection {
	if c == &c.pair.ends[0] {
		return &c.pair.ends[1]
	}
	return &c.pair.ends[0]
}

// Peer implements verbs.Connection.
func (c *Connection) Peer() int { return int(c.reverse().host.id) }

// Number returns the flow number under which it sends.
func (c *Connection) Number() uint32 { return c.id }

// Owner returns the number that it was opened under.
func (c *Connection) Owner() uint8 { return c.pair.owner }

// Service returns its scheme and class.
func (c *Connection) Service() device.Service { return c.pair.service }

// Flow describes it as a flow without a size.
func (c *Connection) Flow() *traffic.Flow {
	p := c.pair
	return &traffic.Flow{Src: c.host.id, Dst: c.reverse().host.id, Label: p.port, Priority: p.service.Class, Scheme: p.service.Scheme, Job: p.job, Stripe: p.stripe, Connection: 1}
}

// Post implements verbs.Connection.
func (c *Connection) Post(now units.Time, m verbs.Message) error {
	switch {
	case c.failed:
		return verbs.ErrFailed
	case m.Verb > verbs.Read:
		return fmt.Errorf("a message with the unknown verb %d", m.Verb)
	case m.Bytes < 1 || m.Bytes > traffic.MaxFlowBytes:
		return fmt.Errorf("a message of %d bytes: the size must be from 1 B to %v", m.Bytes, units.Bytes(traffic.MaxFlowBytes))
	case m.Verb.Notifies() && c.reverse().host.handler(c.pair.owner) == nil:
		return fmt.Errorf("host %d has no application that could receive the message", c.Peer())
	}
	c.handOver(now, c.host.Delay, &work{Message: m})
	return nil
}

func (c *Connection) handOver(now, delay units.Time, w *work) {
	if c.host.Latency == (Latency{}) {
		c.start(now, w)
	} else {
		c.host.handOver(now, delay, c.id, func(now units.Time) { c.start(now, w) })
	}
}

// payload is what it carries. A Read is only a request.
func (w *work) payload() units.Bytes {
	if w.Verb == verbs.Read {
		return 0
	}
	return w.Bytes
}

func (c *Connection) start(now units.Time, w *work) {
	if c.failed {
		c.report(now, w, verbs.ErrFailed)
		return
	}
	if c.send(now, w); c.host.shared.Skips {
		c.host.noteStart(w, c.qp, w.payload(), w.Context)
	}
	c.lock.Lock()
	if c.last == nil {
		c.oldest = w
	} else {
		c.last.next = w
	}
	if c.awaited == nil {
		c.awaited = w
	}
	c.lock.Unlock()
	c.last = w
	if w.Verb == verbs.Read {
		if c.reads++; c.readTimer == nil {
			c.watchReads(now)
		}
	}
}

// acked counts the packets that the peer is known to have.
func (c *Connection) acked() int64 {
	if c.qp != nil {
		return c.qp.Acked
	}
	return c.idle.packets
}

func (c *Connection) pop() *work {
	w := c.oldest
	c.host.noteEnd(w)
	if c.oldest = w.next; w.next == nil {
		c.last = nil
	}
	if w.Verb == verbs.Read {
		if c.reads--; c.reads == 0 && c.readTimer != nil {
			c.host.cancel(c.readTimer)
			c.readTimer = nil
		}
	}
	return w
}

// complete reports the oldest messages, as far as they are done.
func (c *Connection) complete(now units.Time) {
	for w := c.oldest; w != nil && (w.answered || (w.Verb != verbs.Read && w.end <= c.acked())); w = c.oldest {
		c.report(now, c.pop(), nil)
	}
}

func (c *Connection) report(now units.Time, w *work, err error) {
	if w.Verb != device.ReadResponse {
		c.host.afterDelay(now, func(now units.Time) {
			c.host.handler(c.pair.owner).OnCompletion(now, c, w.Message, err)
			c.host.Rewake()
		})
	}
}

// fail flushes the queue with errors.
func (c *Connection) fail(now units.Time) {
	c.failed = true
	c.host.NICs[0].Counters.ConnectionsFailed++
	if qp := c.qp; qp != nil {
		c.qp = nil
		qp.nic.release(now, qp)
	}
	for c.oldest != nil {
		c.report(now, c.pop(), verbs.ErrFailed)
	}
}

// watchReads fails the connection if no response comes for as long as its sender would try. No frame tells that it has given up.
func (c *Connection) watchReads(now units.Time) {
	retries := &c.host.shared.Profiles[c.pair.service.Scheme].Retries
	before := c.reverse().packetsKept()
	c.readTimer = c.host.schedule(now+retries.Patience+retries.Timeout, func(now units.Time) {
		c.readTimer = nil
		if request := c.oldest; c.reverse().packetsKept() == before && request.end <= c.acked() {
			c.fail(now)
		} else {
			c.watchReads(now)
		}
	})
}

// arrived acts on a whole message, at the host of c, which is its receiver.
func (c *Connection) arrived(now units.Time, w *work) {
	switch {
	case w.Verb == verbs.Read:
		c.handOver(now, 0, &work{Message: verbs.Message{Verb: device.ReadResponse, Bytes: w.Bytes, Context: w}})
	case w.Verb == device.ReadResponse:
		w.Context.(*work).answered = true
		c.complete(now)
	case w.Verb.Notifies():
		c.host.afterDelay(now, func(now units.Time) {
			c.host.handler(c.pair.owner).OnArrival(now, c, w.Message)
			c.host.Rewake()
		})
	}
}
