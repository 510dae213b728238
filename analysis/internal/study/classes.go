package study

import (
	"cmp"
	"math"
	"slices"
)

// Class is the flows of one priority and scheme.
type Class struct {
	Priority float64
	Scheme   string
	FlowSummary
	MeanPaused float64
}

// classesOf returns nil if all flows are of one.
func (o *Options) classesOf(flows []Flow) (classes []Class) {
	var members [][]Flow
	differs := func(f Flow) bool { return f.Priority != flows[0].Priority || f.Scheme != flows[0].Scheme }
	if len(flows) == 0 || math.IsNaN(flows[0].Priority) || !slices.ContainsFunc(flows, differs) {
		return nil
	}
	for _, f := range flows {
		at := slices.IndexFunc(classes, func(c Class) bool { return c.Priority == f.Priority && c.Scheme == f.Scheme })
		if at < 0 {
			at, classes, members = len(classes), append(classes, Class{Priority: f.Priority, Scheme: f.Scheme}), append(members, nil)
		}
		members[at] = append(members[at], f)
		classes[at].MeanPaused += f.Paused
	}
	for i := range classes {
		classes[i].FlowSummary = o.summarise(members[i])
		classes[i].MeanPaused /= float64(len(members[i]))
	}
	slices.SortFunc(classes, CompareClasses)
	return classes
}

// CompareClasses orders them by priority, and then by scheme.
func CompareClasses(a, b Class) int {
	return cmp.Or(cmp.Compare(a.Priority, b.Priority), cmp.Compare(a.Scheme, b.Scheme))
}
