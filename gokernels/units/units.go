// Package units gives times, sizes and rates their own integer types.
package units

import (
	"math"
	"strconv"
)

// Time is an instant or a duration in picoseconds.
type Time int64

// Durations.
const (
	Picosecond  Time = 1
	Nanosecond       = 1000 * Picosecond
	Microsecond      = 1000 * Nanosecond
	Millisecond      = 1000 * Microsecond
	Second           = 1000 * Millisecond
)

// MaxTime is the longest run. It leaves 12 bits of an int64 for breaking ties.
const MaxTime = 2000 * Second

// Never is later than any event.
const Never Time = 1<<51 - 1

// Bytes is a size.
type Bytes int64

// Decimal and binary sizes.
const (
	KB  Bytes = 1000
	MB        = 1000 * KB
	MiB Bytes = 1 << 20
)

// BitRate is a rate in bits per second.
type BitRate int64

// Rates.
const (
	Mbps BitRate = 1e6
	Gbps BitRate = 1e9
)

// BitPicosPerByte converts a size over a time in picoseconds to bits per second.
const BitPicosPerByte = 8e12

// FromSeconds rounds seconds to the nearest picosecond.
func FromSeconds(s float64) Time { return Time(math.Round(s * 1e12)) }

// Seconds returns t in seconds.
func (t Time) Seconds() float64 { return float64(t) / 1e12 }

// String gives t with the largest unit that keeps it at 1 or more.
func (t Time) String() string {
	return scaled(int64(t), "ps", "ns", "us", "ms", "s")
}

func (b Bytes) String() string { return scaled(int64(b), "B", "kB", "MB", "GB", "TB") }

func (r BitRate) String() string { return scaled(int64(r), "bps", "kbps", "Mbps", "Gbps", "Tbps") }

func scaled(n int64, names ...string) string {
	step, unit := 0, int64(1)
	for step+1 < len(names) && (n/unit >= 1000 || n/unit <= -1000) {
		step, unit = step+1, unit*1000
	}
	return strconv.FormatFloat(float64(n)/float64(unit), 'f', -1, 64) + names[step]
}

// TimeFor returns how long size takes at this rate, to the nearest picosecond.
func (r BitRate) TimeFor(size Bytes) Time {
	return Time(float64(size)*BitPicosPerByte/float64(r) + 0.5)
}

// BytesIn returns how much is sent in d at this rate, to the nearest byte.
func (r BitRate) BytesIn(d Time) Bytes {
	return Bytes(float64(r)*float64(d)/BitPicosPerByte + 0.5)
}
