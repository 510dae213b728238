package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

var (
	pausedTime   = criterion{"paused_ms", "Time paused (ms, all ports)", false, scalar("networkPausedTime", 1e3)}
	pauseVictims = criterion{"pause_victims", "Victims of pauses", false, scalar("pauseVictims", 1)}
)

// pauseCriteria are for a setting in which some run has paused.
func pauseCriteria(g *study.Group) []criterion {
	if !slices.ContainsFunc(g.Runs(), func(r *study.Run) bool { return len(r.PauseRoots) > 0 }) {
		return nil
	}
	return []criterion{pausedTime, pauseVictims}
}

func duration(seconds float64) string {
	if seconds < 1e-3 {
		return short(safe.Rounded(1e6*seconds, 3)) + " µs"
	}
	return short(safe.Rounded(1e3*seconds, 3)) + " ms"
}

// flowList names the first few of some flows and jobs.
func flowList(names []string) string {
	const most = 6
	if len(names) > most {
		return fmt.Sprintf("%d flows", len(names))
	}
	list := strings.Join(names, ", ")
	switch {
	case len(names) == 0:
		return "no flow"
	case strings.HasPrefix(list, "job"):
		return list
	case len(names) == 1:
		return "flow " + list
	}
	return "flows " + list
}

// finding says in one sentence what a root did.
func finding(run *study.Run, root *study.PauseRoot) string {
	subject := "Congestion at " + root.Port
	switch root.Cause {
	case "host":
		subject = "The receiver at " + root.Port
	case "deadlock":
		subject = fmt.Sprintf("A deadlock of %d ports, which %s closed at %s", len(root.Cycle), root.Port, duration(root.Formed))
		if root.Trigger != "" {
			subject += " after pauses that began at " + root.Trigger
		}
		subject += ", stood for " + duration(root.Lasted)
		if root.Times > 1 {
			subject += fmt.Sprintf(" in %d spells", root.Times)
		}
		subject += " and"
	}
	sentence := fmt.Sprintf("%s paused %s for %s in all", subject, counted(len(root.Tree), "port"), duration(root.Paused))
	if len(run.PauseRoots) > 1 {
		sentence += fmt.Sprintf(" (%s%% of the run's time paused)", short(safe.Rounded(100*root.Paused/run.Scalar("networkPausedTime"), 2)))
	}
	if sentence += "; " + flowList(root.Culprits) + " fed it, and "; len(root.Victims) == 0 {
		sentence += "no other flow was held"
	} else {
		sentence += flowList(root.Victims) + " suffered without crossing it"
	}
	if f := root.WorstVictim; f != nil {
		sentence += fmt.Sprintf(": pauses held flow %.0f, from host %.0f to %.0f, for %s", f.Number, f.Src, f.Dst, duration(f.Paused))
	}
	if drops := run.Scalar("dropsWatchdog"); drops > 0 && root.Cause != "congestion" {
		sentence += "; the watchdogs dropped " + counted(drops, "packet")
	}
	return sentence + "."
}

func pauseTable(g *study.Group) []*table {
	const most = 3
	t := &table{
		Title: "Who caused the pauses", File: "pauses.csv", Header: []string{"Scheme", "Root", "Class", "Cause", "Time paused", "Ports", "Culprits", "Victims"},
		Caption: fmt.Sprintf("The %d longest roots of each first repetition. Culprits fed the root. Victims were held without crossing it.", most),
	}
	for _, c := range g.Cells {
		for _, root := range c.Runs[0].PauseRoots[:min(most, len(c.Runs[0].PauseRoots))] {
			t.Rows = append(t.Rows, []string{
				figure.SchemeLabel(c.Scheme), root.Port, root.Priority, root.Cause, duration(root.Paused), fmt.Sprint(len(root.Tree)), flowList(root.Culprits), flowList(root.Victims),
			})
		}
	}
	return t.unlessEmpty()
}

const pauseColumns = "run,root,priority,cause,paused_s,ports,culprits,victims"

func (r *Report) pauseRows() (rows [][]any) {
	for _, run := range r.Runs {
		for _, root := range run.PauseRoots {
			rows = append(rows, []any{run.ID, root.Port, root.Priority, root.Cause, root.Paused, len(root.Tree), strings.Join(root.Culprits, " "), strings.Join(root.Victims, " ")})
		}
	}
	return rows
}

// addDeadlocks shows the runs that stopped in one, which no study has.
func (r *Report) addDeadlocks() {
	const most = 6
	c := &Chapter{Title: "Runs that stopped in a deadlock"}
	for _, run := range r.Runs {
		if run.Scalar("deadlocked") == 1 && len(run.PauseRoots) > 0 && len(c.Settings) < most {
			g := &study.Group{Cells: []*study.Cell{{Scheme: run.SeriesKey(), Runs: []*study.Run{run}}}}
			c.Settings = append(c.Settings, &Section{Title: run.Title(), Setting: run.Title(), Tables: pauseTable(g), Map: r.addMap(g), group: g})
		}
	}
	if len(c.Settings) > 0 {
		r.addChapter(c)
	}
}
