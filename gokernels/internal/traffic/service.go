package traffic

import (
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
)

// ServiceParams declares the class and the scheme of a source's flows.
func ServiceParams() []param.Spec {
	return []param.Spec{
		param.Int("priority", 0, "The class of its flows.").Range(1, 6).Derive("the controller's"),
		param.Text("scheme", "", "The scheme of its flows; empty for the controller's."),
	}
}

// For returns the world as a source with those parameters sees it.
func (w *World) For(v param.Values) *World {
	own := *w
	own.Priority = uint8(v.FloatOr("priority", float64(w.Priority)))
	own.Scheme = w.schemeNumber(v.Text("scheme"))
	return &own
}

// schemeNumber gives the controller's for no name, and for that of a source that is off.
func (w *World) schemeNumber(name string) uint8 { return uint8(max(0, slices.Index(w.Schemes, name))) }

// SchemesIn returns those that a flow list names.
func SchemesIn(list string) (names []string) {
	for field := range strings.FieldsSeq(strings.ReplaceAll(list, ";", " ")) {
		if name, found := strings.CutPrefix(field, "scheme="); found {
			names = append(names, name)
		}
	}
	return names
}

// instanceName numbers the sources of one kind, as in poisson and poisson2.
func instanceName(kind string, instance int) string { return kind + []string{"", "2"}[instance] }

// ConnectionsParam declares how many connections a source keeps between two of its members.
func ConnectionsParam(members string) param.Spec {
	return param.Int("queuePairs", 0, "Lasting connections from each "+members+" to each other, which its messages take in turn; 0 starts each as a new flow.").Range(0, 255)
}
