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

func (n *Network) startBalancer(registry *cc.Registry) error {
	v := n.params
	b, err := registry.LookupBalancer(BalancerName(v.Text("balancer"), n.shared.Scheme))
	if err != nil {
		return v.Errorf("balancer", "%w", err)
	}
	values, err := n.resolvePart("balancer", b.Name, b.Params)
	if err != nil {
		return err
	}
	parts, err := b.New(values, balance.Network{BaseRTT: n.baseRTT(), BDP: n.bdp()})
	switch count := bit(parts.NewChooser != nil || parts.NewSender != nil) + bit(parts.NewSteerer != nil); {
	case err != nil:
		return err
	case count > 1 || parts.HeaderWords < 0 || parts.HeaderWords > len(balance.Packet{}.Header)*int(bit(parts.NewSteerer != nil)):
		return fmt.Errorf("balancer %s may have a NewSteerer with up to two HeaderWords, or else NewChooser and NewSender", b.Name)
	case parts.NewChooser != nil && n.epochs[0].Trees > 0 && v.Text("balancer") == autoBalancer:
		return nil // the user's routing outranks the scheme's wish
	}
	n.balancer, n.balancerName = parts, b.Name
	n.shared.NewEntropy, n.shared.DataWords = parts.NewSender, parts.HeaderWords
	n.shared.Balanced = parts.NewSender != nil || parts.HeaderWords > 0
	if parts.HeaderWords > 0 {
		if err := n.chooseFraming(); err != nil {
			return err
		}
	}
	return n.checkBalancer()
}

// setsEntropy reports whether the balancer chooses paths by the source port, so that an ACK follows its packet.
func (n *Network) setsEntropy() bool {
	return n.balancer.NewSteerer != nil || n.balancer.NewSender != nil
}

func (n *Network) needsSymmetry() bool {
	return n.shared.Scheme.Telemetry == cc.OnAcks || n.shared.Scheme.Needs.SymmetricPaths
}

// checkBalancer refuses what no real network could run, and warns of what is merely bad.
func (n *Network) checkBalancer() error {
	v, scheme, name := n.params, &n.shared.Scheme, n.balancerName
	moves, scatters, hopByHop := n.balancer.Grain != balance.ByFlow, n.balancer.Grain == balance.ByPacket, n.balancer.NewChooser != nil
	refuse := func(format string, args ...any) error {
		return v.Blame(fmt.Sprintf(format, args...), "balancer", "scheme")
	}
	switch {
	case (hopByHop && n.needsSymmetry()) || ((moves || n.balancer.NewSteerer != nil) && scheme.Needs.SymmetricPaths):
		return refuse("%s needs its answers to retrace their data's path, which balancer = %q does not keep", scheme.Name, name)
	case scatters && scheme.Telemetry != cc.NoTelemetry:
		return refuse("%s needs the records of one path, which balancer = %q does not keep", scheme.Name, name)
	case hopByHop && n.epochs[0].Trees > 0:
		return refuse(`balancer = %q would mix the spanning trees or planes of routing = %q; it needs routing = "ecmp"`, name, v.Text("routing"))
	case n.shared.Slots+max(n.shared.DataWords, n.shared.AckWords) > telemetry.MaxHops:
		return v.Blame(fmt.Sprintf("%d telemetry slots leave no room for the headers of the balancer and the recovery", n.shared.Slots), "telemetrySlots", "balancer", "ackThreshold")
	case scatters && n.recovery == goBackN:
		n.warn(refuse(`balancer = %q reorders packets, and go-back-N takes that for loss; recovery = "selective" does not`, name).Error())
	case scatters && n.recovery == irn && !v.IsSet("irnSacks"):
		n.warn(refuse(`balancer = %q reorders packets, and IRN takes that for loss; raise irnSacks, or use recovery = "selective"`, name).Error())
	}
	return nil
}
