package ini

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/backend/expr"
)

// Run is one run of a config, with every variable replaced.
type Run struct {
	Number     int
	Entries    []Entry           // in lookup order
	Predefined map[string]string // configname, seedset and the others
	Iteration  [][2]string       // names and values in nesting order, without the repetition
	config     *Config
	patterns   map[int]Pattern
	byName     map[string][]int
	used       map[int]bool
}

func (r *Run) lookup(name string) (string, bool) {
	if i := indexOf(r.config.variables, name); i >= 0 {
		return r.config.runs[r.Number][i], true
	}
	value, known := r.Predefined[name]
	return value, known
}

// Describe lists a run's variables as -q runs does.
func (c *Config) Describe(number int) string {
	var parts []string
	for i, v := range c.variables {
		parts = append(parts, "$"+v.name+"="+c.runs[number][i])
	}
	return strings.Join(parts, ", ")
}

// FileNamePart encodes a variable's value for a file name.
func FileNamePart(value string) string {
	var b strings.Builder
	for _, c := range []byte(expr.Unquote(value)) {
		switch {
		case c == ' ':
			b.WriteByte('_')
		case c == '_' || c == '#':
			b.Write([]byte{'#', c})
		case c < ' ' || strings.IndexByte("/\\:?*<>|'`\"$%{}^&", c) >= 0:
			fmt.Fprintf(&b, "#%02x", c)
		default:
			b.WriteByte(c)
		}
	}
	return b.String()
}

func (r *Run) expand(e Entry) (Entry, error) {
	var err error
	e.Value, err = replaceBraces(e.Value, func(name string) (string, error) {
		if value, known := r.lookup(name); known {
			return value, nil
		}
		return "", fmt.Errorf("there is no variable ${%s}", name)
	})
	return e, param.At(e.Where, err)
}

// variablesOf returns a run that has its variables, but no entries yet.
func (c *Config) variablesOf(number int) (*Run, error) {
	r := &Run{Number: number, config: c}
	var described, inNames []string
	for i, v := range c.variables {
		if value := c.runs[number][i]; v.name != repetition {
			r.Iteration, described = append(r.Iteration, [2]string{v.name, value}), append(described, "$"+v.name+"="+value)
			if inNames = append(inNames, FileNamePart(value)); loneName.MatchString(v.name) {
				inNames[len(inNames)-1] = v.name + "=" + FileNamePart(value)
			}
		}
	}
	width := 0.0
	if e := c.Option("runnumber-width"); e != nil {
		v, err := expr.Constant(e.Value, param.KindInt, "")
		if err != nil {
			return nil, e.Errorf("runnumber-width: %w", err)
		}
		width = min(max(v.Number, 0), 20)
	}
	now, runNumber := time.Now().Format("20060102-15:04:05"), fmt.Sprintf("%0*d", int(width), number)
	p := map[string]string{
		"configname": c.Name, "runnumber": runNumber, repetition: c.runs[number][indexOf(c.variables, repetition)],
		"processid": strconv.Itoa(os.Getpid()), "inifile": c.files.Paths[len(c.files.Paths)-1],
		"datetime": now, "datetimef": strings.ReplaceAll(now, ":", ""),
		"iterationvars": strings.Join(described, ", "), "iterationvarsf": strings.Join(inNames, ","), "iterationvarsd": strings.Join(inNames, "/"),
	}
	if r.Predefined = p; len(inNames) > 0 {
		p["iterationvarsf"] += "-"
	}
	p["runid"] = strings.Join([]string{c.Name, runNumber, now, p["processid"]}, "-")
	for _, from := range [][3]string{
		{"network", "network", ""}, {"resultdir", "result-dir", "results"}, {"seedset", "seed-set", strconv.Itoa(number)},
		{"experiment", "experiment-label", c.Name}, {"measurement", "measurement-label", p["iterationvars"]},
		{"replication", "replication-label", "#" + p[repetition]},
	} {
		p[from[0]] = from[2]
		if e := c.Option(from[1]); e != nil {
			expanded, err := r.expand(*e)
			if err != nil {
				return nil, err
			}
			p[from[0]] = expanded.Text()
		}
	}
	return r, nil
}

// Run returns a run by its number.
func (c *Config) Run(number int) (*Run, error) {
	r, err := c.variablesOf(number)
	if err != nil {
		return nil, err
	}
	r.patterns, r.byName, r.used = map[int]Pattern{}, map[string][]int{}, map[int]bool{}
	for i, e := range c.entries {
		if e.Key != "constraint" {
			if e, err = r.expand(e); err != nil {
				return nil, err
			}
		}
		r.Entries = append(r.Entries, e)
		if name := e.LastSegment(); name != e.Key {
			if r.patterns[i] = NewPattern(e.Key); strings.ContainsAny(name, "*?{\\") {
				name = "*"
			}
			r.byName[name] = append(r.byName[name], i)
		}
	}
	if seed, err := r.Value("seed-set", param.KindInt, "", float64(number)); err != nil {
		return nil, err
	} else if r.Predefined["seedset"] = seed.String(); seed.Number < 0 {
		return nil, r.Option("seed-set").Errorf("seed-set must not be negative")
	}
	if divide, err := r.Value("resultdir-subdivision", param.KindBool, "", 0); err != nil {
		return nil, err
	} else if divide.Number != 0 {
		r.Predefined["resultdir"] = filepath.Join(r.Predefined["resultdir"], c.Name, r.Predefined["iterationvarsd"])
	}
	return r, nil
}

// Warnings lists what opp_run would refuse or do otherwise.
func (r *Run) Warnings() (warnings []string) {
	for _, v := range r.config.variables {
		if strings.Contains(v.name, "_") {
			warnings = append(warnings, v.at.Errorf("OMNeT++ 6.1 cannot read the variable %s, since its name has an underscore; 6.2 can", v.name).Error())
		}
	}
	for _, e := range r.Entries {
		_, err := e.evaluatedText()
		switch {
		case seedFamily.MatchString(e.Key):
			warnings = append(warnings, e.Errorf("%s changes no flow, mark or loss, on either back end; they follow seed-set", e.Key).Error())
		case e.Unsupported():
			warnings = append(warnings, e.Errorf("the engine does not honour %s; opp_run does", e.Key).Error())
		case err != nil && slices.Contains(textOptions, e.Key):
			warnings = append(warnings, e.Errorf("%s is taken as it stands, but opp_run reads a value that starts with a quote as an expression: %v", e.Key, err).Error())
		}
	}
	return warnings
}

// Swept returns the values of the iteration variables, without quotes.
func (r *Run) Swept() (values []string) {
	for _, v := range r.Iteration {
		values = append(values, expr.Unquote(v[1]))
	}
	return values
}

// Option returns an option without a path, or nil.
func (r *Run) Option(key string) *Entry { return find(r.Entries, key) }

// Value evaluates a numeric or boolean option.
func (r *Run) Value(key string, kind param.Kind, unit string, missing float64) (expr.Value, error) {
	e := r.Option(key)
	if e == nil || e.Value == "" {
		return expr.Value{Kind: kind, Number: missing}, nil
	}
	v, err := expr.Constant(e.Value, kind, unit)
	if err != nil {
		return v, e.Errorf("%s: %w", key, err)
	}
	return v, nil
}

// Time evaluates an option that is a time; it is 0 if the option is missing.
func (r *Run) Time(key string) (units.Time, error) {
	v, err := r.Value(key, param.KindDouble, "s", 0)
	if err == nil && !(v.Number >= 0 && v.Number <= units.MaxTime.Seconds()) {
		err = r.Option(key).Errorf("%s must be from 0s to %v", key, units.MaxTime)
	}
	return units.FromSeconds(v.Number), err
}

// Mentions reports whether any key could match a parameter of this name.
func (r *Run) Mentions(name string) bool { return len(r.byName[name])+len(r.byName["*"]) > 0 }

// Matches returns the entries that match a parameter or a per-object option, in lookup order.
func (r *Run) Matches(path, name string) []*Entry {
	candidates := r.byName[name]
	if wild := r.byName["*"]; len(wild) > 0 && !strings.Contains(name, "-") {
		candidates = slices.Sorted(slices.Values(slices.Concat(candidates, wild)))
	}
	var matches []*Entry
	for _, i := range candidates {
		if r.patterns[i].Matches(path + "." + name) {
			r.used[i], matches = true, append(matches, &r.Entries[i])
		}
	}
	return matches
}

// Unused returns the parameter assignments that Matches has not matched.
func (r *Run) Unused() []Entry {
	var unused []Entry
	for i, e := range r.Entries {
		if e.IsParameter() && !r.used[i] {
			unused = append(unused, e)
		}
	}
	return unused
}

// Enabled evaluates a per-object switch that is on by default.
func (r *Run) Enabled(path, option string) (bool, error) {
	matches := r.Matches(path, option)
	if len(matches) == 0 {
		return true, nil
	}
	v, err := expr.Constant(matches[0].Value, param.KindBool, "")
	if err != nil {
		return false, matches[0].Errorf("%s: %w", option, err)
	}
	return v.Number != 0, nil
}

// OutputFile returns the path of the scalar or the vector file.
func (r *Run) OutputFile(option, extension string) string {
	if e := r.Option(option); e != nil {
		return e.Path(e.Text())
	}
	p, first := r.Predefined, Entry{Dir: filepath.Dir(r.config.files.Paths[0])}
	return first.Path(filepath.Join(p["resultdir"], p["configname"]+"-"+p["iterationvarsf"]+"#"+p[repetition]+extension))
}
