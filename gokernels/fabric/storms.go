package fabric

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/device/switching"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// watchdog reads a switch's. SONiC's times are 200 ms for each 32 ports.
func (b *switchBuilder) watchdog(node int) (c switching.WatchdogConfig, err error) {
	q := &b.queues.byNode[node]
	v := q.values
	if v.Text("watchdog") == "off" || q.lossless == 0 {
		return c, nil
	}
	usual := 200 * units.Millisecond * units.Time((len(b.Setup.Nodes[node].Ports)+31)/32)
	c = switching.WatchdogConfig{Detect: v.TimeOr("watchdogDetect", usual), Restore: usual, Drops: v.Text("watchdog") == "drop", Classes: q.lossless}
	if !v.IsAuto("watchdogDetect") {
		c.Restore = 2 * c.Detect
	}
	c.Restore = v.TimeOr("watchdogRestore", c.Restore)
	switch c.Poll = v.TimeOr("watchdogPoll", min(usual, units.Second, c.Detect, c.Restore)); {
	case c.Poll > min(c.Detect, c.Restore):
		err = v.Errorf("watchdogPoll", "watchdogPoll = %v is longer than watchdogDetect or watchdogRestore, which count whole polls", c.Poll)
	case c.Drops && b.shared.Ruler != nil && q.lossless&(1<<b.shared.RuledClass) != 0:
		err = v.Errorf("watchdog", `%s has its own queues for data, which a watchdog cannot empty; use watchdog = "forward", or leave its class out of losslessClasses`, b.shared.Ruler.Scheme.Name)
	}
	return c, err
}

func hasIntake(host param.Given) bool {
	return host["drainRate"].Number > 0 || host["stalls"].Text != ""
}

// intakeWait returns the longest that a slow receiver takes to empty its buffer, where no headroom enlarges that.
func (b *builder) intakeWait() (longest units.Time) {
	for _, node := range b.Setup.Nodes {
		if rate := units.BitRate(node.Params["drainRate"].Number); rate > 0 {
			size := units.Bytes(node.Params["receiveBuffer"].Number)
			if size <= 0 {
				size = usualReceiveBuffer
			}
			longest = max(longest, rate.TimeFor(size*5/4)) // a small frame's gap adds up to a quarter
		}
	}
	return longest
}

// addIntakes gives a receive buffer to each NIC of a host that is slow or stalls.
func (b *switchBuilder) addIntakes(node int) error {
	setup := &b.Setup.Nodes[node]
	if !hasIntake(setup.Params) {
		return nil
	}
	v, _ := param.Resolve(HostModule().Params, setup.Params) // readTopology has checked them
	stalls, err := parseIntervals(v.Text("stalls"), "FROM", "UNTIL")
	if err != nil {
		return v.Errorf("stalls", "stalls: %w", err)
	}
	slices.SortFunc(stalls, func(a, b [2]units.Time) int { return cmp.Compare(a[0], b[0]) })
	for i, stall := range stalls {
		if i > 0 && stall[0] < stalls[i-1][1] {
			return v.Errorf("stalls", "stalls: the one from %v overlaps the one before it", stall[0])
		} else if stall[1] == units.Never {
			b.stall.hosts = append(b.stall.hosts, node)
		}
	}
	timing, err := b.pauseTiming(v, setup.Ports)
	if err != nil {
		return err
	}
	for i, port := range setup.Ports {
		end := route.End{Node: int32(node), Port: int32(i)}
		c := nic.IntakeConfig{Rate: units.BitRate(v.FloatOr("drainRate", float64(port.Rate))), Stalls: stalls, Lossless: b.queues.byNode[port.Peer].lossless, Timing: timing}
		headroom := units.Bytes(bits.OnesCount8(c.Lossless&b.priorities)) * b.headroom(end, min(b.graph.Link(end).Rate, cmp.Or(b.nicRates[end], port.Rate)))
		least := headroom + 3*b.largest
		if c.Size = v.SizeOr("receiveBuffer", max(usualReceiveBuffer, 2*headroom+3*b.largest)); c.Size < least {
			return v.Errorf("receiveBuffer", "receiveBuffer = %v is less than the %v that %s needs for three frames and the headroom of its link", c.Size, least, setup.Name)
		}
		c.PauseAt = c.Size - headroom
		c.ResumeAt = c.PauseAt - 2*b.largest
		b.hosts[node].NICs[i].SetIntake(c)
	}
	return nil
}

// stallWatch ends a run that only a stall without an end keeps going, since that renews its pause for ever.
type stallWatch struct {
	hosts   []int // that have such a stall
	moved   units.Bytes
	movedAt units.Time
	stuck   string // the host that has ended the run
}

// isStuck is for each checkpoint. Flows that are paused for good never time out, so it waits only as long as a timeout would.
func (n *Network) isStuck() bool {
	w := &n.stall
	var moved units.Bytes
	var now, patience units.Time
	var flows int
	for _, host := range n.hosts {
		for i := 0; host != nil && i < len(host.NICs); i++ {
			card := host.NICs[i]
			active, _, _ := card.Status()
			moved, now, flows = moved+card.Counters.Delivered, max(now, card.LastEvent()), flows+active
		}
	}
	for _, p := range n.profiles {
		patience = max(patience, p.Retries.Patience+p.Retries.Timeout)
	}
	if moved != w.moved || slices.ContainsFunc(n.hosts, func(h *nic.Host) bool { return h != nil && h.WillStart() }) {
		w.moved, w.movedAt = moved, now
		return false
	}
	for _, node := range w.hosts {
		if (flows == 0 || now-w.movedAt > patience) && slices.ContainsFunc(n.hosts[node].NICs, (*nic.NIC).IsStuck) {
			w.stuck = n.Setup.Nodes[node].Name
			return true
		}
	}
	return false
}

func (w *stallWatch) remarks() []string {
	if w.stuck == "" {
		return nil
	}
	return []string{fmt.Sprintf("the run was ended, since the stall of %s has no end and nothing has arrived after %v", w.stuck, w.movedAt)}
}
