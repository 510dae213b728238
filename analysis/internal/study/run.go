// Package study turns result files into runs with their measures, and groups
// the runs that may be compared.
package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/results"
)

// The names of our histograms.
const (
	RTTHistogram   = "rtt:histogram"
	QueueHistogram = "queueLength:histogram"
)

// Run is a run of any model. The fields from Identity on are set only for ours.
type Run struct {
	*results.Run
	Files      []string
	Incomplete string // why the run is left out, if it is

	Identity    map[string]string  // version, simulator, scheme, seed, and digests of parameters and flows
	Scalars     map[string]float64 // the controller's
	Parameters  [][2]string
	PortPeaks   map[string]float64
	PortScalars map[string]map[string]float64 // by name and module: those that a port records only if they are above 0
	RTT, Queue  stats.Histogram               // the second pools all switch ports
	Flows       FlowSummary
	Classes     []Class          // nil if all flows have one priority and one scheme
	Ports       map[string]*Port // by name
	PauseRoots  []*PauseRoot     // the longest first
	Operations  []Operation
	Jobs        []*Job
	Calls       *Calls // nil without remote procedure calls
	Series      []*Series
	Onset       float64 // when the second flow starts, in a run of few flows; else NaN
	SharedFor   float64 // for how long more than one flow sends, in a run of few flows
	Fairness    float64 // the lowest Jain index over the phases; NaN if it cannot be told

	controller  string
	early       []results.Scalar // that may be the controller's, before it is known
	flowSchemes []string         // by the value of flowScheme
	vectorFile  string
	hasSeries   bool
}

// IsOurs reports whether the run comes from this project's models.
func (r *Run) IsOurs() bool { return r.controller != "" }

// Var returns an iteration variable or an attribute.
func (r *Run) Var(name string) string { return source.Variable(r.Run, name) }

// Scheme is the iteration variable cc, or else the scheme that ran.
func (r *Run) Scheme() string { return cmp.Or(r.Var("cc"), r.Identity["scheme"]) }

// seriesVariables lists the iteration variables whose values are compared with each other: cc, and in a study of balancers also lb and recovery.
func (r *Run) seriesVariables() []string {
	if _, varies := r.IterationVars["lb"]; varies {
		return []string{"cc", "lb", "recovery"}
	}
	return []string{"cc"}
}

// SeriesSeparator joins the parts of a SeriesKey.
const SeriesSeparator = " / "

// SeriesKey names what the run enters into a comparison: its scheme, and in a study of balancers also its balancer and recovery.
func (r *Run) SeriesKey() string {
	name := r.Scheme()
	for _, variable := range r.seriesVariables()[1:] {
		if value := r.IterationVars[variable]; value != "" {
			name += SeriesSeparator + r.Var(variable)
		}
	}
	return name
}

// IsMixed reports whether its flows have several schemes.
func (r *Run) IsMixed() bool { return len(r.flowSchemes) > 1 }

// Warnings returns what the simulator told of the run.
func (r *Run) Warnings() (warnings []string) {
	for {
		warning, found := r.Identity[fmt.Sprint("warning", len(warnings)+1)]
		if !found {
			return warnings
		}
		warnings = append(warnings, warning)
	}
}

// Option returns the value of a key of the run's config, without quotes.
func (r *Run) Option(key string) string {
	if at := slices.IndexFunc(r.Config, func(entry [2]string) bool { return entry[0] == key }); at >= 0 {
		return results.Unquote(r.Config[at][1])
	}
	return ""
}

// Seed returns the run's seed set.
func (r *Run) Seed() string { return cmp.Or(r.Identity["seed"], r.Var("seedset")) }

// Scalar returns one of the controller's scalars, or NaN.
func (r *Run) Scalar(name string) float64 {
	if value, found := r.Scalars[name]; found {
		return value
	}
	return math.NaN()
}

// MadeAlike reports whether two runs have the same parameters, version and simulator.
func (r *Run) MadeAlike(other *Run) bool {
	return !slices.ContainsFunc([]string{"parameters", "version", "simulator"}, func(name string) bool { return r.Identity[name] != other.Identity[name] })
}

// Setting lists the iteration variables, but for those named.
func (r *Run) Setting(without ...string) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(r.IterationVars)) {
		if !slices.Contains(without, name) {
			parts = append(parts, name+"="+r.Var(name))
		}
	}
	return strings.Join(parts, ", ")
}

// Title names the run for a reader.
func (r *Run) Title() string {
	if r.Var("configname") == "" {
		return r.ID
	}
	words := slices.Compact([]string{r.Var("experiment"), r.Var("configname"), r.Setting(), "#" + cmp.Or(r.Var("repetition"), "0")})
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// loader reads the files in two steps: headers and scalars of all, then the vectors of one run at a time.
type loader struct {
	*source.Source
	Options
	runs []*Run
	byID map[string]*Run
}

// Options say how flows are summarised.
type Options struct {
	BucketEdges []float64 // upper ends in bytes, rising; one more bucket holds the rest
	Percentiles []float64
	Warmup      float64 // seconds; flows that start earlier are left out of the statistics
}

// Load reads all runs of a source.
func Load(files *source.Source, options Options) []*Run {
	runs, measure := Survey(files, options)
	measure(func(*Run, []Flow) {})
	return runs
}

// Survey is the first step of Load. The second, measure, shows all flows of each run of ours to a function that must not keep them.
func Survey(files *source.Source, options Options) (runs []*Run, measure func(func(*Run, []Flow))) {
	l := &loader{Source: files, Options: options, byID: map[string]*Run{}}
	for _, path := range files.Files {
		l.survey(path)
	}
	return l.runs, l.measureAll
}

func (l *loader) measureAll(see func(*Run, []Flow)) {
	for _, r := range l.runs {
		if r.IsOurs() {
			l.measure(r, see)
		}
		r.Incomplete = cmp.Or(l.damage(r), r.Incomplete)
	}
}

// Key joins a run's files by its ID. Runs of one ID that clearly differ stay
// apart, since two machines of a cluster can come up with the same one.
func Key(header *results.Run) string {
	return strings.Join([]string{header.ID, header.Attributes["inifile"], header.Attributes["iterationvars"], header.Attributes["resultdir"]}, "\x00")
}

func (l *loader) runOf(header *results.Run) *Run {
	key := Key(header)
	if l.byID[key] == nil {
		l.byID[key] = &Run{
			Run: header, Scalars: map[string]float64{}, PortPeaks: map[string]float64{}, PortScalars: map[string]map[string]float64{},
			Ports: map[string]*Port{}, Onset: math.NaN(), Fairness: math.NaN(),
		}
		l.runs = append(l.runs, l.byID[key])
	}
	return l.byID[key]
}

func (l *loader) survey(path string) {
	var r *Run
	runs := map[*results.Run]*Run{}
	l.Read(path, results.Handler{
		Run: func(header *results.Run) {
			if r = l.runOf(header); !slices.Contains(r.Files, path) {
				r.Files = append(r.Files, path)
			}
			runs[header] = r
		},
		Parameter: func(p *results.Parameter) {
			const enough = 500 // a large model lists every module's
			if r = runs[p.Run]; len(r.Parameters) < enough && p.Name != "typename" {
				r.Parameters = append(r.Parameters, [2]string{p.Module + "." + p.Name, p.Value})
			}
		},
		Scalar: func(s *results.Scalar) { runs[s.Run].addScalar(s) },
		Statistic: func(s *results.Statistic) {
			if r = runs[s.Run]; s.Name == RTTHistogram {
				r.RTT.Add(s)
			} else if s.Name == QueueHistogram {
				r.Queue.Add(s)
			}
		},
		Vector: func(v *results.Vector) func(results.Sample) {
			r = runs[v.Run]
			if v.Name == "flowIdealFct:vector" {
				r.controller = cmp.Or(r.controller, v.Module)
			}
			r.vectorFile = cmp.Or(r.vectorFile, path) // a copy of the file must not count twice
			r.hasSeries = r.hasSeries || isSeries(v)
			return nil
		},
	})
}

func (r *Run) addScalar(s *results.Scalar) {
	switch s.Name {
	case "flowsStarted":
		r.controller = s.Module
		for _, early := range r.early {
			if early.Module == r.controller {
				r.Scalars[early.Name] = early.Value
			}
		}
		r.early = nil
	case "peakQueue":
		r.PortPeaks[s.Module] = s.Value
	case "runComplete":
		r.Identity = s.Attributes
	}
	if strings.HasPrefix(s.Name, "port") {
		if r.PortScalars[s.Name] == nil {
			r.PortScalars[s.Name] = map[string]float64{}
		}
		r.PortScalars[s.Name][s.Module] = s.Value
	}
	r.addFabricScalar(s)
	if strings.HasPrefix(s.Name, "job") {
		r.addJobScalar(s)
	}
	if s.Module == r.controller {
		r.Scalars[s.Name] = s.Value
	} else if r.controller == "" && len(r.early) < 1000 && !strings.HasSuffix(s.Module, "]") {
		r.early = append(r.early, *s)
	}
}

func (l *loader) damage(r *Run) string {
	for _, path := range r.Files {
		if l.Failed[path] != nil {
			return path + " could not be read"
		} else if l.IsCut(path) {
			return path + " is cut short, as by a killed run"
		}
	}
	switch complete, found := r.Scalars["runComplete"]; {
	case !r.IsOurs():
	case !found:
		return "it has no runComplete scalar: it was killed, or its .sca file or its scalars are missing"
	case r.Scalar("deadlocked") == 1:
		return "it stopped in a PFC deadlock"
	case complete != 1:
		return fmt.Sprintf("it was interrupted at %g s", r.Scalar("endTime"))
	}
	return ""
}
