package cctest

import (
	"cmp"
	"errors"
	"slices"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

// stampsLocally runs traffic that keeps all ports busy event by event, and again in windows, where a switch takes its
// fast path on the word of a cc.LocalStamper. If that word is false, the records differ.
func stampsLocally(scheme cc.Scheme) error {
	if scheme.Telemetry == cc.NoTelemetry {
		return nil
	}
	const flows = "0 1 1MB 0s; 2 1 1MB 3us; 1 0 1MB 0s; 3 0 1MB 5us; 0 2 1MB 9us; 3 2 1MB 0s; 1 3 1MB 7us; 2 3 1MB 0s"
	var sums [2]uint64
	s := Star(4, 100*units.Gbps, 1500*units.Nanosecond)
	s.Tap = func(at units.Time, _, _ int, frame *wire.Frame) { sums[0] += hashRecords(at, frame.Telemetry.Hops()) }
	if _, err := runFlows(s, scheme, flows); err != nil {
		return err
	}
	var registry cc.Registry
	if err := registry.Register(scheme); err != nil {
		return err
	}
	network, err := fabric.New(&s.Setup, &registry)
	if err != nil {
		return err
	}
	runWindows(network, s.Limit, func(sent fabric.Transmission, node int) {
		var frame wire.Frame
		network.Encode(sent.Packet, node, sent.Port, &frame)
		sums[1] += hashRecords(sent.Start, frame.Telemetry.Hops())
	})
	if sums[0] != sums[1] {
		return errors.New("the records differ on the switch's fast path: Stamp reads or changes what other ports' departures change, so StampsLocally must be false")
	}
	return nil
}

func hashRecords(at units.Time, records []telemetry.Record) uint64 {
	hash := uint64(at)
	for _, record := range records {
		hash = random.Mix(hash + uint64(record))
	}
	return hash
}

// runWindows advances all nodes by one look-ahead at a time.
func runWindows(network *fabric.Network, limit units.Time, tap func(sent fabric.Transmission, node int)) {
	var out fabric.Outbox
	pending, length := make([][]fabric.Arrival, len(network.Nodes)), network.Lookahead()
	for _, node := range network.Nodes {
		node.Attach(&out)
	}
	for start := units.Time(0); start <= limit; {
		end := start + length
		start = units.Never
		for i, node := range network.Nodes {
			slices.SortFunc(pending[i], func(a, b fabric.Arrival) int {
				return cmp.Compare(fabric.ArrivalKey(a.At(), a.Port()), fabric.ArrivalKey(b.At(), b.Port()))
			})
			due := sort.Search(len(pending[i]), func(k int) bool { return pending[i][k].At() >= end })
			start = min(start, node.(fabric.WindowNode).RunWindow(pending[i][:due], end))
			pending[i] = pending[i][due:]
			if len(pending[i]) > 0 {
				start = min(start, pending[i][0].At())
			}
			for _, sent := range out.Sent {
				tap(sent, i)
				link := network.Setup.Nodes[i].Ports[sent.Port]
				pending[link.Peer] = append(pending[link.Peer], fabric.Arrival{Key: tournament.NewKey(sent.End+link.Delay, link.PeerPort), Packet: sent.Packet})
				start = min(start, sent.End+link.Delay)
			}
			out.Sent = out.Sent[:0]
		}
	}
}
