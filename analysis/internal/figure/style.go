package figure

import (
	"slices"
	"strings"
)

// Style is how a series looks.
type Style struct {
	Color  string    `json:"color"`
	Dashes []float64 `json:"dashes"`
	Marker int       `json:"marker"`
}

// builtin is a scheme of ours, with its name as its authors write it. The first colours are Okabe and Ito's and some of Tol's,
// which stay apart for colour-blind readers. Dashes and markers tell them apart in grey.
type builtin struct {
	name, label string
	Style
}

var builtins = []builtin{
	{"fncc", "FNCC", Style{"#D55E00", nil, 0}},
	{"hpcc", "HPCC", Style{"#0072B2", []float64{5, 2}, 1}},
	{"dcqcn", "DCQCN", Style{"#009E73", []float64{1.5, 1.5}, 2}},
	{"rocc", "RoCC", Style{"#CC79A7", []float64{5, 2, 1.5, 2}, 3}},
	{"fncc-nolhcs", "FNCC without LHCS", Style{"#E69F00", []float64{3, 1.5}, 4}},
	{"dcqcnVendor", "DCQCN (vendor)", Style{"#117733", []float64{8, 2}, 5}},
	{"timely", "TIMELY", Style{"#56B4E9", []float64{8, 2, 1.5, 2}, 6}},
	{"dctcp", "DCTCP", Style{"#332288", []float64{3, 3}, 7}},
	{"swift", "Swift", Style{"#999933", []float64{5, 1.5, 1.5, 1.5, 1.5, 1.5}, 1}},
	{"powertcp", "PowerTCP", Style{"#882255", []float64{1.5, 3}, 0}},
	{"none", "PFC only", Style{"#777777", []float64{6, 4}, 3}},
	{"powertcp-code", "PowerTCP (code)", Style{"#CC6677", []float64{4, 2}, 5}},
	{"hpccPint", "HPCC-PINT", Style{"#004488", []float64{2, 2}, 3}},
	{"bfc", "BFC", Style{"#661100", []float64{6, 2}, 6}},
	{"expresspass", "ExpressPass", Style{"#7B3FF2", []float64{10, 3}, 4}},
	{"homa", "Homa", Style{"#AA4499", []float64{7, 3}, 2}},
	{"nscc", "NSCC", Style{"#6699CC", []float64{4, 1.5, 1.5, 1.5}, 5}},
	{"fnccTuned", "FNCC tuned (ours)", Style{"#8C2D04", []float64{12, 1.5}, 4}},
	{"hpcc-tuned", "HPCC tuned (ours)", Style{"#08306B", []float64{7, 2, 2, 2}, 6}},
	{"bolt", "Bolt", Style{"#F0027F", []float64{3, 1, 1, 1}, 7}},
}

// spareStyles are for series that are no built-in scheme. None has the colour of one.
var spareStyles = []Style{
	{"#000000", []float64{10, 2, 3, 2}, 7}, {"#B8860B", []float64{2.5, 1}, 6}, {"#00C2D1", []float64{7, 1.5}, 5}, {"#FF5FA2", []float64{1, 2}, 4},
	{"#7FBF00", []float64{4, 4}, 3}, {"#3D5AFE", []float64{6, 2, 1, 2}, 2}, {"#8D6E63", []float64{12, 2}, 1}, {"#E00020", []float64{5, 5}, 0},
	{"#005F5F", []float64{2, 3}, 6}, {"#C9A0FF", []float64{9, 4}, 5}, {"#FFB300", []float64{3, 2, 1, 2}, 7}, {"#5C6B00", []float64{1, 1}, 4},
}

func builtinNamed(scheme string) int {
	return slices.IndexFunc(builtins, func(b builtin) bool { return b.name == scheme })
}

// Nth returns the style of the n-th series of a figure that does not compare schemes.
func Nth(n int) Style { return builtins[n%len(builtins)].Style }

// SchemeLabel returns a scheme's name as its authors write it.
func SchemeLabel(scheme string) string {
	end := strings.IndexAny(scheme+" ", " ,") // a balancer or a setting may follow
	if i := builtinNamed(scheme[:end]); i >= 0 {
		return builtins[i].label + scheme[end:]
	}
	return scheme
}

// ForScheme returns an empty series in the style that the scheme has everywhere. One that is not built in gets its style from AssignStyles.
func ForScheme(scheme string) Series {
	s := Series{Scheme: scheme, Label: SchemeLabel(scheme)}
	if i := builtinNamed(scheme); i >= 0 {
		s.Style = builtins[i].Style
	}
	return s
}

// AssignStyles gives the series that have none a style of their own, which is the same in all the figures.
func AssignStyles(figures []*Figure) {
	assigned := map[string]Style{}
	for _, f := range figures {
		for i := range f.Series {
			s := &f.Series[i]
			if s.Color != "" {
				continue
			}
			if _, known := assigned[s.Scheme]; !known {
				n := len(assigned)
				style := spareStyles[n%len(spareStyles)]
				if n >= len(spareStyles) {
					style.Dashes, style.Marker = Nth(n).Dashes, Nth(n).Marker
				}
				assigned[s.Scheme] = style
			}
			s.Style = assigned[s.Scheme]
		}
	}
}
