// Package hpccsim runs scenarios of the HPCC authors' ns-3 simulator from their
// own files, and writes that simulator's output files.
package hpccsim

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The keys of config.txt, by the form of their value.
var (
	textKeys = strings.Fields(`TOPOLOGY_FILE FLOW_FILE TRACE_FILE TRACE_OUTPUT_FILE FCT_OUTPUT_FILE PFC_OUTPUT_FILE
		QLEN_MON_FILE DATA_RATE LINK_DELAY`)
	rateKeys   = strings.Fields(`RATE_AI RATE_HAI MIN_RATE DCTCP_RATE_AI`)
	mapKeys    = strings.Fields(`KMIN_MAP KMAX_MAP PMAX_MAP`)
	numberKeys = strings.Fields(`CC_MODE ENABLE_QCN USE_DYNAMIC_PFC_THRESHOLD CLAMP_TARGET_RATE L2_BACK_TO_ZERO HAS_WIN GLOBAL_T
		VAR_WIN FAST_REACT MULTI_RATE SAMPLE_FEEDBACK RATE_BOUND ACK_HIGH_PRIO ENABLE_TRACE ALPHA_RESUME_INTERVAL
		RATE_DECREASE_INTERVAL RP_TIMER PAUSE_TIME PACKET_PAYLOAD_SIZE SIMULATOR_STOP_TIME EWMA_GAIN FAST_RECOVERY_TIMES
		U_TARGET MI_THRESH INT_MULTI L2_CHUNK_SIZE L2_ACK_INTERVAL ERROR_RATE_PER_LINK BUFFER_SIZE QLEN_MON_START
		QLEN_MON_END PINT_LOG_BASE PINT_PROB`)
	allKeys = slices.Concat(textKeys, rateKeys, mapKeys, numberKeys, []string{"LINK_DOWN"})

	// What that simulator takes for a key that is missing, where it has a usable value.
	defaults = map[string]float64{
		"CC_MODE": 1, "ENABLE_QCN": 1, "PACKET_PAYLOAD_SIZE": 1000, "SIMULATOR_STOP_TIME": 3.01, "ALPHA_RESUME_INTERVAL": 55,
		"RATE_DECREASE_INTERVAL": 4, "FAST_RECOVERY_TIMES": 5, "MIN_RATE": 100e6, "DCTCP_RATE_AI": 1e9, "HAS_WIN": 1, "GLOBAL_T": 1,
		"MI_THRESH": 5, "FAST_REACT": 1, "MULTI_RATE": 1, "U_TARGET": 0.95, "INT_MULTI": 1, "RATE_BOUND": 1, "ENABLE_TRACE": 1,
		"BUFFER_SIZE": 16, "QLEN_MON_START": 2e9, "QLEN_MON_END": 2.1e9, "L2_ACK_INTERVAL": 1,
	}
)

// config is a config.txt.
type config struct {
	path     string
	values   map[string]param.Value
	lists    map[string][]float64 // LINK_DOWN, and the pairs of the maps
	warnings []string
}

const maxMapEntries = 1000

func parseConfig(path, text string) (*config, error) {
	c := &config{path: path, values: map[string]param.Value{}, lists: map[string][]float64{}}
	for key, value := range defaults {
		c.values[key] = param.Value{Number: value, Where: path}
	}
	c.values["FCT_OUTPUT_FILE"], c.values["PFC_OUTPUT_FILE"] = param.Value{Text: "fct.txt", Where: path}, param.Value{Text: "pfc.txt", Where: path}
	tokens, skipping := textfile.NewTokens(path, text), ""
	for key := tokens.Next(); key != ""; key = tokens.Next() {
		where := tokens.Where()
		if !slices.Contains(allKeys, key) {
			if where != skipping { // the rest of its line is its value
				c.warnings = append(c.warnings, fmt.Sprintf("%s: the unknown key %s is not honoured%s", where, key, param.Suggest(key, allKeys)))
			}
			skipping = where
			continue
		}
		value, err := c.readValue(key, tokens)
		if err != nil {
			return nil, tokens.Errorf("%s: %w", key, err)
		}
		value.Where = where
		c.values[key] = value
	}
	return c, nil
}

func (c *config) readValue(key string, tokens *textfile.Tokens) (v param.Value, err error) {
	count := 3
	switch {
	case slices.Contains(textKeys, key):
		if v.Text = tokens.Next(); v.Text == "" || slices.Contains(allKeys, v.Text) {
			err = fmt.Errorf("the value is missing")
		}
		return v, err
	case slices.Contains(rateKeys, key):
		rate, err := parseRate(tokens.Next())
		return param.Value{Number: float64(rate)}, err
	case slices.Contains(numberKeys, key):
		v.Number, err = parseNumber(tokens.Next())
		return v, err
	case slices.Contains(mapKeys, key):
		if count, err = strconv.Atoi(tokens.Next()); err != nil || count < 0 || count > maxMapEntries {
			return v, fmt.Errorf("expected the number of pairs, from 0 to %d", maxMapEntries)
		}
		count *= 2
	default:
		c.lists[key] = nil // a later LINK_DOWN replaces an earlier one, while maps add up
	}
	for range count {
		number, err := parseNumber(tokens.Next())
		if err != nil {
			return v, err
		}
		c.lists[key] = append(c.lists[key], number)
	}
	return v, nil
}

func parseNumber(text string) (float64, error) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || !(n >= 0 && n <= 1e15) {
		return 0, fmt.Errorf("%q is not a number from 0 to 1e15, with a decimal point if any", text)
	}
	return n, nil
}

var (
	rateForm = regexp.MustCompile(`^([\d.eE+-]+?)(?:([kKMG]i?)?([bB])(?:ps|/s))?$`)
	timeForm = regexp.MustCompile(`^([\d.eE+-]+?)([munp]?s)?$`)
	prefixes = map[string]float64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "ki": 1 << 10, "Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30}
	picos    = map[string]float64{"": 1e12, "s": 1e12, "ms": 1e9, "us": 1e6, "ns": 1e3, "ps": 1}
)

// parseRate reads ns-3's spellings, such as 100Gbps and 50Mb/s.
func parseRate(text string) (units.BitRate, error) {
	if m := rateForm.FindStringSubmatch(text); m != nil {
		n, err := parseNumber(m[1])
		if n *= prefixes[m[2]]; m[3] == "B" {
			n *= 8
		}
		if err == nil && n <= 1e15 {
			return units.BitRate(n + 0.5), nil
		}
	}
	return 0, fmt.Errorf("%q is not a rate such as 100Gbps or 50Mb/s", text)
}

func parseDelay(text string) (units.Time, error) {
	if m := timeForm.FindStringSubmatch(text); m != nil {
		if n, err := parseNumber(m[1]); err == nil && n*picos[m[2]] <= float64(units.MaxTime) {
			return units.Time(n*picos[m[2]] + 0.5), nil
		}
	}
	return 0, fmt.Errorf("%q is not a delay such as 1000ns or 0.001ms", text)
}

func (c *config) number(key string) float64 { return c.values[key].Number }

func (c *config) isOn(key string) bool { return c.number(key) != 0 }

func (c *config) errorf(key, format string, args ...any) error {
	where := c.values[key].Where
	if where == "" {
		where = c.path
	}
	return param.At(where, fmt.Errorf(format, args...))
}
