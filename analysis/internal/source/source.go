// Package source finds result files, and reads them through filters.
package source

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/results"
)

// MaxDepth is how deep folders may nest.
const MaxDepth = 32

// Filter selects results. In its patterns * stands for any text and ? for any
// character. A run pattern of the form name=pattern tests an iteration variable
// or a run attribute. All run patterns must hold, and any one of the others.
type Filter struct{ Runs, Modules, Names []string }

func compile(patterns ...string) *regexp.Regexp {
	alternatives := make([]string, len(patterns))
	for i, pattern := range patterns {
		alternatives[i] = strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?")))
	}
	if len(patterns) == 0 {
		alternatives = []string{".*"}
	}
	return regexp.MustCompile("(?s)^(?:" + strings.Join(alternatives, "|") + ")$")
}

// Matcher applies a filter's module and name patterns.
type Matcher struct{ modules, names *regexp.Regexp }

// NewMatcher compiles the patterns.
func NewMatcher(f Filter) Matcher { return Matcher{compile(f.Modules...), compile(f.Names...)} }

// Matches reports whether a result is selected.
func (m Matcher) Matches(module, name string) bool {
	return m.modules.MatchString(module) && m.names.MatchString(name)
}

// Source is a set of result files. It remembers what was wrong with them.
type Source struct {
	Files    []string
	Failed   map[string]error // files and folders that could not be read
	Warnings []*results.Problem
	Partial  []string // files that a run is still writing, or was when it was killed

	runPatterns []string
	items       Matcher
}

// Find lists the .sca and .vec files in the paths, and takes any file that is named itself.
func Find(paths []string, filter Filter) (*Source, error) {
	s := &Source{Failed: map[string]error{}, runPatterns: filter.Runs, items: NewMatcher(filter)}
	seen := map[string]bool{}
	for _, path := range paths {
		info, err := os.Stat(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s does not exist; run an experiment first, such as: fncc-sim -f ini/fattree.ini", path)
		} else if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			s.add(path, seen)
		} else if err := s.walk(path, 0, seen); err != nil {
			return nil, err
		}
	}
	if len(s.Files) == 0 {
		return nil, fmt.Errorf("%s holds no .sca or .vec files; run an experiment first, such as: fncc-sim -f ini/fattree.ini", strings.Join(paths, ", "))
	}
	return s, nil
}

// add takes a file once, however many paths lead to it.
func (s *Source) add(path string, seen map[string]bool) {
	real, _ := filepath.Abs(path)
	if resolved, err := filepath.EvalSymlinks(real); err == nil {
		real = resolved
	}
	if !seen[real] {
		seen[real], s.Files = true, append(s.Files, path)
	}
}

func (s *Source) walk(dir string, depth int, seen map[string]bool) error {
	if depth > MaxDepth {
		return fmt.Errorf("%s: folders are nested deeper than the limit of %d", dir, MaxDepth)
	}
	real, _ := filepath.EvalSymlinks(dir)
	if seen[real+"/"] {
		return nil
	}
	seen[real+"/"] = true
	entries, err := os.ReadDir(dir)
	if err != nil {
		s.Failed[dir] = err
	}
	for _, entry := range entries {
		path, lower := filepath.Join(dir, entry.Name()), strings.ToLower(entry.Name())
		switch info, err := os.Stat(path); {
		case err == nil && info.IsDir():
			if err := s.walk(path, depth+1, seen); err != nil {
				return err
			}
		case strings.HasSuffix(lower, ".sca.partial"):
			s.Partial = append(s.Partial, path)
		case !strings.HasSuffix(lower, ".sca") && !strings.HasSuffix(lower, ".vec"):
		case err == nil && !info.Mode().IsRegular():
			s.Failed[path] = fmt.Errorf("%s: not a regular file", path)
		default:
			s.add(path, seen)
		}
	}
	return nil
}

// Variable returns a run's iteration variable or attribute, without quotes.
func Variable(run *results.Run, name string) string {
	if value, found := run.IterationVars[name]; found {
		return results.Unquote(value)
	}
	return run.Attributes[name]
}

func (s *Source) selects(run *results.Run) bool {
	return !slices.ContainsFunc(s.runPatterns, func(pattern string) bool {
		name, value, isVariable := strings.Cut(pattern, "=")
		return !compile(pattern).MatchString(run.ID) && (!isVariable || !compile(value).MatchString(Variable(run, name)))
	})
}

func filtered[T any](to func(*T), passes func(*T) bool) func(*T) {
	return func(value *T) {
		if to != nil && passes(value) {
			to(value)
		}
	}
}

// Read passes what the filter selects of one file to h, and reports whether the file was good.
func (s *Source) Read(path string, h results.Handler) bool {
	if s.Failed[path] != nil {
		return false
	}
	selected := map[*results.Run]bool{}
	passes := func(item *results.Item) bool {
		return selected[item.Run] && s.items.Matches(item.Module, item.Name)
	}
	err := results.ReadFile(path, results.Handler{
		Run: func(run *results.Run) {
			if selected[run] = s.selects(run); selected[run] && h.Run != nil {
				h.Run(run)
			}
		},
		Scalar:    filtered(h.Scalar, func(x *results.Scalar) bool { return passes(&x.Item) }),
		Parameter: filtered(h.Parameter, func(x *results.Parameter) bool { return passes(&x.Item) }),
		Statistic: filtered(h.Statistic, func(x *results.Statistic) bool { return passes(&x.Item) }),
		Vector: func(v *results.Vector) func(results.Sample) {
			if h.Vector == nil || !passes(&v.Item) {
				return nil
			}
			return h.Vector(v)
		},
		VectorEnd: func(v *results.Vector, samples int64) {
			if h.VectorEnd != nil && passes(&v.Item) {
				h.VectorEnd(v, samples)
			}
		},
		Warning: func(p *results.Problem) {
			if !slices.ContainsFunc(s.Warnings, func(known *results.Problem) bool { return *known == *p }) {
				s.Warnings = append(s.Warnings, p)
			}
		},
	})
	if err != nil {
		s.Failed[path] = err
	}
	return err == nil
}

// ReadAll reads every file.
func (s *Source) ReadAll(h results.Handler) {
	for _, path := range s.Files {
		s.Read(path, h)
	}
}

// IsCut reports whether a file that has been read ends in the middle of a line.
func (s *Source) IsCut(path string) bool {
	return slices.ContainsFunc(s.Warnings, func(p *results.Problem) bool { return p.Cut && p.File == path })
}

// Problems lists the warnings, and the files that could not be read.
func (s *Source) Problems() (warnings, failures []string) {
	for _, p := range s.Warnings {
		warnings = append(warnings, p.Error())
	}
	for _, path := range s.Partial {
		warnings = append(warnings, path+": this run is still going or was killed, and is left out")
	}
	for _, err := range s.Failed {
		failures = append(failures, err.Error())
	}
	slices.Sort(failures)
	return warnings, failures
}
