//go:build cgo

package cshim

/*
#define FNCC_TYPES_ONLY
#include "fncc.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/fncc-sim/fncc/cshim/internal/pb"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
	"github.com/fncc-sim/fncc/internal/backend/sched"
)

// longestSpan bounds the time that one call simulates, so that the back end's progress
// and signals stay responsive. A shorter one would cut too many windows in two.
const longestSpan = 16 * units.Microsecond

// accelerated runs some nodes on the engine's scheduler. They trail the back end's clock by
// less than span, so they have seen every arrival, and nothing that they sent is due yet.
type accelerated struct {
	*sched.Scheduler
	nodes   []bool
	span    units.Time // at most the look-ahead of any link to the back end's nodes
	through units.Time // all events up to this time are done
}

func (n *network) accelerate(built *pb.Built) error {
	a := &accelerated{span: longestSpan, through: -1}
	for node := range n.Nodes {
		a.nodes = append(a.nodes, n.Accelerated(node))
	}
	built.Accelerated, built.Advances = a.nodes, n.checkpoint != units.Never
	if !slices.Contains(a.nodes, true) {
		return nil
	}
	for i, node := range n.Setup.Nodes {
		for j, port := range node.Ports {
			if a.nodes[i] && !a.nodes[port.Peer] {
				a.span = min(a.span, n.LinkLookahead(i, j))
			}
		}
	}
	if n.Coupled() { // a woken host may start a frame as of the picosecond before
		if a.span = max(1, a.span-1); hostsAreMixed(n.Setup.Nodes, a.nodes) { // and one kind may wake the other at once
			a.span = 1
		}
	}
	a.Scheduler = sched.New(n.Network, sched.Options{Threads: n.Threads(), Outside: func(node int) bool { return !a.nodes[node] }, Collect: n.collect})
	n.inside, built.Advances = a, true
	return n.CheckAccelerated()
}

func hostsAreMixed(nodes []fabric.NodeSetup, accelerated []bool) bool {
	kinds := map[bool]bool{}
	for i, node := range nodes {
		if node.Kind == fabric.RDMAHost {
			kinds[accelerated[i]] = true
		}
	}
	return len(kinds) > 1
}

// wakeInside acts on the notices by which a host of the other kind has woken accelerated ones. They then tell when to advance.
func (n *network) wakeInside() {
	for i := range n.out.Notices {
		if notice := &n.out.Notices[i]; notice.Kind == fabric.Woken && n.inside.nodes[notice.Node] {
			n.inside.Wake(int(notice.Node), notice.At)
			notice.At = units.Time(n.nextAdvance())
		}
	}
}

// collect keeps the notices that the back end must act on: the drops of frames that it holds, and the waking of its nodes.
func (n *network) collect(samples []fabric.Sample, notices []fabric.Notice) {
	n.out.Samples = append(n.out.Samples, samples...)
	for _, notice := range notices {
		if (notice.Kind == fabric.Dropped && notice.ID != 0) || (notice.Kind == fabric.Woken && !n.inside.nodes[notice.Node]) {
			n.out.Notices = append(n.out.Notices, notice)
		}
	}
}

// nextAdvance returns when the back end must call fncc_network_advance.
func (n *network) nextAdvance() C.int64_t {
	at := n.checkpoint
	if a := n.inside; a != nil && a.Next() != units.Never {
		at = min(at, a.Next()+a.span-1, max(a.Next(), units.MaxTime))
	}
	return C.int64_t(at)
}

// enter takes a frame that arrives at an accelerated node.
func (n *network) enter(event *C.fncc_event, actions *C.fncc_actions) error {
	now := units.Time(event.now)
	if event.kind != C.FNCC_EVENT_ARRIVAL || now < n.now || now <= n.inside.through || now > units.MaxTime {
		return fmt.Errorf("an event of kind %d at %v: an accelerated node takes only arrivals, after the latest fncc_network_advance and within the limit of %v", event.kind, now, units.MaxTime)
	}
	packet := n.out.NewPacket()
	if err := n.Decode((*wire.Frame)(unsafe.Pointer(&event.frame)), packet); err != nil {
		return err
	}
	n.now, packet.Tag = now, uint32(event.tag)
	n.inside.Enter(now, int(event.node), int(event.port), packet)
	actions.wake_at = n.nextAdvance()
	n.handOver(0, actions)
	return nil
}

//export fncc_network_advance
func fncc_network_advance(handle C.fncc_handle, now C.int64_t, progress *C.fncc_progress, actions *C.fncc_actions, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		n, err := lookup[*network](handle)
		switch at := units.Time(now); {
		case err != nil:
			return err
		case progress == nil || actions == nil:
			return errNull
		case n.finished:
			return errFinished
		case at < n.now || at > units.MaxTime || now > n.nextAdvance():
			return fmt.Errorf("an advance to %v: it must not lie before %v, after the time that was asked for, or after the limit of %v", at, n.now, units.MaxTime)
		default:
			return n.advance(at, progress, actions)
		}
	})
}

func (n *network) advance(now units.Time, progress *C.fncc_progress, actions *C.fncc_actions) error {
	n.now, progress.delivery_count, progress.done, progress.idle = now, 0, 0, 1
	if n.inside != nil {
		if err := n.inside.runThrough(now); err != nil {
			return deadlockError{err}
		}
		if n.deliver(progress); n.inside.Next() != units.Never {
			progress.idle = 0
		}
	}
	if now == n.checkpoint {
		n.Checkpoint(now, func(node int, at units.Time) { n.wake(node, at, progress) })
		if n.checkpoint = n.NextCheckpoint(now); n.MeasuredFlowsEnded() {
			progress.done = 1
		}
	}
	actions.wake_at = n.nextAdvance()
	n.handOver(0, actions)
	return nil
}

// wake is for a node that a checkpoint has given something to do.
func (n *network) wake(node int, at units.Time, progress *C.fncc_progress) {
	if n.inside != nil && n.inside.nodes[node] {
		n.inside.Wake(node, at)
		progress.idle = 0
	} else {
		n.out.Notices = append(n.out.Notices, fabric.Notice{At: at, Node: int32(node), Kind: fabric.Woken})
	}
}

// runThrough returns a deadlock, and passes a scheme's panic on to guard.
func (a *accelerated) runThrough(now units.Time) error {
	_, err := a.RunThrough(now)
	if a.through = now; errors.As(err, new(sched.Panic)) {
		panic(err)
	}
	return err
}

func (n *network) deliver(progress *C.fncc_progress) {
	deliveries, i := n.deliveries.resize(n.inside.Exits()), 0
	n.inside.TakeExits(func(exit sched.Exit) {
		d, from := &deliveries[i], &n.Setup.Nodes[exit.Node].Ports[exit.Port]
		d.at, d.rank = C.int64_t(exit.Arrival.Time()), C.int32_t(exit.Arrival.Rank())
		d.node, d.port, d.tag = C.int32_t(exit.Node), C.int32_t(exit.Port), C.uint32_t(exit.Packet.Tag)
		if d.tag == 0 {
			n.Encode(exit.Packet, from.Peer, from.PeerPort, (*wire.Frame)(unsafe.Pointer(&d.frame)))
		}
		n.out.Recycle(exit.Packet)
		i++
	})
	n.inside.SharePackets(&n.out)
	progress.delivery_count = C.int64_t(len(deliveries))
	putAddress(&progress.deliveries, n.deliveries.pointer())
}

// catchUp brings the nodes to the run's end, and completes the back end's account of it.
func (a *accelerated) catchUp(now units.Time, ending *fabric.Ending) {
	_ = a.runThrough(now) // the results tell of a deadlock
	if a.Next() != units.Never || a.Exits() > 0 {
		ending.At = now
	}
	ending.InFlight += a.PayloadInFlight()
	a.TakeExits(func(exit sched.Exit) { ending.InFlight += units.Bytes(exit.Packet.Payload) })
}
