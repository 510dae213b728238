package figure

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
)

func (f *Figure) isLogX() bool { return f.LogX || f.SizeAxis }

// scaled takes the logarithms itself, since gonum's own log scale pads the plot
// to make room for axis labels that it believes are off centre.
func scaled(value float64, isLog bool) float64 {
	if isLog {
		return math.Log10(max(0, value))
	}
	return value
}

// extent is the range of the values that an axis can show.
type extent struct {
	low, high float64
	isLog     bool
}

func newExtent(isLog bool) extent { return extent{math.Inf(1), math.Inf(-1), isLog} }

func (e *extent) add(values ...float64) {
	for _, value := range values {
		if value = scaled(value, e.isLog); !math.IsNaN(value) && !math.IsInf(value, 0) {
			e.low, e.high = min(e.low, value), max(e.high, value)
		}
	}
}

// limited applies a user's limits, and leaves no range empty.
func limited(low, high float64, limits *[2]float64, isLog bool) (float64, float64) {
	if !(low <= high) {
		low, high = 0, 1
	}
	if limits != nil && !math.IsNaN(limits[0]) {
		low = scaled(limits[0], isLog)
	}
	if limits != nil && !math.IsNaN(limits[1]) {
		high = scaled(limits[1], isLog)
		low = min(low, high)
	}
	if low >= high {
		room := max(1, math.Abs(low)) / 2
		return low - room, low + room
	}
	return low, high
}

func (d *drawing) setAxes(p *plot.Plot) {
	x, y := newExtent(d.isLogX()), newExtent(d.LogY)
	y.add(d.Floor)
	y.add(d.Guides...)
	for _, s := range d.Series {
		for _, point := range s.Points {
			x.add(point.X)
			// An interval of few runs can reach down to nothing, which would take up a logarithmic axis.
			if y.add(point.Y, point.High); !d.LogY || point.Low > point.Y/10 {
				y.add(point.Low)
			}
		}
		if s.Peak > 0 {
			y.add(s.Peak)
		}
	}
	if d.LogY && d.Floor > 0 {
		y.add(2 * d.Floor)
	}
	room := 0.04 * (y.high - y.low)
	if y.high += room; y.low != scaled(d.Floor, d.LogY) {
		y.low -= room
	}
	if room = 0.04 * (x.high - x.low); d.Markers || d.Scatter || d.Steps && d.isLogX() {
		x.low, x.high = x.low-room, x.high+room
	}
	p.X.Min, p.X.Max = limited(x.low, x.high, d.XLimits, x.isLog)
	p.Y.Min, p.Y.Max = limited(y.low, y.high, d.YLimits, y.isLog)
	if d.LogY {
		p.Y.Tick.Marker = logTicks(false)
	}
	if d.Categories != nil {
		d.nameCategories(&p.X, 0.6)
	} else if x.isLog {
		p.X.Tick.Marker = logTicks(d.SizeAxis)
	}
}

// nameCategories slants the names if they do not fit side by side.
func (d *drawing) nameCategories(axis *plot.Axis, room float64) {
	var ticks plot.ConstantTicks
	var widest vg.Length
	for i, name := range d.Categories {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: safe.Label(name, 24)})
		widest = max(widest, d.small.Width(ticks[i].Label))
	}
	axis.Tick.Marker, axis.Min, axis.Max = ticks, -room, float64(len(ticks)-1)+room
	if each := 0.8 * d.width / vg.Length(len(ticks)); widest > each {
		label := &axis.Tick.Label
		label.Rotation, label.XAlign, label.YAlign, label.Font.Size = math.Pi/4, text.XRight, text.YTop, max(5, min(label.Font.Size, each*0.7))
	}
}

func (d *drawing) setCellAxes(p *plot.Plot) {
	d.nameCategories(&p.X, 0.5)
	var ticks plot.ConstantTicks
	for i, s := range d.Series {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: safe.Label(s.Label, 24)})
	}
	p.Y.Tick.Marker, p.Y.Min, p.Y.Max, p.Y.Label.Text = ticks, -0.5, float64(len(ticks))-0.5, safe.Label(d.RowLabel, 50)
}

// linearTicks steps by 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/7)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 7 {
			step *= factor
		}
	}
	for i, first := 0.0, math.Ceil(low/step); i <= 8 && (first+i)*step <= high; i++ {
		value := (first+i)*step + 0
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 7, 64)})
	}
	return ticks
}

// mostLabelledPowers keeps the labels of a long axis apart.
const mostLabelledPowers = 7

// logTicks labels powers of ten, and steps between them if the range is short.
func logTicks(sizes bool) plot.TickerFunc {
	return func(low, high float64) (ticks []plot.Tick) {
		span := math.Pow(10, high-low)
		if span < 3 && !sizes { // too short for a power of ten
			for _, tick := range linearTicks(math.Pow(10, low), math.Pow(10, high)) {
				ticks = append(ticks, plot.Tick{Value: math.Log10(tick.Value), Label: tick.Label})
			}
			return ticks
		}
		labelled := map[float64]bool{1: true, 1.5: span < 5, 2: span < 300, 3: span < 12, 5: span < 300, 7: span < 12}
		for power := math.Floor(low); power <= high; power++ {
			labelled[1] = math.Mod(power, math.Ceil((high-low)/mostLabelledPowers)) == 0
			for _, step := range []float64{1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9} {
				tick, value := plot.Tick{Value: power + math.Log10(step)}, step*math.Pow(10, power)
				if labelled[step] && sizes {
					tick.Label = SizeLabel(value)
				} else if labelled[step] {
					tick.Label = strconv.FormatFloat(value, 'g', 6, 64)
				}
				if tick.Value >= low && tick.Value <= high && (step != 1.5 || labelled[step]) {
					ticks = append(ticks, tick)
				}
			}
		}
		return ticks
	}
}

// SizeLabel writes a number of bytes with a decimal prefix.
func SizeLabel(bytes float64) string {
	prefixes := []string{"", "k", "M", "G", "T"}
	for ; bytes >= 1000 && len(prefixes) > 1; prefixes = prefixes[1:] {
		bytes /= 1000
	}
	return strconv.FormatFloat(bytes, 'g', 4, 64) + prefixes[0]
}
