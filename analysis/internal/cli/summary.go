package cli

import (
	"encoding/json"
	"errors"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/results"
)

type counts struct {
	Runs       int64 `json:"runs"`
	Scalars    int64 `json:"scalars"`
	Statistics int64 `json:"statistics"` // histograms included
	Vectors    int64 `json:"vectors"`
	Points     int64 `json:"points"`
}

func (s *session) summary() func([]string) error {
	asJSON := s.flags.Bool("json", false, "print one JSON object")
	s.itemFilters()
	return func(paths []string) error {
		files, err := s.find(paths, s.filter)
		if err != nil {
			return err
		}
		var total counts
		runs, good := map[string]bool{}, 0
		for _, path := range files.Files {
			c, ids := total, []string(nil)
			if files.Read(path, results.Handler{
				Run:       func(run *results.Run) { ids = append(ids, run.ID) },
				Scalar:    func(*results.Scalar) { c.Scalars++ },
				Statistic: func(*results.Statistic) { c.Statistics++ },
				VectorEnd: func(_ *results.Vector, samples int64) { c.Vectors, c.Points = c.Vectors+1, c.Points+samples },
			}) {
				for _, id := range ids {
					runs[id] = true
				}
				total, good = c, good+1
			}
		}
		if total.Runs = int64(len(runs)); good == 0 {
			return errors.New("no file could be read")
		} else if *asJSON {
			return json.NewEncoder(s.out).Encode(total)
		}
		s.printf("%d files: %d runs, %d scalars, %d statistics, %d vectors, %d points\n", good, total.Runs, total.Scalars, total.Statistics, total.Vectors, total.Points)
		return nil
	}
}

func (s *session) list() func([]string) error {
	runsOnly := s.flags.Bool("runs", false, "list only the runs")
	s.itemFilters()
	return func(paths []string) error {
		files, err := s.find(paths, s.filter)
		if err != nil {
			return err
		}
		shown, current, filtering := map[string]bool{}, "", len(s.filter.Modules)+len(s.filter.Names) > 0
		heading := func(run *results.Run) {
			if run.ID != current && (!*runsOnly || !shown[run.ID]) {
				s.printf("run %s\n", safe.Text(run.ID+"  "+run.Attributes["experiment"]+"  "+run.Attributes["iterationvars"]+"  "+run.Attributes["replication"]))
			}
			shown[run.ID], current = true, run.ID
		}
		line := func(kind string, item *results.Item, value string) {
			if heading(item.Run); !*runsOnly {
				s.printf("  %-9s %s\n", kind, safe.Text(item.Module+"  "+item.Name+"  "+value))
			}
		}
		files.ReadAll(results.Handler{
			Run: func(run *results.Run) {
				if !filtering {
					heading(run)
				}
			},
			Scalar:    func(x *results.Scalar) { line("scalar", &x.Item, numberOrNaN(x.Value)+" "+x.Attributes["unit"]) },
			Parameter: func(x *results.Parameter) { line("parameter", &x.Item, safe.Label(x.Value, 80)) },
			Statistic: func(x *results.Statistic) {
				line("statistic", &x.Item, "count "+numberOrNaN(x.Fields["count"])+", "+safe.Number(float64(max(0, len(x.Bins)-2)))+" bins")
			},
			VectorEnd: func(x *results.Vector, samples int64) {
				line("vector", &x.Item, safe.Number(float64(samples))+" points")
			},
		})
		if len(shown) == 0 {
			return errNoMatch
		}
		return nil
	}
}

func numberOrNaN(x float64) string {
	if text := safe.Number(x); text != "" {
		return text
	}
	return "NaN"
}
