package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
)

// queryFlags are those that plot and table share.
type queryFlags struct {
	sizes, over, scheme *string
	priority            *int
	warmup              *time.Duration
	names               *[]string
}

func (s *session) queryFlags() queryFlags {
	return queryFlags{
		sizes:    s.flags.String("sizes", "", "only flows whose size is in `LO..HI`, such as 0..100k or 1M.."),
		priority: s.flags.Int("priority", 0, "only flows of this `CLASS`"),
		scheme:   s.flags.String("flow-scheme", "", "only flows of the scheme with this `NAME`"),
		warmup:   s.warmupFlag(),
		over:     s.flags.String("over", "", "take the `mean`, sum, min or max of a scalar that several modules have"),
		names:    s.flags.StringArray("rename", nil, "show a series, row or column under another name, as `OLD=NEW`"),
	}
}

func (s *session) measure(paths []string, f queryFlags, metrics []string, keepFlows bool) (_ *sweep.Measured, err error) {
	q, sizes := sweep.Query{Modules: s.filter.Modules, Over: *f.over, Priority: *f.priority, Scheme: *f.scheme, Warmup: f.warmup.Seconds(), KeepFlows: keepFlows}, sweep.AllSizes
	if *f.sizes != "" {
		if sizes, err = sweep.ParseSizes(*f.sizes); err != nil {
			return nil, fmt.Errorf("--sizes: %w", err)
		}
	}
	for _, text := range metrics {
		metric, err := sweep.ParseMetric(text, sizes)
		if err != nil {
			return nil, err
		}
		q.Metrics = append(q.Metrics, metric)
	}
	switch ofFlows := (*sweep.Metric).IsOfFlows; {
	case q.Over != "" && sweep.Reductions[q.Over] == nil:
		return nil, fmt.Errorf("--over takes mean, sum, min or max, not %q", q.Over)
	case (*f.sizes != "" || q.Warmup != 0 || q.Priority != 0 || q.Scheme != "") && !slices.ContainsFunc(q.Metrics, ofFlows):
		return nil, errors.New("--sizes and --warmup, --priority and --flow-scheme choose flows, so they go only with slowdown and fct")
	case (len(q.Modules) > 0 || q.Over != "") && !slices.ContainsFunc(q.Metrics, func(m *sweep.Metric) bool { return !ofFlows(m) }):
		return nil, errors.New("--module and --over go only with scalars and histograms")
	}
	files, err := s.find(paths, source.Filter{Runs: s.filter.Runs})
	if err != nil {
		return nil, err
	}
	s.measured, err = sweep.Measure(files, q)
	return s.measured, err
}

// rename applies --rename to some labels, whose keys are as in CSV.
func (f queryFlags) rename(keys, labels []string) error {
	for _, pair := range *f.names {
		cut := strings.LastIndex(pair, "=")
		if cut < 0 || !slices.Contains(keys, pair[:cut]) {
			return fmt.Errorf("--rename %s: it takes OLD=NEW, where OLD is one of: %s", pair, strings.Join(keys, "; "))
		}
		for i, key := range keys {
			if key == pair[:cut] {
				labels[i] = pair[cut+1:]
			}
		}
	}
	return nil
}

// rowLabel names a row for a reader. A bare number gets its variable's name.
func rowLabel(g *sweep.Grid, key string) string {
	if key != "" && strings.ContainsAny(key[:1], "0123456789-.") {
		return g.RowVariables[0] + "=" + key
	}
	return figure.SchemeLabel(key)
}

// refuse returns an error for the first of some flags that was given.
func (s *session) refuse(reason string, names ...string) error {
	for _, name := range names {
		if s.flags.Changed(name) {
			return fmt.Errorf("--%s %s", name, reason)
		}
	}
	return nil
}
