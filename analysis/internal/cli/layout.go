package cli

import (
	"cmp"
	"fmt"
	"strconv"

	"gonum.org/v1/plot/vg"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
)

// layoutFlags defines the flags for a figure's looks, and returns what applies them.
func (s *session) layoutFlags() func(*figure.Figure) error {
	text := func(name, usage string) *string { return s.flags.String(name, "", usage) }
	width, height := text("width", "`LENGTH` in in, cm, mm or pt (default 3.4in, a paper's column)"), text("height", "`LENGTH` (default: by the width and the legend)")
	font, size := s.flags.String("font", "sans", "`sans`, serif or mono"), s.flags.Float64("font-size", 8, "in `POINTS`")
	title, xLabel, yLabel := text("title", "`TEXT` above the figure"), text("xlabel", "`TEXT` of the x axis"), text("ylabel", "`TEXT` of the y axis")
	xLimits, yLimits := text("xlim", "`LO..HI` in the units that the axis shows; either may be left out"), text("ylim", "`LO..HI`")
	xScale, yScale := text("xscale", "`linear` or log"), text("yscale", "`linear` or log")
	return func(f *figure.Figure) error {
		f.Heading, f.XLabel, f.YLabel = *title, cmp.Or(*xLabel, f.XLabel), cmp.Or(*yLabel, f.YLabel)
		f.Font, f.FontSize = map[string]string{"sans": "Sans", "serif": "Serif", "mono": "Mono"}[*font], vg.Length(*size)
		if f.Font == "" || !(*size >= 4 && *size <= 72) {
			return fmt.Errorf("--font takes sans, serif or mono, and --font-size from 4 to 72; not %s and %g", *font, *size)
		} else if f.Categories != nil && *xScale+*xLimits != "" {
			return s.refuse("does not go with an axis of categories", "xscale", "xlim")
		}
		return cmp.Or(
			setLength(&f.Width, "width", *width), setLength(&f.Height, "height", *height),
			setAxis(&f.LogX, &f.XLimits, "x", *xScale, *xLimits), setAxis(&f.LogY, &f.YLimits, "y", *yScale, *yLimits))
	}
}

func setLength(length *vg.Length, flag, text string) (err error) {
	if text == "" {
		return nil
	}
	if inches, err := strconv.ParseFloat(text, 64); err == nil {
		text = fmt.Sprint(inches, "in")
	}
	if *length, err = vg.ParseLength(text); err != nil || !(*length >= vg.Inch/2 && *length <= 30*vg.Inch) {
		return fmt.Errorf("--%s takes a length from 0.5in to 30in, such as 8.4cm; not %q", flag, text)
	}
	return nil
}

func setAxis(isLog *bool, limits **[2]float64, axis, scale, text string) error {
	if scale != "" && scale != "log" && scale != "linear" {
		return fmt.Errorf("--%sscale takes linear or log, not %q", axis, scale)
	} else if *isLog = scale == "log" || (scale == "" && *isLog); text == "" {
		return nil
	}
	ends, ok := sweep.ParseRange(text, func(number string) (float64, error) { return strconv.ParseFloat(number, 64) })
	if !ok || ends[0] == ends[1] {
		return fmt.Errorf("--%slim takes rising numbers such as 0..10 or ..10, not %q", axis, text)
	} else if *isLog && (ends[0] <= 0 || ends[1] <= 0) {
		return fmt.Errorf("--%slim %s: a logarithmic axis needs limits above 0; or give --%[1]sscale linear", axis, text)
	}
	*limits = &ends
	return nil
}
