// Package none is the absence of congestion control.
package none

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Scheme describes senders that never slow down.
func Scheme() cc.Scheme {
	return cc.Scheme{
		Name: "none",
		Doc:  "No congestion control: flows send at line rate and only PFC holds them back.",
		New: func(param.Values, cc.Network) (cc.Parts, error) {
			return cc.Parts{NewSender: func(cc.Flow) cc.Sender { return sender{} }}, nil
		},
	}
}

type sender struct{}

func (sender) Start(units.Time) cc.Limit          { return cc.Limit{} }
func (sender) OnAck(units.Time, *cc.Ack) cc.Limit { return cc.Limit{} }
