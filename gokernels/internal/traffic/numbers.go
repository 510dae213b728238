package traffic

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/units"
)

var groupedDigits = regexp.MustCompile(`^\d{1,3}([.,]\d{3})+$`)

// parseBytes reads a whole number of bytes without a unit.
func parseBytes(text string) (units.Bytes, error) {
	n, err := strconv.ParseFloat(text, 64)
	switch {
	case strings.ContainsAny(text, ".,") && groupedDigits.MatchString(text):
		return 0, fmt.Errorf("the size %q is ambiguous: write whole bytes, without a decimal or thousands separator", text)
	case err != nil || n != math.Trunc(n) || n < 0 || n > MaxFlowBytes:
		return 0, fmt.Errorf("the size %q is not a whole number of bytes from 0 to %v", text, units.Bytes(MaxFlowBytes))
	}
	return units.Bytes(n), nil
}

// parseSeconds reads a time without a unit.
func parseSeconds(text string) (units.Time, error) {
	s, err := strconv.ParseFloat(text, 64)
	if err != nil || !(s >= 0 && s <= units.MaxTime.Seconds()) {
		return 0, fmt.Errorf("the time %q is not a number of seconds from 0 to %v", text, units.MaxTime.Seconds())
	}
	return units.FromSeconds(s), nil
}

type unit struct {
	name   string
	factor float64
}

// withUnit reads a number that must be followed by one of the units, which are
// listed so that none is the end of a later one.
func withUnit(text string, limit float64, known ...unit) (int64, error) {
	var names []string
	for _, u := range known {
		if digits, found := strings.CutSuffix(text, u.name); found {
			if n, err := strconv.ParseFloat(digits, 64); err == nil && n >= 0 && n*u.factor <= limit {
				return int64(math.Round(n * u.factor)), nil
			}
		}
		names = append(names, u.name)
	}
	return 0, fmt.Errorf("%q is not a number within range followed by one of: %s", text, strings.Join(names, ", "))
}

// ParseTime reads a time with its unit, such as "300us".
func ParseTime(text string) (units.Time, error) {
	n, err := withUnit(text, float64(units.MaxTime), unit{"ps", 1}, unit{"ns", 1e3}, unit{"us", 1e6}, unit{"ms", 1e9}, unit{"s", 1e12})
	return units.Time(n), err
}

// ParseSize reads a size with its unit, such as "20MB".
func ParseSize(text string) (units.Bytes, error) {
	n, err := withUnit(text, MaxFlowBytes, unit{"kB", 1e3}, unit{"MB", 1e6}, unit{"GB", 1e9}, unit{"TB", 1e12},
		unit{"KiB", 1 << 10}, unit{"MiB", 1 << 20}, unit{"GiB", 1 << 30}, unit{"B", 1})
	return units.Bytes(n), err
}

// ParseRate reads a rate with its unit, such as "100Gbps".
func ParseRate(text string) (units.BitRate, error) {
	n, err := withUnit(text, 1e14, unit{"kbps", 1e3}, unit{"Mbps", 1e6}, unit{"Gbps", 1e9}, unit{"Tbps", 1e12}, unit{"bps", 1})
	return units.BitRate(n), err
}
