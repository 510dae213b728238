package hpccsim

import (
	"maps"
	"math"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The keys that ConWeave's fork adds.
var (
	conweaveFiles   = strings.Fields(`FLOW_INPUT_FILE CNP_OUTPUT_FILE UPLINK_MON_FILE CONN_MON_FILE VOQ_MON_FILE VOQ_MON_DETAIL_FILE EST_ERROR_MON_FILE`)
	conweaveNumbers = strings.Fields(`LB_MODE RANDOM_SEED LOAD FLOWGEN_START_TIME FLOWGEN_STOP_TIME SW_MONITORING_INTERVAL CONWEAVE_TX_EXPIRY_TIME
		CONWEAVE_REPLY_TIMEOUT_EXTRA CONWEAVE_PATH_PAUSE_TIME CONWEAVE_EXTRA_VOQ_FLUSH_TIME CONWEAVE_DEFAULT_VOQ_WAITING_TIME`)
	conweaveDefaults = map[string]float64{
		"RANDOM_SEED": 1, "FLOWGEN_START_TIME": 2, "SW_MONITORING_INTERVAL": 10000, "BUFFER_SIZE": 0, "CONWEAVE_TX_EXPIRY_TIME": 1000,
		"CONWEAVE_REPLY_TIMEOUT_EXTRA": 4, "CONWEAVE_PATH_PAUSE_TIME": 8, "CONWEAVE_EXTRA_VOQ_FLUSH_TIME": 32, "CONWEAVE_DEFAULT_VOQ_WAITING_TIME": 500,
	}
	conweaveTimes = map[string]string{
		"idleTime": "CONWEAVE_TX_EXPIRY_TIME", "replySlack": "CONWEAVE_REPLY_TIMEOUT_EXTRA", "barTime": "CONWEAVE_PATH_PAUSE_TIME",
		"releaseSlack": "CONWEAVE_EXTRA_VOQ_FLUSH_TIME", "blindWait": "CONWEAVE_DEFAULT_VOQ_WAITING_TIME",
	}
	balancerModes = map[float64]string{0: "ecmp", 2: "drill", 3: "conga", 6: "letflow", 9: "conweave"}
)

// What that simulator has built in.
const (
	bufferPerPort   = 375 * units.KB // for a BUFFER_SIZE of 0
	lingerSeconds   = 10             // after FLOWGEN_STOP_TIME
	goBackNTimeout  = 4e-3
	irnShortTimeout = 100e-6
	irnLongTimeout  = 320e-6
	nakInterval     = 4e-6
	pfcShift        = 4
	noRetryLimit    = 10000 // our highest
)

func (c *config) isConWeave() bool { return c.has("FLOWGEN_STOP_TIME") }

// configureConWeave sets what that fork does otherwise than the HPCC simulator.
func (s *Scenario) configureConWeave() error {
	c := s.config
	s.Simulator = "ConWeave's simulator"
	balancer, stop, seed := balancerModes[c.number("LB_MODE")], c.number("FLOWGEN_STOP_TIME"), c.number("RANDOM_SEED")
	switch {
	case balancer == "":
		return c.errorf("LB_MODE", "LB_MODE %v is not one of 0 (ECMP), 2 (DRILL), 3 (CONGA), 6 (LetFlow) and 9 (ConWeave)", c.number("LB_MODE"))
	case stop < c.number("FLOWGEN_START_TIME") || stop+lingerSeconds > units.MaxTime.Seconds():
		return c.errorf("FLOWGEN_STOP_TIME", "FLOWGEN_STOP_TIME must lie from FLOWGEN_START_TIME to %v s", units.MaxTime.Seconds()-lingerSeconds)
	case seed != math.Trunc(seed) || seed > math.MaxInt32:
		return c.errorf("RANDOM_SEED", "RANDOM_SEED must be a whole number up to %d", math.MaxInt32)
	case c.number("SW_MONITORING_INTERVAL") < 1:
		return c.errorf("SW_MONITORING_INTERVAL", "SW_MONITORING_INTERVAL must be at least 1 ns")
	}
	s.Limit, s.Setup.Seed = units.FromSeconds(stop+lingerSeconds), uint64(seed)
	controller := s.Setup.Params[""]
	maps.Copy(controller, param.Given{
		"balancer": {Text: balancer, Where: c.values["LB_MODE"].Where}, "priorityAcks": param.Flag(true), "flagGaps": param.Flag(true),
		"nakInterval": {Number: nakInterval}, "retryLimit": {Number: noRetryLimit},
	})
	switch {
	case !c.isOn("ENABLE_IRN"):
		controller["retransmitTimeout"] = param.Value{Number: goBackNTimeout}
	case !c.isOn("ENABLE_PFC"):
		controller["retransmitTimeout"], controller["irnShortTimeout"] = param.Value{Number: irnLongTimeout}, param.Value{Number: irnShortTimeout}
	}
	if balancer == "conweave" {
		s.Setup.Params[balancer] = param.Given{}
		for name, key := range conweaveTimes {
			s.Setup.Params[balancer][name] = param.Value{Number: c.number(key) / 1e6, Where: c.values[key].Where}
		}
	}
	if c.isOn("ENABLE_PFC") {
		s.SwitchParams["pfcShift"] = param.Value{Number: pfcShift}
	}
	if !c.isOn("BUFFER_SIZE") {
		ports := 0
		for _, node := range s.Setup.Nodes {
			if node.Kind == fabric.Switch {
				ports = max(ports, len(node.Ports))
			}
		}
		s.SwitchParams["bufferSize"] = param.Value{Number: float64(min(largestBuffer*units.MiB, bufferPerPort*units.Bytes(ports)))}
	}
	return nil
}
