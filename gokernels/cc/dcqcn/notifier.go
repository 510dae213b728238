package dcqcn

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// notifier is the notification point of one flow. A mark gives a CNP at once if
// the last one is an interval old, and otherwise when it is.
type notifier struct {
	interval   units.Time
	quietUntil units.Time
	owed       bool
}

func (n notifier) Open(units.Time) cc.FlowReceiver { return &notifier{interval: n.interval} }

func (n *notifier) OnData(now units.Time, data cc.Data) cc.Reply {
	n.owed = n.owed || data.Marked
	return n.OnTimer(now)
}

func (n *notifier) OnTimer(now units.Time) cc.Reply {
	switch {
	case !n.owed:
		return cc.Reply{}
	case now < n.quietUntil:
		return cc.Reply{WakeAt: n.quietUntil}
	}
	n.owed, n.quietUntil = false, now+n.interval
	return cc.Reply{Notify: true}
}

func (n *notifier) Close(units.Time) {}

// IsBusy makes the interval hold across the messages of a connection.
func (n *notifier) IsBusy() bool { return n.owed }
