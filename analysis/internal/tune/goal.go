package tune

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
)

// Goal is a metric to minimise or maximise, or a limit on one. Its value is the mean over the runs that it is about.
type Goal struct {
	Text    string  // as typed
	Sign    float64 // 1 if lower is better, and otherwise -1
	Bound   float64 // of a limit
	OfStart bool    // Bound is a factor on the starting point's value
	metric  string
	where   [2]string // a variable and its value, or empty for all runs
}

// ParseObjective reads METRIC [where VARIABLE=VALUE].
func ParseObjective(text string, maximises bool) (Goal, error) {
	g := Goal{Text: text, Sign: map[bool]float64{false: 1, true: -1}[maximises]}
	metric, condition, hasCondition := strings.Cut(text, " where ")
	variable, value, isCondition := strings.Cut(strings.TrimSpace(condition), "=")
	if g.metric, g.where = strings.TrimSpace(metric), [2]string{variable, value}; hasCondition && !isCondition {
		return g, fmt.Errorf("%s: where takes VARIABLE=VALUE", text)
	}
	_, err := sweep.ParseMetric(g.metric, sweep.AllSizes)
	return g, err
}

var limitForm = regexp.MustCompile(`^(.+?)(<=|>=)\s*(\S+)( where .*)?$`)

// ParseLimit reads METRIC<=VALUE or METRIC>=VALUE, and then any where. The value may have a unit, or be start or FACTOR*start.
func ParseLimit(text string) (Goal, error) {
	match := limitForm.FindStringSubmatch(text)
	if match == nil {
		return Goal{}, fmt.Errorf("--limit %s: it takes METRIC<=VALUE or METRIC>=VALUE", text)
	}
	g, err := ParseObjective(match[1]+match[4], match[2] == ">=")
	if g.Text = text; err != nil {
		return g, err
	}
	value := match[3]
	if value == "start" {
		value = "1*start"
	}
	if value, g.OfStart = strings.CutSuffix(value, "*start"); g.OfStart {
		g.Bound, err = strconv.ParseFloat(value, 64)
	}
	if number, _, _, factor, ok := study.Quantity(value); !ok || err != nil {
		return g, fmt.Errorf("--limit %s: the value is a number such as 3 or 500kB, or start, or a factor as in 1.05*start", text)
	} else if !g.OfStart {
		g.Bound = number * factor
	}
	return g, nil
}

// Name is the metric with its condition.
func (g Goal) Name() string {
	if g.where[0] == "" {
		return g.metric
	}
	return g.metric + " where " + g.where[0] + "=" + g.where[1]
}

// of returns the goal's value. Runs without such flows or results do not count.
func (g Goal) of(samples []*sweep.Sample, metric int) float64 {
	var values []float64
	for _, s := range samples {
		if g.where[0] == "" || s.Value(g.where[0]) == g.where[1] {
			values = append(values, s.Metrics[metric])
		}
	}
	slices.Sort(values) // so that the sum does not depend on the order of the files
	return stats.Estimated(values).Mean
}

// limit returns the bound, given the starting point's value.
func (g Goal) limit(start float64) float64 {
	if g.OfStart {
		return g.Bound * start
	}
	return g.Bound
}

// excess is the part by which a value breaks the limit, or 0.
func (g Goal) excess(value, start float64) float64 {
	bound := g.limit(start)
	return max(0, g.Sign*(value-bound)) / cmp.Or(math.Abs(bound), 1)
}
