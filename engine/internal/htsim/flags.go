package htsim

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
)

// arity gives each of htsim's flags its number of values.
var arity = func() map[string]int {
	counts := map[string]int{}
	for count, names := range []string{
		`-sender_cc_only -sender_cc -receiver_cc_only -receiver_cc -conn_reuse -disable_trim -disable_fd -debug -sleek -oversubscribed_cc
		-force_disable_oversubscribed_cc -enable_accurate_base_rtt -disable_base_rtt_update_on_nack`,
		`-tm -goal -topo -end -nodes -tiers -planes -seed -mtu -linkspeed -hop_latency -switch_latency -failed -q -queue_size_bdp_factor -cwnd -qa_gate
		-target_q_delay -sack_threshold -sender_cc_algo -load_balancing_algo -paths -strat -ar_granularity -ar_sticky_delta -ar_method
		-queue_type -host_queue_type -trimsize -pcie -Ai -Md -alpha -o -log -logtime -logtime_us`,
		`-ecn`,
	} {
		for name := range strings.FieldsSeq(names) {
			counts[name] = count
		}
	}
	return counts
}()

// Flags are htsim's, with their values. Reading one marks it as honoured.
type Flags struct {
	values map[string][]string
	order  []string
	read   map[string]bool
	err    error
}

// SplitFlags takes htsim's flags, which start with one dash, out of a command line.
func SplitFlags(args []string) (f *Flags, rest []string, err error) {
	f = &Flags{values: map[string][]string{}, read: map[string]bool{}}
	for ; len(args) > 0; args = args[1:] {
		name := args[0]
		count, known := arity[name]
		switch {
		case !known && len(name) > 2 && name[0] == '-' && name[1] != '-':
			names := make([]string, 0, len(arity))
			for name := range arity {
				names = append(names, name)
			}
			slices.Sort(names)
			return nil, nil, fmt.Errorf("htsim has no flag %s%s", name, param.Suggest(name, names))
		case !known:
			rest = append(rest, name)
		case len(args) <= count:
			return nil, nil, fmt.Errorf("%s lacks its value", name)
		default:
			if _, repeated := f.values[name]; !repeated {
				f.order = append(f.order, name)
			}
			f.values[name], args = args[1:1+count], args[count:]
		}
	}
	return f, rest, nil
}

func (f *Flags) has(name string) bool {
	_, given := f.values[name]
	f.read[name] = true
	return given
}

func (f *Flags) text(name, usual string) string {
	if f.has(name) {
		return f.values[name][0]
	}
	return usual
}

func (f *Flags) fail(name, format string, args ...any) {
	f.err = cmp.Or(f.err, fmt.Errorf("%s: %s", f.where(name), fmt.Sprintf(format, args...)))
}

func (f *Flags) where(name string) string {
	return strings.Join(append([]string{name}, f.values[name]...), " ")
}

func (f *Flags) numberAt(name string, position int, usual, least, most float64) float64 {
	if !f.has(name) {
		return usual
	}
	n, err := strconv.ParseFloat(f.values[name][position], 64)
	if err != nil || !(n >= least && n <= most) {
		f.fail(name, "expected a number from %.10g to %.10g", least, most)
		return usual
	}
	return n
}

func (f *Flags) number(name string, usual, least, most float64) float64 {
	return f.numberAt(name, 0, usual, least, most)
}

func (f *Flags) whole(name string, usual, least, most int) int {
	n := f.number(name, float64(usual), float64(least), float64(most))
	if n != math.Trunc(n) {
		f.fail(name, "expected a whole number")
	}
	return int(n)
}

// set gives a parameter a flag's value times a factor, if the flag is there.
func (f *Flags) set(given param.Given, parameter, name string, factor float64) {
	if f.has(name) {
		given[parameter] = param.Value{Number: factor * f.number(name, 0, 0, 1e12), Where: f.where(name)}
	}
}

// unread lists the flags that have had no effect.
func (f *Flags) unread() (names []string) {
	for _, name := range f.order {
		if !f.read[name] {
			names = append(names, f.where(name))
		}
	}
	return names
}
