package nic

import (
	"fmt"
	"sync/atomic"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// EndOfNumbers is above all flow numbers: a queue pair's has 24 bits, and the first two are InfiniBand's own.
const EndOfNumbers = 1<<24 - 2

// pair is both ends of a connection. Each sends under a flow number of its own, from the range of the host that opened it.
type pair struct {
	ends        [2]Connection
	port        uint16 // UDP source port
	owner       uint8
	service     device.Service
	job, stripe uint8
}

// Connections finds one by a flow number, on any thread.
type Connections struct {
	First   uint32 // the lowest number; 0 until there is room
	perHost uint32
	opened  []atomic.Pointer[[]*pair] // by host
}

// MakeRoom shares the numbers from first on among some hosts.
func (cs *Connections) MakeRoom(first uint32, hosts int) {
	cs.First = first
	cs.perHost = (EndOfNumbers - first) / uint32(hosts) &^ 1
	cs.opened = make([]atomic.Pointer[[]*pair], hosts)
}

// Covers reports whether a number lies in their range.
func (cs *Connections) Covers(id uint32) bool { return cs.First != 0 && id >= cs.First }

// Find returns the end that sends under a number, or nil.
func (cs *Connections) Find(id uint32) *Connection {
	if !cs.Covers(id) {
		return nil
	}
	host, index := (id-cs.First)/cs.perHost, (id-cs.First)%cs.perHost
	if int(host) < len(cs.opened) {
		if pairs := cs.opened[host].Load(); pairs != nil && int(index/2) < len(*pairs) {
			return &(*pairs)[index/2].ends[index%2]
		}
	}
	return nil
}

// Opened counts the connections that a host has opened.
func (cs *Connections) Opened(host int) int {
	if pairs := cs.opened[host].Load(); pairs != nil {
		return len(*pairs)
	}
	return 0
}

// SetHandler names who hears of the connections of an owner. Call it before any is opened.
func (h *Host) SetHandler(owner uint8, handler verbs.Handler) {
	for len(h.handlers) <= int(owner) {
		h.handlers = append(h.handlers, nil)
	}
	h.handlers[owner] = handler
}

func (h *Host) handler(owner uint8) verbs.Handler {
	if int(owner) < len(h.handlers) {
		return h.handlers[owner]
	}
	return nil
}

// Connect implements workload.Host.
func (h *Host) Connect(owner uint8, like traffic.Flow) (verbs.Connection, error) {
	s := h.shared
	cs := &s.Connections
	count := uint32(cs.Opened(int(h.id)))
	if err := s.CheckConnection(like); err != nil {
		return nil, err
	} else if 2*count == cs.perHost {
		return nil, fmt.Errorf("host %d has opened its share of the queue pair numbers, which is %d connections", h.id, count)
	}
	p := &pair{port: like.Label, owner: owner, service: device.Service{Scheme: like.Scheme, Class: like.Priority}, job: like.Job, stripe: like.Stripe}
	for i, host := range [...]*Host{h, s.Hosts[like.Dst]} {
		end := &p.ends[i]
		end.pair, end.host, end.id = p, host, cs.First+uint32(h.id)*cs.perHost+2*count+uint32(i)
	}
	var pairs []*pair
	if count > 0 {
		pairs = *cs.opened[h.id].Load()
	}
	pairs = append(pairs, p) // other threads read only the earlier ones
	cs.opened[h.id].Store(&pairs)
	return &p.ends[0], nil
}

// keptKey names a connection that a host keeps for its flows or its jobs.
type keptKey struct {
	dst                      int32
	port                     uint16
	owner, lane, job, stripe uint8
	service                  device.Service
}

// PostKept implements workload.Host.
func (h *Host) PostKept(now units.Time, owner uint8, like traffic.Flow, context any) {
	key := keptKey{like.Dst, like.Label, owner, like.Connection, like.Job, like.Stripe, device.Service{Scheme: like.Scheme, Class: like.Priority}}
	c, m := h.kept[key], verbs.Message{Bytes: like.Bytes, Context: context}
	var err error
	if c == nil {
		if c, err = h.Connect(owner, like); err != nil {
			h.Fail(err)
			return
		} else if h.kept == nil {
			h.kept = map[keptKey]verbs.Connection{}
		}
		h.kept[key] = c
	}
	if err = c.Post(now, m); err != nil {
		h.schedule(now, func(now units.Time) { h.handler(owner).OnCompletion(now, c, m, err) })
	}
}

// Fail implements workload.Host.
func (h *Host) Fail(err error) {
	if h.Fault == nil {
		h.Fault = err
	}
}

// plannedFlows hears of the flows of the plan that travel on connections. A message's Context is the flow's number.
type plannedFlows struct{ *Host }

func (h plannedFlows) OnCompletion(now units.Time, _ verbs.Connection, m verbs.Message, err error) {
	state := traffic.Completed
	if err != nil {
		state = traffic.Failed
	}
	h.flowEnded(now, h.NICs[0], m.Context.(uint32), state)
}

func (h plannedFlows) OnArrival(now units.Time, _ verbs.Connection, m verbs.Message) {
	id := m.Context.(uint32)
	flow := h.shared.Flow(id)
	flow.Arrival, flow.Delivered = now, m.Bytes
	h.flowArrived(now, h.NICs[0], workload.Message{ID: id, Flow: flow})
}
