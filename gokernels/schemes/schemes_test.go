package schemes_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func TestEverySchemePassesTheKit(t *testing.T) {
	for _, scheme := range schemes.Builtin().All() {
		t.Run(scheme.Name, func(t *testing.T) {
			if scheme.Name != "none" {
				cctest.CheckStrictly(t, scheme)
				return
			}
			cctest.Check(t, scheme)
			assert.ErrorContains(t, cctest.Strict()[0].Run(scheme), "four flows kept a queue of 20")
		})
	}
}

func TestEveryDefaultHasASource(t *testing.T) {
	for _, scheme := range schemes.Builtin().All() {
		for _, p := range scheme.Params {
			assert.NotEmpty(t, p.Source, "%s.%s", scheme.Name, p.Name)
		}
	}
}

type crawler struct{}

func (crawler) Start(units.Time) cc.Limit          { return cc.Limit{Rate: units.Gbps} }
func (crawler) OnAck(units.Time, *cc.Ack) cc.Limit { return cc.Limit{Rate: units.Gbps} }

func crawlerScheme() cc.Scheme {
	return cc.Scheme{Name: "crawler", New: func(param.Values, cc.Network) (cc.Parts, error) {
		return cc.Parts{NewSender: func(cc.Flow) cc.Sender { return crawler{} }}, nil
	}}
}

func TestTheKitFailsABadScheme(t *testing.T) {
	assert.ErrorContains(t, cctest.Basics()[0].Run(crawlerScheme()), "a lone flow took")
	assert.ErrorContains(t, cctest.Basics()[1].Run(crawlerScheme()), "they need 75 Gb/s")
}

func TestRegistryRefusesBadSchemes(t *testing.T) {
	registry := schemes.Builtin()
	assert.NoError(t, registry.Register(crawlerScheme()))
	assert.ErrorContains(t, registry.Register(crawlerScheme()), "registered twice")
	assert.ErrorContains(t, registry.Register(cc.Scheme{Name: "empty"}), "no New function")
	assert.ErrorContains(t, registry.Register(cc.Scheme{Name: "my-scheme"}), "letters and digits")
	_, err := registry.Lookup("hpc")
	assert.ErrorContains(t, err, `did you mean "hpcc"?`)
}
