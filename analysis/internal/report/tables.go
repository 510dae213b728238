package report

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// mostCarried bounds the bytes of a CSV file that the page carries in itself.
const mostCarried = 500_000

func cells(e stats.Estimate) []any {
	return []any{safe.Rounded(e.Mean, 6), safe.Rounded(e.Low, 6), safe.Rounded(e.High, 6)}
}

// tidy completes a table of runs with the variables that it lacks, so that its reader needs no join.
type tidy struct{ header, variables []string }

func (r *Report) newTidy(columns string) tidy {
	t := tidy{header: strings.Split(columns, ",")}
	for _, name := range append([]string{"repetition"}, study.Variables(r.Runs)...) {
		if slices.Contains(t.header, name) && slices.Contains([]string{"cc", "workload", "repetition"}, name) {
			continue
		}
		t.variables = append(t.variables, name)
		for slices.Contains(t.header, name) {
			name += "_var"
		}
		t.header = append(t.header, name)
	}
	return t
}

func (t tidy) valuesOf(run *study.Run) (values []any) {
	for _, name := range t.variables {
		values = append(values, run.Var(name))
	}
	return values
}

// writeFlows measures the runs on its way, since it must not keep their flows.
func (r *Report) writeFlows(folder *safe.Folder, measure func(func(*study.Run, []study.Flow))) error {
	t := r.newTidy("run,cc,workload,src,dst,bytes,start_s,fct_s,slowdown,flow,repetition,priority,paused_s")
	isMixed := slices.ContainsFunc(r.Runs, (*study.Run).IsMixed)
	if isMixed {
		t.header = append(t.header, "flow_scheme")
	}
	return folder.WriteCSV("flows.csv", t.header, func(table *safe.CSV) {
		var row []any
		measure(func(run *study.Run, flows []study.Flow) {
			variables, scheme, workload, repetition := t.valuesOf(run), run.Scheme(), run.Var("workload"), run.Var("repetition")
			for _, f := range flows {
				row = append(row[:0], run.ID, scheme, workload, f.Src, f.Dst, f.Bytes, f.Start, f.FCT, safe.Rounded(f.Slowdown, 12), f.Number, repetition, f.Priority, f.Paused)
				if row = append(row, variables...); isMixed {
					row = append(row, f.Scheme)
				}
				table.Row(row...)
			}
		})
	})
}

// runColumns are the headline metrics of runs.csv, in seconds and bytes.
var runColumns = []criterion{
	{id: "flows", measure: func(r *study.Run) float64 { return float64(r.Flows.Count) }},
	{id: "unfinished", measure: scalar("flowsUnfinished", 1)},
	meanSlowdown[0],
	{id: "median_slowdown", measure: func(r *study.Run) float64 { return r.Flows.P50 }},
	{id: "p95_slowdown", measure: func(r *study.Run) float64 { return r.Flows.P95 }},
	{id: "p99_slowdown", measure: func(r *study.Run) float64 { return r.Flows.P99 }},
	shortTail, longThroughput, longFairness, operationSlowdown,
	{id: "job_time_s", measure: scalar("jobTime", 1)},
	{id: "rtt_p99_s", measure: func(r *study.Run) float64 { return r.RTT.Percentile(99) }},
	{id: "queue_p99_bytes", measure: func(r *study.Run) float64 { return r.Queue.Percentile(99) }},
	{id: "peak_queue_bytes", measure: scalar("networkPeakQueue", 1)},
	pauseFrames, {id: "paused_s", measure: scalar("networkPausedTime", 1)}, pauseVictims, drops,
	{id: "trims", measure: scalar("trims", 1)}, {id: "retransmissions", measure: scalar("retransmissions", 1)},
	{id: "offered_load", measure: scalar("offeredLoad", 1)}, {id: "end_time_s", measure: scalar("endTime", 1)},
	{id: "warnings", measure: func(r *study.Run) float64 { return float64(len(r.Warnings())) }},
}

// tableWriter keeps its first error.
type tableWriter struct {
	*Report
	folder *safe.Folder
	err    error
}

func (w *tableWriter) write(name string, header []string, rows [][]any) {
	if len(rows) == 0 {
		return
	}
	var text strings.Builder
	table := safe.NewCSV(&text, header...)
	for _, row := range rows {
		table.Row(row...)
	}
	w.err = cmp.Or(w.err, table.Flush(), w.folder.Write(name, func(out io.Writer) error { _, err := io.WriteString(out, text.String()); return err }))
	if w.tables[name] = ""; text.Len() <= mostCarried {
		w.tables[name] = text.String()
	}
}

// writeByRun writes each run's rows, with its variables behind them.
func (w *tableWriter) writeByRun(name, columns string, rowsOf func(*study.Run) [][]any) {
	t := w.newTidy(columns)
	var rows [][]any
	for _, run := range w.Runs {
		for _, row := range rowsOf(run) {
			rows = append(rows, append(row, t.valuesOf(run)...))
		}
	}
	w.write(name, t.header, rows)
}

func (r *Report) writeTables(folder *safe.Folder) error {
	w := &tableWriter{Report: r, folder: folder}
	var verdicts, variants, ranks [][]any
	for _, c := range r.Claims {
		verdicts = append(verdicts, slices.Concat([]any{c.ID, c.Paper}, cells(c.Measured), []any{c.Verdict}))
	}
	for _, v := range r.Sensitivity {
		variants = append(variants, slices.Concat([]any{v.ID, v.Name, v.Paper}, cells(v.Measured), []any{v.Verdict}))
	}
	for s := range r.sections {
		for i := 0; s.Ranking != nil && i < len(s.Ranking.Rows); i++ {
			for j, score := range s.Ranking.Rows[i].Scores {
				ranks = append(ranks, slices.Concat([]any{s.Title, s.Ranking.Rows[i].Scheme, s.Ranking.criteria[j].id}, cells(score.Estimate), []any{score.Rank}))
			}
		}
	}
	w.write("claims.csv", strings.Split("id,paper,measured,ci_low,ci_high,verdict", ","), verdicts)
	w.write("sensitivity.csv", strings.Split("id,variant,paper,measured,ci_low,ci_high,verdict", ","), variants)
	w.write("ranking.csv", strings.Split("setting,cc,criterion,mean,ci_low,ci_high,rank", ","), ranks)
	columns := "run,experiment,config,cc,seed,complete"
	for _, c := range runColumns {
		columns += "," + c.id
	}
	w.writeByRun("runs.csv", columns, runRow)
	w.writeByRun("operations.csv", "run,cc,workload,kind,start_s,time_s,ideal_s", func(run *study.Run) (rows [][]any) {
		for _, op := range run.Operations {
			rows = append(rows, []any{run.ID, run.Scheme(), run.Var("workload"), op.Kind, op.Start, op.Time, op.Ideal})
		}
		return rows
	})
	w.writeByRun("losses.csv", "run,cc,port,cause,packets", func(run *study.Run) (rows [][]any) {
		for _, l := range lossesOf(run) {
			rows = append(rows, []any{run.ID, run.Scheme(), l.port, l.cause, l.packets})
		}
		return rows
	})
	w.write("pauses.csv", strings.Split(pauseColumns, ","), r.pauseRows())
	w.writeByRun("classes.csv", classColumns(), classRows)
	w.writeByRun("jobs.csv", "run,cc,job,ranks,time_s,ideal_s,compute_s,exposed_s,messages,bytes", jobRows)
	w.writeByRun("collectives.csv", "run,cc,job,kind,first_rank,ranks,bytes,start_s,time_s,bus_bytes_per_s", collectiveCells)
	w.writeByRun("steps.csv", "run,cc,job,compute_s,bubble_s,tensor_s,data_s,pipeline_s,expert_s,other_s,idle_s,critical_rank,critical_link", stepRows)
	return w.err
}

// runRow leaves the metrics of an incomplete run empty, so that no mean takes them in.
func runRow(run *study.Run) [][]any {
	isComplete := run.Incomplete == ""
	row := []any{run.ID, run.Var("experiment"), run.Var("configname"), run.Scheme(), run.Seed(), map[bool]int{true: 1}[isComplete]}
	for _, c := range runColumns {
		value := math.NaN()
		if isComplete && run.IsOurs() {
			value = safe.Rounded(c.measure(run), 12)
		}
		row = append(row, value)
	}
	return [][]any{row}
}
