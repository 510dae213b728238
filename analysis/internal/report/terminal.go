package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/fncc-sim/fncc/analysis/internal/claims"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// Table aligns rows for a terminal.
func Table(out io.Writer, rows [][]string) error {
	var text strings.Builder
	for _, row := range rows {
		for i := range row {
			row[i] = safe.Text(row[i])
		}
		text.WriteString(strings.Join(row, "\t") + "\n")
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(w, text.String())
	return cmp.Or(err, w.Flush())
}

// Print writes the slowdowns and the measured claims for a terminal.
func (r *Report) Print(out io.Writer) error {
	var rows [][]string
	var remarks []string
	for _, c := range r.Chapters {
		if c.Missing != "" {
			remarks = append(remarks, c.Title+": "+c.Missing)
		}
	}
	for s := range r.sections {
		if s.group == nil || s.isBrief {
			continue
		}
		if s.Unsteady != "" {
			remarks = append(remarks, s.Title+": "+s.Unsteady)
		}
		if len(s.Jobs) > 0 {
			rows = append(rows, s.jobTable()...)
		}
		if hasCalls(s.group) {
			rows = append(rows, s.callTable()...)
		}
		if (len(s.Jobs) > 0 || hasCalls(s.group)) && s.group.First().Flows.Count == 0 {
			continue
		}
		rows = append(rows, []string{s.Title, "flows", "unfinished", "mean", "median", "p95", "p99 slowdown"})
		for _, c := range s.group.Cells {
			var flows, unfinished int
			for _, run := range c.Runs {
				flows, unfinished = flows+run.Flows.Count, unfinished+run.Flows.Unfinished
			}
			row := []string{"  " + c.Scheme, fmt.Sprint(flows), fmt.Sprint(unfinished)}
			for i := range 4 {
				row = append(row, short(c.Estimate(func(run *study.Run) float64 {
					return [...]float64{run.Flows.Mean, run.Flows.P50, run.Flows.P95, run.Flows.P99}[i]
				}).Mean))
			}
			rows = append(rows, row)
		}
	}
	if measured := r.MeasuredClaims(); len(measured) > 0 {
		rows = append(rows, nil, []string{"claim", "paper", "measured", "", "verdict"})
		for _, c := range measured {
			rows = append(rows, []string{"  " + c.ID, c.Paper, withInterval(c.Measured), unitOf(c), c.Verdict})
			if remark := "The undecided claims need longer runs: " + c.Command; c.Verdict == claims.Undecided && !slices.Contains(remarks, remark) {
				remarks = append(remarks, remark)
			}
		}
	}
	if len(remarks) > 0 {
		rows = append(rows, nil)
	}
	for _, remark := range remarks {
		rows = append(rows, []string{remark})
	}
	return Table(out, rows)
}
