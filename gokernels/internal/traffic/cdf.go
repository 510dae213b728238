package traffic

import (
	"fmt"
	"sort"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Point is a flow size and the percentage of flows that are no larger.
type Point struct{ Bytes, Percent float64 }

// CDF is a flow-size distribution, linear between its points.
type CDF []Point

// Builtin returns a distribution by name, as tabulated by the HPCC authors (Li
// et al., SIGCOMM 2019) from measurements by Alizadeh et al. and Roy et al.
func Builtin(name string) CDF {
	switch strings.ToLower(name) {
	case "websearch":
		return CDF{
			{0, 0}, {10e3, 15}, {20e3, 20}, {30e3, 30}, {50e3, 40}, {80e3, 53}, {200e3, 60},
			{1e6, 70}, {2e6, 80}, {5e6, 90}, {10e6, 97}, {30e6, 100},
		}
	case "hadoop", "fb_hadoop":
		return CDF{
			{0, 0}, {100, 1}, {200, 2}, {300, 5}, {350, 15}, {400, 20}, {500, 30}, {600, 40}, {700, 50}, {1000, 60},
			{2000, 67}, {7000, 70}, {30e3, 72}, {50e3, 82}, {80e3, 87}, {120e3, 90}, {300e3, 95}, {1e6, 97.5}, {2e6, 99}, {10e6, 100},
		}
	}
	return nil
}

// Mean returns the mean size.
func (c CDF) Mean() float64 {
	mean := 0.0
	for i := 1; i < len(c); i++ {
		mean += (c[i].Bytes + c[i-1].Bytes) / 2 * (c[i].Percent - c[i-1].Percent) / 100
	}
	return mean
}

// Size returns the size at a percentage in [0, 100), rounded down and at least 1.
func (c CDF) Size(percent float64) units.Bytes {
	i := 1 + sort.Search(len(c)-2, func(i int) bool { return c[i+1].Percent >= percent })
	low, high := c[i-1], c[i]
	return max(1, units.Bytes(low.Bytes+(high.Bytes-low.Bytes)*(percent-low.Percent)/(high.Percent-low.Percent)))
}

// ParseCDF reads lines of a size and a cumulative share that ends at 1 or at 100.
func ParseCDF(file, text string) (CDF, error) {
	var cdf CDF
	var shares []string
	lastLine := 1
	for number, line := range textfile.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		point, err := parsePoint(fields, cdf)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, number, err)
		}
		cdf, shares, lastLine = append(cdf, point), append(shares, fields[1]), number
	}
	if len(cdf) < 2 {
		return nil, fmt.Errorf("%s:%d: a CDF needs at least two points", file, lastLine)
	}
	switch end := cdf[len(cdf)-1].Percent; end {
	case 100:
	case 1:
		for i, share := range shares {
			// Moving the decimal point, unlike multiplying, gives the very number of a file in percent.
			if percent, err := strconv.ParseFloat(share+"e2", 64); err == nil {
				cdf[i].Percent = percent
			} else {
				cdf[i].Percent *= 100
			}
		}
	default:
		return nil, fmt.Errorf("%s:%d: the CDF ends at %v; it must end at 1 or at 100", file, lastLine, end)
	}
	return cdf, nil
}

func parsePoint(fields []string, before CDF) (Point, error) {
	if len(fields) != 2 {
		return Point{}, fmt.Errorf("expected a size and a cumulative share, found %d fields", len(fields))
	}
	size, err := parseBytes(fields[0])
	if err != nil {
		return Point{}, err
	}
	share, err := strconv.ParseFloat(fields[1], 64)
	if err != nil || !(share >= 0 && share <= 100) {
		return Point{}, fmt.Errorf("the share %q is not a number from 0 to 100 with a decimal point", fields[1])
	}
	point := Point{float64(size), share}
	if len(before) == 0 {
		if share != 0 {
			return point, fmt.Errorf("the CDF starts at %v; its first share must be 0", share)
		}
	} else if last := before[len(before)-1]; point.Bytes <= last.Bytes || point.Percent <= last.Percent {
		return point, fmt.Errorf("the CDF does not rise: %v %v follows %v %v", size, share, units.Bytes(last.Bytes), last.Percent)
	}
	return point, nil
}
