package ini

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/backend/expr"
)

// Config is a section with its bases and its runs.
type Config struct {
	Name      string
	files     *Files
	entries   []Entry
	variables []*variable
	runs      [][]string // each run's values of the variables
}

// Config works out a section's runs.
func (f *Files) Config(name string) (*Config, error) {
	if _, known := f.sections[name]; !known {
		return nil, fmt.Errorf("%s has no config %s (it has: %s)%s", f.Paths[0], name, strings.Join(f.order, ", "), param.Suggest(name, f.order))
	}
	chain, err := f.chain(name, nil)
	if err != nil {
		return nil, err
	}
	c := &Config{Name: name, files: f, entries: slices.Clone(f.overrides)}
	for _, section := range chain {
		c.entries = append(c.entries, f.sections[section]...)
	}
	variables, err := collectVariables(c.entries)
	if err != nil {
		return nil, err
	}
	repeat := &variable{name: repetition, items: "0", at: &Entry{Where: f.Paths[0]}}
	if e := find(c.entries, "repeat"); e != nil {
		count, err := expr.Constant(e.Value, param.KindInt, "")
		if err != nil {
			return nil, e.Errorf("repeat: %w", err)
		} else if count.Number < 1 {
			return nil, e.Errorf("repeat must be at least 1")
		}
		repeat.items, repeat.at = fmt.Sprintf("0..%.0f", count.Number-1), e
	}
	if c.variables, err = nest(append(variables, repeat), find(c.entries, "iteration-nesting-order")); err != nil {
		return nil, err
	}
	u := unroller{Config: c, constraint: find(c.entries, "constraint"), current: make([]string, len(c.variables)), positions: make([]int, len(c.variables))}
	if err := u.parseFixed(); err != nil {
		return nil, err
	}
	return c, u.unroll(0)
}

// Count returns the number of runs.
func (c *Config) Count() int { return len(c.runs) }

type unroller struct {
	*Config
	constraint *Entry
	fixed      []values // of the variables that refer to no other
	current    []string
	positions  []int
	steps      int
}

// maxSteps bounds the combinations tried when a constraint or a reference hides their number.
const maxSteps = 4 * MaxRuns

// parseFixed refuses too many runs before any is listed.
func (u *unroller) parseFixed() (err error) {
	u.fixed = make([]values, len(u.variables))
	combinations, limit := 1.0, MaxRuns
	if u.constraint != nil {
		limit = maxSteps
	}
	for i, v := range u.variables {
		if reference.MatchString(v.items) {
			continue
		}
		if u.fixed[i], err = parseValues(v.items); err != nil {
			return v.at.Errorf("%w", err)
		}
		if v.parallel == "" {
			combinations *= float64(u.fixed[i].count())
		}
		if combinations > float64(limit) {
			return v.at.Errorf("the iterations make more than the limit of %d runs", MaxRuns)
		}
	}
	return nil
}

func (u *unroller) lookup(name string) (string, bool) {
	if i := indexOf(u.variables, name); i >= 0 {
		return u.current[i], true
	}
	return "", false
}

func (u *unroller) unroll(level int) error {
	if level == len(u.variables) {
		return u.keep()
	}
	v, list := u.variables[level], u.fixed[level]
	if list == nil {
		text, err := substitute(v.items, u.lookup)
		if err == nil {
			list, err = parseValues(text)
		}
		if err != nil {
			return v.at.Errorf("%w", err)
		}
	}
	first, end := 0, list.count()
	if v.parallel != "" {
		if first = u.positions[indexOf(u.variables, v.parallel)]; first >= end {
			return v.at.Errorf("the iteration %s has fewer values than %s, which it follows", v.name, v.parallel)
		}
		end = first + 1
	}
	for position := first; position < end; position++ {
		if position > first {
			u.steps++
		}
		if u.steps > maxSteps || len(u.runs) == MaxRuns {
			return v.at.Errorf("the iterations make more than the limit of %d runs", MaxRuns)
		}
		u.positions[level], u.current[level] = position, list.at(position)
		if err := u.unroll(level + 1); err != nil {
			return err
		}
	}
	return nil
}

func (u *unroller) keep() error {
	if u.constraint != nil {
		if holds, err := condition(u.constraint.Value, u.lookup); err != nil {
			return u.constraint.Errorf("constraint: %w", err)
		} else if !holds {
			return nil
		}
	}
	u.runs = append(u.runs, slices.Clone(u.current))
	return nil
}

// condition evaluates a constraint or a run filter, in which = means ==.
func condition(text string, lookup func(string) (string, bool)) (bool, error) {
	var b strings.Builder
	done := 0
	scan(text, func(i, _ int) bool {
		if text[i] == '=' && i > 0 && !strings.Contains("=!<>", text[i-1:i]) && !strings.HasPrefix(text[i+1:], "=") && !strings.HasPrefix(text[i+1:], "~") {
			b.WriteString(text[done:i] + "=")
			done = i
		}
		return false
	})
	text, err := substitute(b.String()+text[done:], lookup)
	if err != nil {
		return false, err
	}
	v, err := expr.Constant(text, param.KindBool, "")
	return v.Number != 0, err
}

var (
	numberList = regexp.MustCompile(`^[\d\s,.-]*$`)
	runRange   = regexp.MustCompile(`^\s*(\d+)\s*(?:(\.\.|-)\s*(\d*)\s*)?$`)
)

// Select returns the numbers of the runs that a filter picks: a list such as
// 0,3..5, or a condition on variables. An empty filter picks all.
func (c *Config) Select(filter string) ([]int, error) {
	var numbers []int
	if strings.TrimSpace(filter) == "" {
		for n := range c.runs {
			numbers = append(numbers, n)
		}
		return numbers, nil
	}
	if numberList.MatchString(filter) {
		return c.selectListed(filter)
	}
	for n := range c.runs {
		run, err := c.variablesOf(n)
		if err != nil {
			return nil, err
		}
		if holds, err := condition(filter, run.lookup); err != nil {
			return nil, fmt.Errorf("the run filter %q: %w", filter, err)
		} else if holds {
			numbers = append(numbers, n)
		}
	}
	return numbers, nil
}

func (c *Config) selectListed(filter string) (numbers []int, err error) {
	for piece := range strings.SplitSeq(filter, ",") {
		m := runRange.FindStringSubmatch(piece)
		if m == nil {
			return nil, fmt.Errorf("the run filter %q: %q is not a number or a range such as 3..5", filter, piece)
		}
		first, firstErr := strconv.Atoi(m[1])
		last, lastErr := first, error(nil)
		if m[3] != "" {
			last, lastErr = strconv.Atoi(m[3])
		} else if m[2] != "" {
			last = len(c.runs) - 1
		}
		if errors.Join(firstErr, lastErr) != nil || first > last || last >= len(c.runs) {
			return nil, fmt.Errorf("the run filter %q is out of range: %s has the runs 0 to %d", filter, c.Name, len(c.runs)-1)
		}
		for n := first; n <= last && len(numbers) < MaxRuns; n++ {
			numbers = append(numbers, n)
		}
	}
	return numbers, nil
}

// Option returns a config's option as it was written, or nil.
func (c *Config) Option(key string) *Entry { return find(c.entries, key) }
