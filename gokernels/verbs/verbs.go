// Package verbs is the interface for applications that talk over the fabric: connections, the messages
// that are posted on them, and sources of traffic that react to completions.
//
// An application is a state machine on one host. Those of different hosts may run on different threads,
// so they share only constants. It keeps no clock and starts no goroutine.
package verbs

import (
	"errors"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// Verb is a kind of message.
type Verb uint8

// The verbs. Their values are part of the C ABI.
const (
	Send               Verb = iota // the peer's application hears of it
	Write                          // only the peer's NIC does
	WriteWithImmediate             // a Write of which the peer's application hears
	Read                           // the peer's NIC sends the bytes back, under its own congestion control
)

// Notifies reports whether the receiver's application hears of such a message.
func (v Verb) Notifies() bool { return v == Send || v == WriteWithImmediate }

// Message is one work request.
type Message struct {
	Verb  Verb
	Bytes units.Bytes
	// Tag and Context come back at the completion, and reach the peer at the arrival. They take no room on the wire.
	// Two threads may see Context, so do not change what it points to.
	Tag     int64
	Context any
}

// ErrFailed ends each message of a connection that has reached the retry limit, and refuses later ones.
var ErrFailed = errors.New("the connection has failed: it has reached the retry limit")

// Connection is one end of a pair of queue pairs. Its messages arrive and complete in the order of posting. They
// share one space of sequence numbers, one source port and one instance of the scheme.
type Connection interface {
	// Post queues a message. Unless it returns an error, OnCompletion follows exactly once, in a later event.
	Post(now units.Time, m Message) error
	// Peer returns the id of the host at the other end.
	Peer() int
}

// Handler hears of the messages on a host's connections. It may post from either method.
type Handler interface {
	// OnCompletion is called at a message's last ACK, or when all of a Read has come back. err is nil or ErrFailed.
	OnCompletion(now units.Time, c Connection, m Message, err error)
	// OnArrival is called for a whole message whose verb Notifies. An answer can be posted on c.
	OnArrival(now units.Time, c Connection, m Message)
}
