package cctest_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/dcqcn"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcc"
	"github.com/fncc-sim/fncc/gokernels/cc/swift"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func changed(scheme cc.Scheme, change func(*cc.Parts)) cc.Scheme {
	usual := scheme.New
	scheme.New = func(v param.Values, net cc.Network) (cc.Parts, error) {
		parts, err := usual(v, net)
		change(&parts)
		return parts, err
	}
	return scheme
}

func wrapped(scheme cc.Scheme, wrap func(cc.Sender) cc.Sender) cc.Scheme {
	return changed(scheme, func(parts *cc.Parts) {
		inner := parts.NewSender
		parts.NewSender = func(flow cc.Flow) cc.Sender { return wrap(inner(flow)) }
	})
}

func incast(t *testing.T, scheme cc.Scheme) *cctest.Outcome {
	var registry cc.Registry
	require.NoError(t, registry.Register(scheme))
	o, err := cctest.Star(3, 100*units.Gbps, units.Microsecond).Set("", "scheme", scheme.Name).Set("flows", "list", "0 2 4MB 0s; 1 2 4MB 0s").Run(&registry)
	require.NoError(t, err)
	return o
}

func basic(name string) func(cc.Scheme) error {
	all := cctest.Basics()
	return all[slices.IndexFunc(all, func(b cctest.Basic) bool { return strings.Contains(b.Name, name) })].Run
}

func TestAWrapperThatHidesMethodsIsToldOf(t *testing.T) {
	hide := func(s cc.Sender) cc.Sender { return struct{ cc.Sender }{s} }
	assert.Regexp(t, "dcqcn has missed notifications.*cc.Wrapper", incast(t, wrapped(dcqcn.Scheme(), hide)).Remarks)
	assert.ErrorContains(t, basic("shares")(wrapped(dcqcn.Scheme(), hide)), "has missed")
	assert.Regexp(t, "swift has missed what is sent or lost", incast(t, wrapped(swift.Scheme(), hide)).Remarks)
}

func TestAWrapperChangesNothingByItself(t *testing.T) {
	type own struct{ cc.Wrapper }
	plain, same := incast(t, dcqcn.Scheme()), incast(t, wrapped(dcqcn.Scheme(), func(s cc.Sender) cc.Sender { return own{cc.Wrapper{Sender: s}} }))
	assert.Positive(t, plain.Scalar("notifications"))
	assert.Equal(t, plain.Scalar("resultFingerprint"), same.Scalar("resultFingerprint"))
	assert.Empty(t, same.Remarks)
}

type stamper func(now units.Time, in, out *cc.Port) telemetry.Record

func (s stamper) Stamp(now units.Time, in, out *cc.Port) telemetry.Record { return s(now, in, out) }
func (stamper) StampsLocally() bool                                       { return true }

func stamping(s stamper) cc.Scheme {
	return changed(hpcc.Scheme(), func(parts *cc.Parts) { parts.NewSwitch = func(cc.Switch) any { return s } })
}

func TestAFalsePromiseToStampLocallyIsCaught(t *testing.T) {
	check := basic("locally")
	assert.NoError(t, check(stamping(func(now units.Time, _, out *cc.Port) telemetry.Record {
		return out.Codec.Encode(now, out.Sent, out.Queue)
	})))
	assert.ErrorContains(t, check(stamping(func(now units.Time, in, out *cc.Port) telemetry.Record {
		return out.Codec.Encode(now, out.Sent, max(out.Queue, in.Queue))
	})), "StampsLocally must be false")
}

type scribbler struct{ port *cc.Port }

func (s scribbler) Tick(at, _ units.Time) units.Time {
	s.port.Index = 1 << 20
	return at + units.Microsecond
}

func TestAPartThatWritesToAPortIsStopped(t *testing.T) {
	ticks := changed(dcqcn.Scheme(), func(parts *cc.Parts) { parts.NewSwitch = func(s cc.Switch) any { return scribbler{s.Ports()[1]} } })
	assert.PanicsWithValue(t, "Tick of cctest_test.scribbler wrote to port 1, which it may only read", func() { incast(t, ticks) })
	assert.PanicsWithValue(t, "Stamp of cctest_test.stamper wrote to port 2, which it may only read", func() {
		incast(t, stamping(func(_ units.Time, _, out *cc.Port) telemetry.Record { out.Queue = -1; return 0 }))
	})
}
