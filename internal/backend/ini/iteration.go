package ini

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/backend/expr"
)

const repetition = "repetition"

// maxSubstituted bounds a value after substitution, which could otherwise double with every variable.
const maxSubstituted = 16 << 20

var predefined = strings.Fields(`configname runnumber repetition processid inifile network resultdir seedset datetime
	datetimef runid iterationvars iterationvarsf iterationvarsd experiment measurement replication`)

// variable is one ${...} that defines an iteration.
type variable struct {
	name     string
	items    string
	parallel string // the variable whose position it follows
	at       *Entry
}

// scan calls visit for each byte outside quotes, with its depth in brackets, until visit returns true.
func scan(text string, visit func(i, depth int) bool) {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case visit(i, depth):
			return
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		}
	}
}

// replaceBraces replaces each ${...} by what replace makes of its inside.
func replaceBraces(text string, replace func(inside string) (string, error)) (string, error) {
	var b strings.Builder
	for {
		before, rest, found := strings.Cut(text, "${")
		if b.WriteString(before); !found {
			return b.String(), nil
		}
		end := -1
		scan(rest, func(i, depth int) bool {
			if rest[i] == '}' && depth == 0 {
				end = i
			}
			return end >= 0
		})
		if end < 0 {
			return "", errors.New("a ${ is not closed")
		}
		value, err := replace(strings.TrimSpace(rest[:end]))
		if b.WriteString(value); err != nil {
			return "", err
		} else if b.Len() > maxSubstituted {
			return "", fmt.Errorf("the value grows past the limit of %d bytes", maxSubstituted)
		}
		text = rest[end+1:]
	}
}

var (
	loneName   = regexp.MustCompile(`^[A-Za-z_]\w*$`)
	definition = regexp.MustCompile(`^([A-Za-z_]\w*)\s*=([^=][\s\S]*|)$`)
	parallelTo = regexp.MustCompile(`^([\s\S]*)!\s*(\w+)$`)
	reference  = regexp.MustCompile(`\$\{(\w+)\}|\$(\w+)`)
)

// collectVariables finds the definitions, and leaves plain references in their place.
func collectVariables(entries []Entry) (variables []*variable, err error) {
	unnamed := 0
	for i := range entries {
		entry := &entries[i]
		if entry.Key == "constraint" {
			continue
		}
		entry.Value, err = replaceBraces(entry.Value, func(inside string) (string, error) {
			if loneName.MatchString(inside) {
				return "${" + inside + "}", nil
			}
			v := &variable{items: inside, at: entry}
			if m := definition.FindStringSubmatch(inside); m != nil {
				v.name, v.items = m[1], m[2]
			} else {
				v.name, unnamed = strconv.Itoa(unnamed), unnamed+1
			}
			if m := parallelTo.FindStringSubmatch(v.items); m != nil {
				v.items, v.parallel = m[1], m[2]
			}
			switch {
			case entry.Where == CommandLine:
				return "", errors.New("an option on the command line can use iteration variables, but not define them")
			case slices.Contains(predefined, v.name):
				return "", fmt.Errorf("%s is a predefined variable", v.name)
			case indexOf(variables, v.name) >= 0:
				return "", fmt.Errorf("the iteration variable %s is defined twice", v.name)
			case len(variables) == maxVariables:
				return "", fmt.Errorf("more iteration variables than the limit of %d", maxVariables)
			}
			variables = append(variables, v)
			return "${" + v.name + "}", nil
		})
		if err != nil {
			return nil, entry.Errorf("%w", err)
		}
	}
	return variables, nil
}

const maxVariables = 200

func indexOf(variables []*variable, name string) int {
	return slices.IndexFunc(variables, func(v *variable) bool { return v.name == name })
}

func (v *variable) dependencies() []string {
	var names []string
	for _, m := range reference.FindAllStringSubmatch(v.items, -1) {
		names = append(names, m[1]+m[2])
	}
	if v.parallel != "" {
		names = append(names, v.parallel)
	}
	return names
}

// nest puts the variables in order, the outermost loop first.
func nest(variables []*variable, order *Entry) ([]*variable, error) {
	if order != nil {
		var listed []*variable
		rest := -1
		for _, name := range strings.Fields(strings.NewReplacer(",", " ", "$", "").Replace(order.Text())) {
			if i := indexOf(variables, name); i >= 0 {
				listed, variables = append(listed, variables[i]), slices.Delete(variables, i, i+1)
			} else if name == "*" && rest < 0 {
				rest = len(listed)
			} else {
				return nil, order.Errorf("%s is not an iteration variable, or is listed twice", name)
			}
		}
		if rest < 0 {
			rest = len(listed)
		}
		variables = slices.Insert(listed, rest, variables...)
	}
	for _, v := range variables {
		for _, name := range v.dependencies() {
			if indexOf(variables, name) < 0 {
				return nil, v.at.Errorf("there is no iteration variable %s", name)
			}
		}
	}
	var nested []*variable
	for len(variables) > 0 {
		i := slices.IndexFunc(variables, func(v *variable) bool {
			return !slices.ContainsFunc(v.dependencies(), func(name string) bool { return indexOf(variables, name) >= 0 })
		})
		if i < 0 {
			return nil, variables[0].at.Errorf("the iteration variable %s is on or behind a cycle of references", variables[0].name)
		}
		nested, variables = append(nested, variables[i]), slices.Delete(variables, i, i+1)
	}
	return nested, nil
}

// substitute replaces $name and ${name} as text.
func substitute(text string, lookup func(name string) (string, bool)) (string, error) {
	var err error
	length := 0
	text = reference.ReplaceAllStringFunc(text, func(match string) string {
		name := strings.Trim(match, "${}")
		value, known := lookup(name)
		if !known {
			err = fmt.Errorf("there is no variable $%s", name)
		} else if length += len(value); length > maxSubstituted {
			value, err = "", fmt.Errorf("the value grows past the limit of %d bytes", maxSubstituted)
		}
		return value
	})
	return text, err
}

// item is one plain value, or a range of numbers.
type item struct {
	text       string
	from, step float64
	count      int
}

// values is the list of a variable. Ranges are not spelt out, so that a huge one costs nothing to refuse.
type values []item

func (list values) count() (n int) {
	for _, it := range list {
		n += it.count
	}
	return n
}

func (list values) at(position int) string {
	for _, it := range list {
		if position >= it.count {
			position -= it.count
		} else if it.step == 0 {
			return it.text
		} else {
			return strconv.FormatFloat(it.from+float64(position)*it.step, 'g', 6, 64)
		}
	}
	return ""
}

var rangeItem = regexp.MustCompile(`^([\s\S]*?)\.\.([\s\S]*?)(?:\bstep\b([\s\S]*))?$`)

func parseValues(text string) (values, error) {
	var pieces []string
	start := 0
	scan(text, func(i, depth int) bool {
		if text[i] == ',' && depth == 0 {
			pieces, start = append(pieces, text[start:i]), i+1
		}
		return false
	})
	pieces = slices.DeleteFunc(append(pieces, text[start:]), func(piece string) bool { return strings.TrimSpace(piece) == "" })
	if len(pieces) == 0 {
		return nil, errors.New("an iteration has no values")
	}
	var list values
	for _, piece := range pieces {
		it := item{text: strings.TrimSpace(piece), count: 1}
		if m := rangeItem.FindStringSubmatch(it.text); m != nil {
			numbers := [3]float64{2: 1}
			for i, source := range m[1:] {
				if source == "" && i == 2 {
					break
				}
				v, err := expr.Evaluate(source)
				if err != nil || (v.Kind != param.KindInt && v.Kind != param.KindDouble) {
					return nil, fmt.Errorf("%s has .., so it must be a range of numbers such as 1..5 step 2", it.text)
				}
				numbers[i] = v.Number
			}
			it.from, it.step = numbers[0], numbers[2]
			count := math.Floor((numbers[1] - it.from + 1.000001*it.step) / it.step)
			if it.step == 0 || !(count <= MaxRuns) {
				return nil, fmt.Errorf("the range %s makes more than the limit of %d runs", it.text, MaxRuns)
			}
			it.count = int(max(0, count))
		}
		list = append(list, it)
	}
	return list, nil
}
