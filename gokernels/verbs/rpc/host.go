package rpc

import (
	"cmp"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// request is the Context of one. The client draws all of a call, so that every scheme meets the same calls. A response has no Context.
type request struct {
	responseBytes units.Bytes
	serviceTime   units.Time
}

// call is one that a client has started. Its number is the Tag of its messages.
type call struct {
	start, end units.Time // end is 0 until it has completed
	bytes      units.Bytes
	awaited    int32
	failed     bool
}

// job is a request at its server.
type job struct {
	request
	client verbs.Connection
	tag    int64
}

// nextCall is the tag of a client's timers. Those of a server count its jobs.
const nextCall = -1

// host is a client, a server or both.
type host struct {
	*config
	verbs.Host
	isClient bool

	peers       []int
	connections map[int]verbs.Connection
	calls       []call
	planned     int   // calls that have started, or have their timer
	firstError  error // of a call

	working map[int64]job
	waiting []job
	served  int64
}

func newHost(c *config, h verbs.Host, isClient bool) *host {
	return &host{config: c, Host: h, isClient: isClient, connections: map[int]verbs.Connection{}, working: map[int64]job{}}
}

func (h *host) Start(units.Time) {
	if h.isClient {
		h.peers = h.serversOf(h.ID())
		for range h.outstanding {
			h.plan(h.start)
		}
	}
}

func (h *host) plan(at units.Time) {
	if h.planned < h.rounds {
		h.planned++
		h.SetTimer(at, nextCall)
	}
}

func (h *host) OnTimer(now units.Time, tag int64) {
	if tag == nextCall {
		h.call(now)
		return
	}
	done := h.working[tag]
	delete(h.working, tag)
	// If that fails, the client's call stays unfinished, and the results say so.
	_ = done.client.Post(now, verbs.Message{Bytes: done.responseBytes, Tag: done.tag})
	h.work(now)
}

func (h *host) call(now units.Time) {
	tag, rng := int64(len(h.calls)), h.Rand()
	h.calls = append(h.calls, call{start: now, awaited: int32(h.fanOut)})
	for i := range h.fanOut {
		drawn := i + rng.IntN(len(h.peers)-i)
		h.peers[i], h.peers[drawn] = h.peers[drawn], h.peers[i]
		m := verbs.Message{Verb: h.verb, Bytes: h.request(rng), Tag: tag}
		r := request{h.response(rng), h.serviceTime}
		if h.exponential {
			r.serviceTime = units.Time(rng.ExpFloat64() * float64(h.serviceTime))
		}
		if m.Context = r; h.verb == verbs.Read {
			m.Bytes = r.responseBytes
		} else if h.verb == verbs.Send {
			h.calls[tag].bytes += r.responseBytes
		}
		h.calls[tag].bytes += m.Bytes
		if err := h.post(now, h.peers[i], m); err != nil {
			h.answered(now, tag, err)
		}
	}
}

func (h *host) post(now units.Time, server int, m verbs.Message) (err error) {
	c := h.connections[server]
	if c == nil {
		if c, err = h.Connect(server); err != nil {
			return err
		}
		h.connections[server] = c
	}
	return c.Post(now, m)
}

// answered notes that one server of a call is done with.
func (h *host) answered(now units.Time, tag int64, err error) {
	c := &h.calls[tag]
	if c.failed || c.end != 0 { // a response may come although its request's ACKs were lost
		return
	}
	c.awaited--
	if err != nil {
		c.failed, h.firstError = true, cmp.Or(h.firstError, err)
	} else if c.awaited == 0 {
		c.end = now
	} else {
		return
	}
	h.plan(now + h.thinkTime)
}

func (h *host) OnCompletion(now units.Time, _ verbs.Connection, m verbs.Message, err error) {
	if m.Context != nil && (err != nil || m.Verb != verbs.Send) {
		h.answered(now, m.Tag, err)
	}
}

func (h *host) OnArrival(now units.Time, c verbs.Connection, m verbs.Message) {
	if r, isRequest := m.Context.(request); isRequest {
		h.waiting = append(h.waiting, job{r, c, m.Tag})
		h.work(now)
	} else {
		h.answered(now, m.Tag, nil)
	}
}

func (h *host) work(now units.Time) {
	for ; len(h.waiting) > 0 && (h.workers == 0 || len(h.working) < h.workers); h.waiting = h.waiting[1:] {
		h.served++
		h.working[h.served] = h.waiting[0]
		h.SetTimer(now+h.waiting[0].serviceTime, h.served)
	}
}
