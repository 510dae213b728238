package nic

import (
	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// newEntropy returns nil unless the balancer has a part at the sender.
func (s *Shared) newEntropy(profile *Profile, flow uint32) balance.Sender {
	if profile.NewEntropy == nil {
		return nil
	}
	return profile.NewEntropy(random.Stream(s.Seed, random.FlowEntropy, int(flow)))
}

// balance prepares a data packet for the balancer. A flow's entropy values count from its own source port.
func (n *NIC) balance(now units.Time, qp *queuePair, p *device.Packet) {
	if qp.entropy != nil {
		p.Hash = route.EntropyHash(route.EntropyOf(qp.hash) + qp.entropy.Next(now))
	}
	for i := range qp.profile.DataWords {
		*p.Word(i) = 0
	}
}

func (qp *queuePair) echo(now units.Time, packet *device.Packet, result recovery.AckResult) {
	echo := balance.Good
	if result == recovery.Trimmed && packet.Label&recovery.TrimmedOnLastHop == 0 {
		echo = balance.Trimmed
	} else if packet.Flags&device.Marked != 0 {
		echo = balance.Marked
	}
	qp.entropy.OnEcho(now, route.EntropyOf(packet.Hash-qp.hash), echo)
}
