package workload

import (
	"math/rand/v2"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// Endpoint is a host as one application sees it. It implements verbs.Host.
type Endpoint struct {
	Host        Host
	Application verbs.Application
	Owner       uint8
	Like        traffic.Flow // its host and service
	Seed        uint64       // its own
	Now         func() units.Time

	opened int
	rng    *rand.Rand
}

// ID implements verbs.Host.
func (e *Endpoint) ID() int { return int(e.Like.Src) }

// Connect implements verbs.Host.
func (e *Endpoint) Connect(peer int) (verbs.Connection, error) {
	like := e.Like
	like.Dst = int32(min(max(peer, -1), 1<<30))
	like.Label = uint16(random.Hash(e.Seed, random.ConnectionPort, e.opened))
	e.opened++
	return e.Host.Connect(e.Owner, like)
}

// SetTimer implements verbs.Host.
func (e *Endpoint) SetTimer(at units.Time, tag int64) {
	if now := e.Now(); at < now {
		panic("an application asked at " + now.String() + " for a timer at " + at.String() + ", which lies in the past")
	}
	e.Host.At(at, func(now units.Time) { e.Application.OnTimer(now, tag) })
}

// Rand implements verbs.Host.
func (e *Endpoint) Rand() *rand.Rand {
	if e.rng == nil {
		e.rng = random.Stream(e.Seed, random.Application, 0)
	}
	return e.rng
}
