//go:build cgo

package cshim

/*
#define FNCC_TYPES_ONLY
#include "fncc.h"
*/
import "C"

import (
	"fmt"
	"strconv"
	"strings"
	"unsafe"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/fncc"
	"github.com/fncc-sim/fncc/gokernels/jellyfish"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

var (
	standardFormat = telemetry.Standard()
	jellyfishes    jellyfish.Cache
)

func stackOf(ack *C.fncc_ack) (*telemetry.Stack, error) {
	if ack == nil {
		return nil, errNull
	} else if ack.telemetry.count > telemetry.MaxHops {
		return nil, fmt.Errorf("an ACK with %d records; it has room for %d", ack.telemetry.count, telemetry.MaxHops)
	}
	return (*telemetry.Stack)(unsafe.Pointer(&ack.telemetry)), nil
}

// congestionPoint keeps the port counters that a switch would.
type congestionPoint struct {
	*fncc.Table
	id          uint32
	ports       []*cc.Port
	now, tickAt units.Time
}

// congestionPointAt brings a table up to date and returns one of its ports.
func congestionPointAt(handle C.fncc_handle, now C.int64_t, port C.int32_t) (*congestionPoint, *cc.Port, error) {
	cp, err := lookup[*congestionPoint](handle)
	switch {
	case err != nil:
		return nil, nil, err
	case port < 0 || int(port) >= len(cp.ports):
		return nil, nil, fmt.Errorf("port %d of a switch with %d ports", port, len(cp.ports))
	case units.Time(now) < cp.now || units.Time(now) > units.MaxTime:
		return nil, nil, fmt.Errorf("the time %v lies before %v or after %v", units.Time(now), cp.now, units.MaxTime)
	}
	if cp.now = units.Time(now); cp.now >= cp.tickAt {
		cp.tickAt = cp.Tick(cp.tickAt, cp.now)
	}
	return cp, cp.ports[port], nil
}

//export fncc_cp_create
func fncc_cp_create(id C.uint32_t, period C.int64_t, rates *C.int64_t, count C.int32_t, handle *C.fncc_handle, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		if rates == nil || count < 1 || period < 0 {
			return fmt.Errorf("a congestion point needs port rates and a period that is not negative")
		}
		cp := &congestionPoint{id: uint32(id)}
		for i, rate := range unsafe.Slice(rates, count) {
			codec, err := standardFormat.ForRate(units.BitRate(rate))
			if err != nil {
				return err
			}
			cp.ports = append(cp.ports, &cc.Port{Index: i, Rate: codec.Rate, Codec: codec})
		}
		cp.Table = fncc.NewTable(units.Time(period), cp.ports)
		return newHandle(cp, handle)
	})
}

//export fncc_cp_update
func fncc_cp_update(handle C.fncc_handle, now C.int64_t, index C.int32_t, sent, queue C.int64_t, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		if sent < 0 || queue < 0 {
			return fmt.Errorf("a negative size: %d bytes sent, %d queued", sent, queue)
		}
		cp, port, err := congestionPointAt(handle, now, index)
		if err != nil {
			return err
		}
		if port.Queue = units.Bytes(queue); sent > 0 {
			port.LastStart, port.LastSent, port.LastQueue = cp.now, port.Sent, port.Queue
			port.Sent += units.Bytes(sent)
			port.BusyUntil = cp.now + port.Rate.TimeFor(units.Bytes(sent))
		}
		return nil
	})
}

//export fncc_cp_insert
func fncc_cp_insert(handle C.fncc_handle, now C.int64_t, ingress C.int32_t, ack *C.fncc_ack, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		stack, err := stackOf(ack)
		if err != nil {
			return err
		}
		cp, port, err := congestionPointAt(handle, now, ingress)
		if err == nil && !stack.Push(telemetry.MaxHops, cp.id<<12+uint32(ingress), cp.Stamp(cp.now, port, nil)) {
			err = fmt.Errorf("the ACK already has %d records", telemetry.MaxHops)
		}
		return err
	})
}

//export fncc_receiver_create
func fncc_receiver_create(handle *C.fncc_handle, out *C.fncc_error) C.int32_t {
	return guard(out, func() error { return newHandle(&fncc.Receiver{}, handle) })
}

//export fncc_receiver_stamp
func fncc_receiver_stamp(handle C.fncc_handle, first, last C.int32_t, ack *C.fncc_ack, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		receiver, err := lookup[*fncc.Receiver](handle)
		if err != nil {
			return err
		} else if ack == nil {
			return errNull
		}
		if first != 0 {
			receiver.Open(0)
		}
		if ack.flows = C.uint16_t(receiver.Flows()); last != 0 {
			receiver.Close(0)
		}
		return nil
	})
}

func parseParams(text string) (param.Given, error) {
	given := param.Given{}
	for item := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(item, "=")
		var err error
		v := param.Value{Text: value}
		for _, spec := range fncc.Scheme().Params {
			if on, boolErr := strconv.ParseBool(value); spec.Name == name && spec.Kind == param.KindBool {
				v, err = param.Flag(on), boolErr
			} else if spec.Name == name && spec.Kind != param.KindString {
				v.Number, err = strconv.ParseFloat(value, 64)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("the parameter %q has no valid value", item)
		}
		given[name] = v
	}
	return given, nil
}

func putLimit(sender *fncc.Sender, limit cc.Limit, out *C.fncc_limit) {
	*out = C.fncc_limit{window: C.int64_t(limit.Window), rate: C.int64_t(limit.Rate), load: C.double(sender.Load())}
}

//export fncc_rp_create
func fncc_rp_create(lineRate, baseRTT C.int64_t, params *C.char, handle *C.fncc_handle, limit *C.fncc_limit, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		flow := cc.Flow{LineRate: units.BitRate(lineRate), BaseRTT: units.Time(baseRTT)}
		if flow.BDP = flow.LineRate.BytesIn(flow.BaseRTT); lineRate <= 0 || flow.BDP <= 0 {
			return fmt.Errorf("a line rate of %v and a base RTT of %v give no window", flow.LineRate, flow.BaseRTT)
		} else if limit == nil {
			return errNull
		}
		given, err := parseParams(C.GoString(params))
		if err != nil {
			return err
		}
		config, err := fncc.NewConfig(given)
		if err != nil {
			return err
		}
		sender := fncc.NewSender(config, standardFormat, flow)
		putLimit(sender, sender.Start(0), limit)
		return newHandle(sender, handle)
	})
}

//export fncc_rp_on_ack
func fncc_rp_on_ack(handle C.fncc_handle, now C.int64_t, ack *C.fncc_ack, limit *C.fncc_limit, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		sender, err := lookup[*fncc.Sender](handle)
		if err != nil {
			return err
		} else if limit == nil {
			return errNull
		}
		stack, err := stackOf(ack)
		if err != nil {
			return err
		}
		for _, record := range stack.Hops() {
			if !standardFormat.Holds(record) {
				return fmt.Errorf("a record with the unknown rate code %d", record.RateCode())
			}
		}
		putLimit(sender, sender.OnAck(units.Time(now), &cc.Ack{
			Acked: units.Bytes(ack.acked), Next: units.Bytes(ack.next), Flows: uint16(ack.flows), Telemetry: stack,
		}), limit)
		return nil
	})
}

//export fncc_icrc
func fncc_icrc(packet *C.uint8_t, size C.int64_t, icrc *C.uint32_t, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		if packet == nil || icrc == nil {
			return errNull
		} else if size < wire.ICRCHeaders {
			return fmt.Errorf("a packet of %d bytes is shorter than its IPv4, UDP and BTH headers", size)
		}
		*icrc = C.uint32_t(wire.ICRC(unsafe.Slice((*byte)(packet), size)))
		return nil
	})
}

//export fncc_jellyfish_end
func fncc_jellyfish_end(switches, degree, seed, link, end C.int32_t, result *C.int32_t, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		if result == nil {
			return errNull
		}
		node, err := jellyfishes.End(int(switches), int(degree), int(seed), int(link), int(end))
		*result = C.int32_t(node)
		return err
	})
}
