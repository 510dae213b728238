package nic

import (
	"reflect"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func (n *NIC) notify(now units.Time, qp *queuePair, packet *device.Packet) {
	if notified, ok := cc.Optional[cc.Notified](qp.sender); ok {
		n.decide(now, qp, notified.OnNotify(now, cc.Notification{Value: packet.Value, Origin: packet.Origin}))
	} else {
		n.Counters.Miss(device.Notification, qp.service.Scheme)
	}
}

// reportPacketLoss tells the scheme of one packet. One that does not count them hears only of the first in a row, as of any loss.
func (n *NIC) reportPacketLoss(now units.Time, qp *queuePair, loss cc.Loss, isFirst bool) {
	if observer, ok := cc.Optional[cc.PacketLossObserver](qp.sender); ok && qp.profile.Traits.PerPacket {
		n.decide(now, qp, observer.OnPacketLoss(now, loss))
	} else if isFirst {
		n.reportLoss(now, qp, !loss.Trimmed)
	} else {
		n.sendSoon(now, n.updateReady(now, qp))
	}
}

func (n *NIC) reportLoss(now units.Time, qp *queuePair, timeout bool) {
	if observer, ok := cc.Optional[cc.LossObserver](qp.sender); ok {
		n.decide(now, qp, observer.OnLoss(now, timeout))
	}
	n.sendSoon(now, n.updateReady(now, qp))
}

// checkWrapper counts a sender that embeds another and so hides its observers. Any sender may lack those, so no event would show it.
func (n *NIC) checkWrapper(qp *queuePair) {
	outer := qp.sender
	kind := reflect.TypeOf(outer)
	if kind == n.checkedSender {
		return
	}
	n.checkedSender = kind
	v := reflect.Indirect(reflect.ValueOf(outer))
	for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
		if field := v.Type().Field(i); field.Anonymous && field.Type == reflect.TypeFor[cc.Sender]() {
			inner := v.Field(i).Interface()
			if hides[cc.SendObserver](outer, inner) || hides[cc.LossObserver](outer, inner) || hides[cc.PacketLossObserver](outer, inner) {
				n.Counters.Miss(device.HiddenObserver, qp.service.Scheme)
			}
		}
	}
}

func hides[T any](outer, inner any) bool {
	_, shown := cc.Optional[T](outer)
	_, has := cc.Optional[T](inner)
	return has && !shown
}
