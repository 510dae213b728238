package tune

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
)

// recordFile lets a search resume, and the report draw it.
const recordFile = "search.json"

// recordVersion is that of the file's format.
const recordVersion = 1

// Trial is one candidate, on all the runs of the config.
type Trial struct {
	Values     []string  // by dimension; nil for the starting point
	Results    []float64 // by goal
	Unfinished int       // flows that a metric leaves out
	Failure    string
	Digest     string `json:",omitempty"` // of the runs' parameters, flows and version
	place      []float64
}

// Outcome compares the winner with the starting point in one goal, on fresh seeds.
type Outcome struct {
	Start, Best float64
	Interval    []float64 // of Best less Start: 95%, paired by seed; nil with one seed
}

// Record is a search with all that it has found.
type Record struct {
	Version    int
	Study      string // the ini file, config, filter and simulator
	Dimensions []Dimension
	Goals      []Goal // the objective, and then the limits
	Trials     []*Trial
	Best       int
	FreshSeeds int
	Outcomes   []Outcome // by goal; nil until the search has ended with another winner than its start
}

// Load reads the record in a folder. It returns nil if there is none.
func Load(dir string) (*Record, error) {
	path := filepath.Join(dir, recordFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	}
	r := &Record{}
	if err := cmp.Or(err, json.Unmarshal(data, r)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	} else if r.Version != recordVersion || !r.isSound() {
		return nil, fmt.Errorf("%s is no record of a search that this version can read", path)
	}
	return r, nil
}

func (r *Record) isSound() bool {
	if len(r.Goals) == 0 || r.Best < 0 || r.Best >= len(r.Trials) || (r.Outcomes != nil && len(r.Outcomes) != len(r.Goals)) ||
		slices.ContainsFunc(r.Outcomes, func(o Outcome) bool { return len(o.Interval) != 0 && len(o.Interval) != 2 }) {
		return false
	}
	for i, t := range r.Trials {
		if t == nil || (i > 0 && len(t.Values) != len(r.Dimensions)) || ((i == 0 || t.Failure == "") && len(t.Results) != len(r.Goals)) {
			return false
		}
	}
	return true
}

// Excess adds up the parts by which a trial breaks the limits. Leaving more flows unfinished than the start breaks one too, since it flatters their statistics.
func (r *Record) Excess(t *Trial) (excess float64) {
	if t.Failure != "" {
		return math.Inf(1)
	}
	start := r.Trials[0]
	for i, g := range r.Goals[1:] {
		excess += g.excess(t.Results[i+1], start.Results[i+1])
	}
	return excess + float64(max(0, t.Unfinished-start.Unfinished))/float64(max(1, start.Unfinished))
}

// compare puts the better trial first: the one that is nearer to the limits, and within them the one with the better objective.
func (r *Record) compare(a, b *Trial) int {
	if order := cmp.Compare(r.Excess(a), r.Excess(b)); order != 0 || a.Failure != "" {
		return order
	}
	return cmp.Compare(r.Goals[0].Sign*a.Results[0], r.Goals[0].Sign*b.Results[0])
}

// Status says in a word what became of a trial.
func (r *Record) Status(t *Trial) string {
	switch {
	case t.Failure != "":
		return "failed"
	case r.Excess(t) > 0:
		return "over a limit"
	}
	return "ok"
}

func (r *Record) write(folder *safe.Folder) error {
	header := []string{"trial", "status"}
	for _, d := range r.Dimensions {
		header = append(header, d.Key)
	}
	for _, g := range r.Goals {
		for name := g.Name(); ; name += "_" {
			if !slices.Contains(header, name) {
				header = append(header, name)
				break
			}
		}
	}
	return cmp.Or(
		folder.Write(recordFile, func(out io.Writer) error { return json.NewEncoder(out).Encode(r) }),
		folder.WriteCSV("trials.csv", append(header, "best", "failure"), func(table *safe.CSV) {
			for number, t := range r.Trials {
				row := make([]any, len(header))
				row[0], row[1] = number, r.Status(t)
				for i, value := range t.Values {
					row[2+i] = strings.Trim(value, `"`)
				}
				for i, result := range t.Results {
					row[2+len(r.Dimensions)+i] = safe.Rounded(result, 12)
				}
				table.Row(append(row, map[bool]int{true: 1}[number == r.Best], t.Failure)...)
			}
		}))
}

// Setting names a trial's values.
func (r *Record) Setting(t *Trial) string {
	var parts []string
	for i, value := range t.Values {
		parts = append(parts, r.Dimensions[i].Key+" = "+value)
	}
	return cmp.Or(strings.Join(parts, ", "), "the starting point")
}

// Verdict says what the search has found, and whether that held on fresh seeds.
func (r *Record) Verdict() string {
	best := r.Trials[r.Best]
	switch {
	case r.Excess(best) > 0:
		return "No trial keeps the limits. The nearest is " + r.Setting(best) + "."
	case r.Best == 0:
		return "No trial is better than the starting point."
	case r.Outcomes == nil:
		return "The search has not ended. The best so far is " + r.Setting(best) + ", which fresh seeds have not confirmed."
	}
	verdict := fmt.Sprintf("The best is %s. On %d fresh seeds ", r.Setting(best), r.FreshSeeds)
	switch o, sign := r.Outcomes[0], r.Goals[0].Sign; {
	case o.Interval != nil && sign*o.Interval[0] < 0 && sign*o.Interval[1] < 0:
		verdict += "it beats the starting point."
	case o.Interval != nil && sign*o.Interval[0] > 0 && sign*o.Interval[1] > 0:
		verdict += "it is worse than the starting point."
	default:
		verdict += "it cannot be told from the starting point, so its lead may be luck."
	}
	for i, g := range r.Goals[1:] {
		if o := r.Outcomes[i+1]; g.excess(o.Best, o.Start) > 0 {
			verdict += " There it breaks the limit " + g.Text + "."
		}
	}
	return verdict
}

// OutcomeTable has a header, and a row for each goal.
func (r *Record) OutcomeTable() [][]string {
	rows := [][]string{{"On fresh seeds", "start", "best", "change", "95% interval of best - start"}}
	for i, o := range r.Outcomes {
		row := []string{r.Goals[i].Text, fmt.Sprintf("%.5g", o.Start), fmt.Sprintf("%.5g", o.Best), "", ""}
		if o.Start != 0 {
			row[3] = fmt.Sprintf("%+.1f%%", 100*(o.Best-o.Start)/math.Abs(o.Start))
		}
		if o.Interval != nil {
			row[4] = fmt.Sprintf("%.4g to %.4g", o.Interval[0], o.Interval[1])
		}
		rows = append(rows, row)
	}
	return rows
}
