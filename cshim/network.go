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
	"unsafe"

	"github.com/fncc-sim/fncc/cshim/internal/pb"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

// These types cross by a pointer cast. A difference in layout fails to compile.
var (
	_ [unsafe.Sizeof(wire.Frame{})]byte             = [C.sizeof_fncc_frame]byte{}
	_ [unsafe.Offsetof(wire.Frame{}.Telemetry)]byte = [unsafe.Offsetof(C.fncc_frame{}.telemetry)]byte{}
	_ [unsafe.Sizeof(fabric.Sample{})]byte          = [C.sizeof_fncc_sample]byte{}
	_ [unsafe.Sizeof(fabric.Notice{})]byte          = [C.sizeof_fncc_notice]byte{}
	_ [units.Never - C.FNCC_NEVER]byte              = [0]byte{}
)

type network struct {
	*fabric.Network
	inside        *accelerated // nil if no node is
	checkpoint    units.Time   // of the measurement window
	deliveries    cArray[C.fncc_delivery]
	out           fabric.Outbox
	now, checkAt  units.Time
	finished      bool
	transmissions cArray[C.fncc_transmission]
	samples       cArray[fabric.Sample]
	notices       cArray[fabric.Notice]
}

func (n *network) free() {
	n.transmissions.free()
	n.samples.free()
	n.notices.free()
	n.deliveries.free()
}

//export fncc_catalog
func fncc_catalog(buffer *C.fncc_buffer, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		if registryErr != nil {
			return registryErr
		}
		return writeMessage(catalog(), buffer)
	})
}

//export fncc_network_create
func fncc_network_create(data *C.uint8_t, size C.int64_t, handle *C.fncc_handle, buffer *C.fncc_buffer, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		var setup pb.Setup
		if err := errors.Join(registryErr, readMessage(data, size, &setup)); err != nil {
			return err
		} else if handle == nil {
			return errNull
		}
		made, built, err := build(&setup)
		if err != nil {
			return err
		}
		n := &network{Network: made, checkAt: fabric.DeadlockPeriod, checkpoint: made.NextCheckpoint(0)}
		for _, node := range n.Nodes {
			if node != nil {
				node.Attach(&n.out)
			}
		}
		if setup.CanAdvance {
			if err := n.accelerate(built); err != nil {
				return err
			}
		}
		if err := writeMessage(built, buffer); err != nil {
			return err
		}
		return newHandle(n, handle)
	})
}

//export fncc_network_step
func fncc_network_step(handle C.fncc_handle, event *C.fncc_event, actions *C.fncc_actions, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		n, err := lookup[*network](handle)
		if err != nil {
			return err
		} else if event == nil || actions == nil {
			return errNull
		}
		return n.step(event, actions)
	})
}

func (n *network) node(index, port C.int32_t) (fabric.Node, error) {
	if index < 0 || int(index) >= len(n.Nodes) || n.Nodes[index] == nil || port < 0 || int(port) >= len(n.Setup.Nodes[index].Ports) {
		return nil, fmt.Errorf("the network has no NIC or switch %d with a port %d", index, port)
	}
	return n.Nodes[index], nil
}

func (n *network) step(event *C.fncc_event, actions *C.fncc_actions) error {
	now := units.Time(event.now)
	node, err := n.node(event.node, event.port)
	switch {
	case err != nil:
		return err
	case n.finished:
		return errFinished
	case n.inside != nil && n.inside.nodes[event.node]:
		return n.enter(event, actions)
	case n.checkTime(now, node) != nil:
		return n.checkTime(now, node)
	case now >= n.checkAt:
		n.checkAt = now + fabric.DeadlockPeriod
		if err := n.CheckDeadlock(now); err != nil {
			return deadlockError{err}
		}
	}
	switch n.now = now; event.kind {
	case C.FNCC_EVENT_TIMER:
		node.Advance(now)
	case C.FNCC_EVENT_ARRIVAL:
		packet := n.out.NewPacket()
		if err := n.Decode((*wire.Frame)(unsafe.Pointer(&event.frame)), packet); err != nil {
			return err
		}
		packet.Tag = uint32(event.tag)
		node.Receive(now, int(event.port), packet)
	case C.FNCC_EVENT_START_FLOW:
		flow, err := n.StartFlow(now, int(event.node), int(event.dst_host), units.Bytes(event.bytes))
		if err != nil {
			return err
		}
		actions.flow = C.uint32_t(flow)
	default:
		return fmt.Errorf("an event of the unknown kind %d", event.kind)
	}
	n.answer(event.node, actions)
	return nil
}

func (n *network) checkTime(now units.Time, node fabric.Node) error {
	if now < n.now || now > units.MaxTime || now > node.Wake() {
		return fmt.Errorf("an event at %v: it must not lie before %v, after the node's timer, or after the limit of %v", now, n.now, units.MaxTime)
	}
	return nil
}

// answer tells what a node's event has done.
func (n *network) answer(node C.int32_t, actions *C.fncc_actions) {
	if n.inside != nil {
		n.wakeInside()
	}
	actions.wake_at = C.int64_t(n.Nodes[node].Wake())
	n.handOver(int(node), actions)
}

// handOver moves what the outbox holds into memory that C may read.
func (n *network) handOver(node int, actions *C.fncc_actions) {
	transmissions := n.transmissions.resize(len(n.out.Sent))
	for i, sent := range n.out.Sent {
		link, t, packet := &n.Setup.Nodes[node].Ports[sent.Port], &transmissions[i], sent.Packet
		t.duration, t.port, t.tag, t.modified = C.int64_t(sent.End-n.now), C.int32_t(sent.Port), C.uint32_t(packet.Tag), 0
		t.rank = C.int32_t(fabric.ArrivalKey(sent.End+link.Delay, link.PeerPort).Rank())
		if packet.Tag == 0 || fabric.Rewritten(packet) {
			t.modified = 1
			n.Encode(packet, node, sent.Port, (*wire.Frame)(unsafe.Pointer(&t.frame)))
		}
		n.out.Recycle(packet)
	}
	actions.transmission_count = C.int64_t(len(transmissions))
	actions.sample_count = C.int64_t(copy(n.samples.resize(len(n.out.Samples)), n.out.Samples))
	actions.notice_count = C.int64_t(copy(n.notices.resize(len(n.out.Notices)), n.out.Notices))
	putAddress(&actions.transmissions, n.transmissions.pointer())
	putAddress(&actions.samples, n.samples.pointer())
	putAddress(&actions.notices, n.notices.pointer())
	n.out.Sent, n.out.Samples, n.out.Notices = n.out.Sent[:0], n.out.Samples[:0], n.out.Notices[:0]
}

//export fncc_network_status
func fncc_network_status(handle C.fncc_handle, node, port C.int32_t, flow C.uint32_t, status *C.fncc_status, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		n, err := lookup[*network](handle)
		if err != nil {
			return err
		} else if status == nil {
			return errNull
		} else if _, err := n.node(node, port); err != nil {
			return err
		}
		s := n.Status(int(node), int(port))
		status.flows, status.window, status.rate, status.queue = C.int64_t(s.Flows), C.int64_t(s.Window), C.int64_t(s.Rate), C.int64_t(s.Queue)
		putString(status.explanation[:], n.Explain(int(node), uint32(flow)))
		return nil
	})
}

//export fncc_network_port_status
func fncc_network_port_status(handle C.fncc_handle, node, port C.int32_t, status *C.fncc_port_status, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		n, err := lookup[*network](handle)
		if err != nil {
			return err
		} else if status == nil {
			return errNull
		} else if _, err := n.node(node, port); err != nil {
			return err
		}
		s := n.PortStatus(int(node), int(port))
		status.at, status.sent, status.paused = C.int64_t(s.At), C.int64_t(s.Sent), C.uint8_t(s.Paused)
		return nil
	})
}

//export fncc_network_finish
func fncc_network_finish(handle C.fncc_handle, data *C.uint8_t, size C.int64_t, buffer *C.fncc_buffer, actions *C.fncc_actions, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		var ending pb.Ending
		n, err := lookup[*network](handle)
		if err := errors.Join(err, readMessage(data, size, &ending)); err != nil {
			return err
		} else if actions == nil || buffer == nil {
			return errNull
		} else if n.finished {
			return errFinished
		}
		n.finished = true
		end := fabric.Ending{At: units.Time(ending.At), Interrupted: ending.Interrupted, InFlight: units.Bytes(ending.InFlight), Simulator: ending.Simulator}
		if n.inside != nil {
			n.inside.catchUp(units.Time(ending.Now), &end)
		}
		results := n.Finish(end, func(s fabric.Sample) { n.out.Samples = append(n.out.Samples, s) })
		if n.inside != nil {
			n.inside.Drain()
		}
		actions.wake_at = C.FNCC_NEVER
		n.handOver(0, actions)
		return writeMessage(resultsMessage(results), buffer)
	})
}
