package hpccsim

import (
	"cmp"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/param"
)

// modes maps CC_MODE to our schemes.
var modes = map[float64]string{0: "none", 1: "dcqcnVendor", 3: "hpcc", 7: "timely", 8: "dctcp", 10: "hpccPint"}

// schemeKeys maps each scheme's parameters to their keys.
var schemeKeys = map[string]map[string]string{
	"hpcc": {"eta": "U_TARGET", "maxStage": "MI_THRESH", "rai": "RATE_AI", "minRate": "MIN_RATE", "fastReact": "FAST_REACT"},
	"fncc": {"eta": "U_TARGET", "maxStage": "MI_THRESH", "rai": "RATE_AI", "minRate": "MIN_RATE"},
	"hpccPint": {
		"eta": "U_TARGET", "maxStage": "MI_THRESH", "rai": "RATE_AI", "minRate": "MIN_RATE", "logBase": "PINT_LOG_BASE", "feedbackShare": "PINT_PROB",
	},
	"dcqcnVendor": {
		"g": "EWMA_GAIN", "alphaPeriod": "ALPHA_RESUME_INTERVAL", "decreasePeriod": "RATE_DECREASE_INTERVAL", "increasePeriod": "RP_TIMER",
		"fastRecoverySteps": "FAST_RECOVERY_TIMES", "rai": "RATE_AI", "rhai": "RATE_HAI", "minRate": "MIN_RATE", "clampTargetRate": "CLAMP_TARGET_RATE",
	},
	"dcqcn": {
		"g": "DCTCP_GAIN", "cnpInterval": "CNP_INTERVAL", "alphaPeriod": "ALPHA_RESUME_INTERVAL", "increasePeriod": "RP_TIMER", "byteCounter": "BYTE_COUNTER",
		"fastRecoverySteps": "FAST_RECOVERY_TIMES", "rai": "RATE_AI", "rhai": "RATE_HAI", "minRate": "MIN_RATE",
	},
	"timely": {"rai": "RATE_AI", "rhai": "RATE_HAI", "minRate": "MIN_RATE"},
	"dctcp":  {"g": "EWMA_GAIN", "rai": "DCTCP_RATE_AI", "minRate": "MIN_RATE"},
}

var microsecondKeys = []string{"ALPHA_RESUME_INTERVAL", "RATE_DECREASE_INTERVAL", "RP_TIMER", "CNP_INTERVAL"}

// isDCQCNAuthors reports whether the config is one of ns3-rdma, which knows only the paper's DCQCN.
func (c *config) isDCQCNAuthors() bool { return c.has("CNP_INTERVAL") && !c.has("CC_MODE") }

func (s *Scenario) chooseScheme(swap string) error {
	c := s.config
	own := modes[c.number("CC_MODE")]
	if c.isDCQCNAuthors() {
		own = "dcqcn"
	} else if c.number("CC_MODE") == fixedWindowMode && s.training != nil {
		own = "none"
	}
	if s.Scheme = cmp.Or(swap, own); s.Scheme == "" {
		return c.errorf("CC_MODE", "CC_MODE %v is not implemented; the modes are 0 (none), 1 (DCQCN), 3 (HPCC), 7 (TIMELY), 8 (DCTCP) and 10 (HPCC-PINT), "+
			"with --job also ASTRA-sim's 12, and --cc runs the files with any scheme", c.number("CC_MODE"))
	}
	if !c.isOn("L2_ACK_INTERVAL") {
		return c.errorf("L2_ACK_INTERVAL", "L2_ACK_INTERVAL 0, a transport without ACKs, is not implemented")
	}
	// ACK_HIGH_PRIO does not become priorityAcks: that simulator passes it only to
	// its NICs, where it exempts ACKs from pauses. Its switches queue them with data.
	controller := param.Given{
		"scheme": {Text: s.Scheme}, "framing": {Text: "hpccSimulator"}, "payload": c.values["PACKET_PAYLOAD_SIZE"],
		"telemetryMultiplier": c.values["INT_MULTI"], "unpausedAcks": param.Flag(c.isOn("ACK_HIGH_PRIO")),
	}
	if !c.isOn("GLOBAL_T") {
		controller["baseRttScope"] = param.Value{Text: "flow"}
	}
	if c.isOn("ENABLE_IRN") {
		controller["recovery"] = param.Value{Text: "irn", Where: c.values["ENABLE_IRN"].Where}
	}
	flows := param.Given{"file": c.values["FLOW_FILE"]}
	if c.isDCQCNAuthors() {
		flows["form"] = param.Value{Text: "packets"}
	}
	s.Setup.Params = map[string]param.Given{"": controller, "flows": flows}
	// The keys are the settings of the config's own scheme. FNCC shares HPCC's; any other starts from its defaults.
	if s.Scheme != own && (own != "hpcc" || s.Scheme != "fncc") {
		return nil
	}
	controller["pacing"], controller["window"] = param.Flag(c.isOn("RATE_BOUND")), param.Value{Text: c.window()}
	s.Setup.Params[s.Scheme] = c.schemeParams(s.Scheme)
	return nil
}

func (c *config) window() string {
	switch {
	case !c.isOn("HAS_WIN"), c.isDCQCNAuthors() && !c.has("HAS_WIN"):
		return "none"
	case c.isOn("VAR_WIN"):
		return "scaled"
	}
	return "fixed"
}

func (c *config) schemeParams(scheme string) param.Given {
	given := param.Given{}
	for name, key := range schemeKeys[scheme] {
		if v, set := c.values[key]; set {
			if slices.Contains(microsecondKeys, key) {
				v.Number /= 1e6
			}
			given[name] = v
		}
	}
	if scheme == "timely" {
		given["minRtt"] = param.Value{Number: 20e-6} // fixed there, whatever the network
	}
	return given
}
