package recovery

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// GoBackN is RoCE's recovery. The receiver keeps packets only in order, and names
// the first that it lacks in a NAK. The sender then retransmits all from that one on.
type GoBackN struct{}

// Traits are none.
func (GoBackN) Traits() Traits { return Traits{} }

func (f goBackNSender) Left() int64 { return f.Total - f.Next }

// goBackNSender needs no state beyond the sequence numbers.
type goBackNSender struct{ *Flow }

// NewSender implements Recovery.
func (GoBackN) NewSender(f *Flow) Sender { return goBackNSender{f} }

func (f goBackNSender) windowFull() bool { return f.unacknowledged() >= f.Window }

// Peek lets a full window hold a flow back only while an ACK is due: a window
// that shrank must not strand packets that asked for none.
func (f goBackNSender) Peek() (int64, bool) {
	return f.Next, f.Next != f.Total && (f.requested <= f.Acked || !f.windowFull())
}

func (f goBackNSender) Take(now units.Time) (int64, bool) {
	f.Next++
	noneDue := f.requested <= f.Acked
	// Where ACKs are rare, a timeout goes far back. Asking at once then spares repeating what has arrived.
	probes := f.AcksAreRare && f.retries > 0
	asks := f.AckEvery == 1 || f.Next == f.Total || f.Next%f.AckEvery == 0 || (noneDue && (probes || f.windowFull()))
	if asks {
		f.requested = f.Next
		if noneDue {
			f.RetryAt = now + f.Timeout
		}
	}
	return f.Next - 1, asks
}

func (f goBackNSender) Acknowledge(now units.Time, packet *device.Packet) (units.Bytes, AckResult) {
	// An ACK names the last packet received, a NAK the one expected.
	received := device.Unwrap(packet.PSN, f.Acked)
	if packet.Kind == device.Ack {
		received++
	}
	if received < f.Acked {
		return 0, Stale // overtaken after a change of path
	}
	if received > f.Acked {
		f.Acked = received
		f.Next = max(f.Next, received)
		if f.RetryAt = units.Never; f.requested > f.Acked {
			f.RetryAt = now + f.Timeout
		}
	}
	if packet.Kind == device.Nak {
		f.Restart()
		return f.PayloadBefore(received), Gap
	}
	return f.PayloadBefore(received), Progress
}

func (f goBackNSender) Expire() int64 {
	f.Restart()
	return f.Acked
}

func (f goBackNSender) Restart() {
	f.Next = f.Acked
	f.requested = f.Acked
	f.RetryAt = units.Never
}

// AcceptTrimmed is for a back end that brings such a header: our switches do not trim under go-back-N.
func (GoBackN) AcceptTrimmed(*Inbound, int64) AckType { return NoAck }

// Accept implements Recovery.
func (GoBackN) Accept(c *Config, now units.Time, in *Inbound, number int64, packet *device.Packet) (kept bool, reply AckType) {
	if number > in.Expected {
		if now < in.nakAgainAt {
			return false, NoAck
		}
		in.nakAgainAt = now + c.NakInterval
		return false, Nak
	}
	if kept = number == in.Expected; kept {
		in.Expected++
		in.nakAgainAt = 0
	}
	if packet.Flags&device.AckRequest != 0 {
		reply = Ack
	}
	return kept, reply
}
