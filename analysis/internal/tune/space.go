// Package tune searches ini keys for the best value of a metric, by running a simulator.
package tune

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// Dimension is one key with the values that it may take. The search sees each as the range from 0 to 1.
type Dimension struct {
	Key            string
	Listed         []string // nil for a range
	Low, High      float64  // in Unit
	Unit           string
	IsLog, IsWhole bool
}

// ParseDimension reads KEY=LO..HI[:log] or KEY=A,B,C. Whole ends without a unit that are 3 or more apart give whole values.
func ParseDimension(text string) (d Dimension, err error) {
	key, values, _ := strings.Cut(text, "=")
	d.Key, values = strings.TrimSpace(key), strings.TrimSpace(values)
	wrong := func(cause string) error { return fmt.Errorf("--vary %s: %s", text, cause) }
	if !strings.Contains(d.Key, ".") || strings.ContainsAny(text, "\r\n#") || strings.ContainsAny(d.Key, " \t") {
		return d, wrong("it must start with the key of a parameter, as in '**.dcqcn.kmin=5kB..400kB:log'")
	}
	values, d.IsLog = strings.CutSuffix(values, ":log")
	lowText, highText, isRange := strings.Cut(values, "..")
	if !isRange || strings.Contains(values, ",") {
		if d.Listed = listedValues(values); len(d.Listed) < 2 || d.IsLog {
			return d, wrong("it takes a range LO..HI or LO..HI:log, or several values with commas between them")
		}
		return d, nil
	}
	low, lowUnit, lowBase, lowFactor, lowOK := study.Quantity(lowText)
	high, highUnit, highBase, highFactor, highOK := study.Quantity(highText)
	if low == 0 {
		lowUnit, lowBase, lowFactor = highUnit, highBase, highFactor
	}
	d.Low, d.High, d.Unit = low, high*highFactor/lowFactor, lowUnit
	d.IsWhole = !strings.ContainsAny(lowText+highText, ".eE") && d.Unit == "" && d.High-d.Low >= 3
	switch {
	case !lowOK || !highOK || lowBase != highBase:
		return d, wrong("the ends must be numbers, both with a unit of one kind or both without")
	case d.Low >= d.High || (d.IsLog && d.Low <= 0):
		return d, wrong("the ends must rise, and with :log lie above 0")
	}
	return d, nil
}

// listedValues puts words in quotes, as an ini file needs them.
func listedValues(text string) (values []string) {
	for value := range strings.SplitSeq(text, ",") {
		value = strings.TrimSpace(value)
		if _, _, _, _, isNumber := study.Quantity(value); !isNumber && value != "true" && value != "false" && !strings.HasPrefix(value, `"`) {
			value = strconv.Quote(value)
		}
		if !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	return values
}

func (d Dimension) String() string {
	if d.Listed != nil {
		return d.Key + ": one of " + strings.Join(d.Listed, ", ")
	}
	return fmt.Sprintf("%s: from %v%s to %v%[3]s%[5]s%s", d.Key, d.Low, d.Unit, d.High,
		map[bool]string{true: ", whole numbers"}[d.IsWhole], map[bool]string{true: ", on a log scale"}[d.IsLog])
}

// valueAt is as an ini file has it. A number is rounded to about a thousandth of the range, so that trials can be told apart by eye.
func (d Dimension) valueAt(place float64) string {
	if d.Listed != nil {
		return d.Listed[min(int(place*float64(len(d.Listed))), len(d.Listed)-1)]
	}
	low, high := d.Low, d.High
	if d.IsWhole && !d.IsLog { // so that the ends are as likely as the rest
		low, high = low-0.499, high+0.499
	}
	value, span := low+place*(high-low), high-low
	if d.IsLog {
		value = low * math.Pow(high/low, place)
		span = value * math.Log(high/low)
	}
	grain := math.Pow(10, math.Floor(math.Log10(span/300)))
	if d.IsWhole || d.Unit == "B" {
		grain = max(grain, 1)
	}
	value = min(max(math.Round(value/grain)*grain, d.Low), d.High) + 0
	return strconv.FormatFloat(safe.Rounded(value, 12), 'f', -1, 64) + d.Unit
}
