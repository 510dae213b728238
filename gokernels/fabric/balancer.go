package fabric

import (
	"cmp"
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/balancers"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
)

const autoBalancer = "auto"

// BalancerName returns the balancer that a value of the parameter "balancer" names under a scheme.
func BalancerName(value string, scheme cc.Scheme) string {
	if value != autoBalancer && value != "" {
		return value
	}
	return cmp.Or(scheme.Needs.Balancer, balancers.ECMP)
}

func (b *builder) startBalancer() error {
	v := b.params
	balancer, err := b.registry.LookupBalancer(BalancerName(v.Text("balancer"), b.shared.Scheme))
	if err != nil {
		return v.Errorf("balancer", "%w", err)
	}
	values, err := b.resolvePart("balancer", balancer.Name, balancer.Params)
	if err != nil {
		return err
	}
	parts, err := balancer.New(values, balance.Network{BaseRTT: b.baseRTT(), BDP: b.bdp()})
	switch count := bit(parts.NewChooser != nil || parts.NewSender != nil) + bit(parts.NewSteerer != nil); {
	case err != nil:
		return err
	case count > 1 || parts.HeaderWords < 0 || parts.HeaderWords > len(balance.Packet{}.Header)*int(bit(parts.NewSteerer != nil)):
		return fmt.Errorf("balancer %s may have a NewSteerer with up to two HeaderWords, or else NewChooser and NewSender", balancer.Name)
	case parts.NewChooser != nil && b.epochs[0].Trees > 0 && v.Text("balancer") == autoBalancer:
		return nil // the user's routing outranks the scheme's wish
	}
	b.balancer, b.balancerName = parts, balancer.Name
	b.shared.NewEntropy, b.shared.DataWords = parts.NewSender, parts.HeaderWords
	b.shared.Balanced = parts.NewSender != nil || parts.HeaderWords > 0
	if parts.HeaderWords > 0 {
		if err := b.chooseFraming(); err != nil {
			return err
		}
	}
	return b.checkBalancer()
}

// setsEntropy reports whether the balancer chooses paths by the source port, so that an ACK follows its packet.
func (n *Network) setsEntropy() bool {
	return n.balancer.NewSteerer != nil || n.balancer.NewSender != nil
}

func (n *Network) needsSymmetry() bool {
	return n.shared.Scheme.Telemetry == cc.OnAcks || n.shared.Scheme.Needs.SymmetricPaths
}

// checkBalancer refuses what no real network could run, and warns of what is merely bad.
func (b *builder) checkBalancer() error {
	v, scheme, name := b.params, &b.shared.Scheme, b.balancerName
	moves, scatters, hopByHop := b.balancer.Grain != balance.ByFlow, b.balancer.Grain == balance.ByPacket, b.balancer.NewChooser != nil
	refuse := func(format string, args ...any) error {
		return v.Blame(fmt.Sprintf(format, args...), "balancer", "scheme")
	}
	switch {
	case (hopByHop && b.needsSymmetry()) || ((moves || b.balancer.NewSteerer != nil) && scheme.Needs.SymmetricPaths):
		return refuse("%s needs its answers to retrace their data's path, which balancer = %q does not keep", scheme.Name, name)
	case scatters && scheme.Telemetry != cc.NoTelemetry:
		return refuse("%s needs the records of one path, which balancer = %q does not keep", scheme.Name, name)
	case hopByHop && b.epochs[0].Trees > 0:
		return refuse(`balancer = %q would mix the spanning trees or planes of routing = %q; it needs routing = "ecmp"`, name, v.Text("routing"))
	case b.shared.Slots+max(b.shared.DataWords, b.shared.AckWords) > telemetry.MaxHops:
		return v.Blame(fmt.Sprintf("%d telemetry slots leave no room for the headers of the balancer and the recovery", b.shared.Slots), "telemetrySlots", "balancer", "ackThreshold")
	case scatters && b.recovery == goBackN:
		b.warn(refuse(`balancer = %q reorders packets, and go-back-N takes that for loss; recovery = "selective" does not`, name).Error())
	case scatters && b.recovery == irn && !v.IsSet("irnSacks"):
		b.warn(refuse(`balancer = %q reorders packets, and IRN takes that for loss; raise irnSacks, or use recovery = "selective"`, name).Error())
	}
	return nil
}
