// Package ini reads omnetpp.ini files as OMNeT++ 6 does.
package ini

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/internal/backend/expr"
)

// Limits.
const (
	MaxIncludeDepth = 32
	MaxIncludes     = 10_000
	MaxSections     = 10_000
	MaxRuns         = 1_000_000
)

// General is the section that every other builds on.
const General = "General"

// CommandLine is the place of an option that was typed, for errors.
const CommandLine = "the command line"

// Entry is one "key = value".
type Entry struct {
	Key, Value string
	Where      string
	Dir        string // of its file; empty for the command line
	Section    string // likewise
	Depth      int    // of the includes around it
}

// Errorf returns an error placed at the entry.
func (e *Entry) Errorf(format string, args ...any) error {
	return param.At(e.Where, fmt.Errorf(format, args...))
}

// Hides reports whether the entry takes a later one's parameters by mistake. The command line, another
// section and a line above an include replace a key on purpose.
func (e *Entry) Hides(later *Entry) bool {
	return e.Section == later.Section && e.Section != "" && e.Depth >= later.Depth && e.Value != later.Value
}

// Text returns the value of an option that is a text. One that starts with a quote is an expression.
func (e *Entry) Text() string {
	text, _ := e.evaluatedText()
	return text
}

// evaluatedText returns a faulty expression as it stands, with the error.
func (e *Entry) evaluatedText() (string, error) {
	if !strings.HasPrefix(e.Value, `"`) {
		return e.Value, nil
	}
	v, err := expr.Constant(e.Value, param.KindString, "")
	if err != nil {
		return e.Value, err
	}
	return v.Text, nil
}

// Files is a set of ini files read as one, with the options of the command line.
type Files struct {
	Paths     []string
	sections  map[string][]Entry
	order     []string
	overrides []Entry
	chains    map[string][]string
	read      func(path string) (string, error)
	includes  int
}

// Load reads and checks the files. overrides holds the --key=value options.
func Load(paths []string, overrides map[string]string, read func(path string) (string, error)) (*Files, error) {
	f := &Files{Paths: paths, sections: map[string][]Entry{General: nil}, order: []string{General}, chains: map[string][]string{}, read: read}
	for _, key := range slices.Sorted(maps.Keys(overrides)) {
		f.overrides = append(f.overrides, Entry{Key: key, Value: overrides[key], Where: CommandLine})
	}
	for _, path := range paths {
		if err := f.readFile(path, General, nil); err != nil {
			return nil, err
		}
	}
	if err := checkKeys(General, f.overrides); err != nil {
		return nil, err
	}
	for _, name := range f.order {
		if err := checkKeys(name, f.sections[name]); err != nil {
			return nil, err
		}
		if _, err := f.chain(name, nil); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// LocateAfter returns the place of a key that follows another place in its section, or "". It is for
// opp_run, which does not tell where a key stands that never wins. The file's options are not checked.
func LocateAfter(path, where, key string) string {
	f := &Files{sections: map[string][]Entry{}, read: textfile.ReadText}
	_ = f.readFile(path, General, nil) // what has been read will do
	place := func(where string) string {
		absolute, _ := filepath.Abs(where)
		return absolute
	}
	for _, entries := range f.sections {
		if at := slices.IndexFunc(entries, func(e Entry) bool { return place(e.Where) == place(where) }); at >= 0 {
			if later := find(entries[at+1:], key); later != nil && entries[at].Hides(later) {
				return later.Where
			}
		}
	}
	return ""
}

// Sections returns the names of the configs, in order of appearance.
func (f *Files) Sections() []string { return f.order }

var heading = regexp.MustCompile(`^\[\s*(?:Config\s+)?([A-Za-z_][\w@-]*)\s*\]$`)

func (f *Files) readFile(path, section string, including []string) error {
	text, err := f.read(path)
	if err != nil {
		return err
	}
	lines, err := logicalLines(path, text)
	if err != nil {
		return err
	}
	seen, including := map[string]bool{}, append(including, filepath.Clean(path))
	for _, line := range lines {
		entry := Entry{Where: fmt.Sprintf("%s:%d", path, line.number), Dir: filepath.Dir(path), Depth: len(including) - 1}
		text := strings.TrimSpace(line.text.String())
		key, value, isEntry := strings.Cut(text, "=")
		switch words := strings.Fields(text); {
		case text[0] == ';':
			return entry.Errorf("a comment starts with #, not with ;")
		case text[0] == '[':
			m := heading.FindStringSubmatch(text)
			if m == nil {
				return entry.Errorf("%s is not a section heading such as [General] or [Config Name]", text)
			} else if section = m[1]; seen[section] {
				return entry.Errorf("the section %s appears twice in this file", section)
			}
			if _, known := f.sections[section]; !known {
				f.sections[section], f.order = nil, append(f.order, section)
			}
			if seen[section] = true; len(f.order) > MaxSections {
				return entry.Errorf("more sections than the limit of %d", MaxSections)
			}
		case words[0] == "include" && len(words) > 1:
			if err := f.include(&entry, strings.TrimSpace(text[len("include"):]), section, including); err != nil {
				return err
			}
		case !isEntry || strings.TrimSpace(key) == "":
			return entry.Errorf("expected key = value, found %q", text)
		default:
			entry.Key, entry.Value, entry.Section = strings.TrimSpace(key), strings.TrimSpace(value), section
			f.sections[section] = append(f.sections[section], entry)
		}
	}
	return nil
}

func (f *Files) include(at *Entry, name, section string, including []string) error {
	path := at.Path(name)
	switch f.includes++; {
	case slices.Contains(including, path):
		return at.Errorf("%s includes itself", path)
	case len(including) > MaxIncludeDepth:
		return at.Errorf("includes are nested deeper than the limit of %d", MaxIncludeDepth)
	case f.includes > MaxIncludes:
		return at.Errorf("more includes than the limit of %d", MaxIncludes)
	}
	err := f.readFile(path, section, including)
	if err != nil && !strings.Contains(err.Error(), ": include: ") && !strings.HasPrefix(err.Error(), path+":") {
		return at.Errorf("include: %w", err)
	}
	return err
}

// Path resolves a file name against the entry's file.
func (e *Entry) Path(name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(e.Dir, name)
}

type logicalLine struct {
	number int
	text   *strings.Builder
}

// logicalLines joins continued lines, and leaves out comments and blank lines.
func logicalLines(path, text string) ([]logicalLine, error) {
	var lines []logicalLine
	var pending strings.Builder
	first, open := 0, false
	for number, line := range textfile.Lines(text + "\n\n") {
		if first == 0 {
			first = number
		}
		line, continued := strings.CutSuffix(line, `\`)
		if pending.WriteString(line); continued {
			continue
		}
		line = pending.String()
		content, err := withoutComment(line)
		switch indented := strings.TrimLeft(line, " \t") != line; {
		case err != nil:
			return nil, fmt.Errorf("%s:%d: %w", path, first, err)
		case strings.TrimSpace(line) == "":
			open = false
		case indented && !open:
			return nil, fmt.Errorf("%s:%d: an indented line continues the one before, but that is blank or a comment; remove the indentation", path, first)
		case indented:
			lines[len(lines)-1].text.WriteString("\n" + content)
		default:
			if open = strings.TrimSpace(content) != ""; open {
				lines = append(lines, logicalLine{first, &strings.Builder{}})
				lines[len(lines)-1].text.WriteString(content)
			}
		}
		pending.Reset()
		first = 0
	}
	return lines, nil
}

func withoutComment(line string) (string, error) {
	quoted := false
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\' && quoted:
			i++
		case c == '#' && !quoted:
			return line[:i], nil
		}
	}
	if quoted {
		return "", errors.New("a string is not closed")
	}
	return line, nil
}

func find(entries []Entry, key string) *Entry {
	if i := slices.IndexFunc(entries, func(e Entry) bool { return e.Key == key }); i >= 0 {
		return &entries[i]
	}
	return nil
}

// chain returns a section and its bases in lookup order: their C3 linearization.
func (f *Files) chain(name string, deriving []string) ([]string, error) {
	if chain, known := f.chains[name]; known {
		return chain, nil
	}
	extends := find(f.sections[name], "extends")
	switch {
	case extends == nil && name == General:
		return []string{General}, nil
	case extends == nil:
		return []string{name, General}, nil
	case name == General:
		return nil, extends.Errorf("General cannot extend another section")
	case slices.Contains(deriving, name):
		return nil, extends.Errorf("the section %s extends itself", name)
	case len(deriving) > MaxIncludeDepth:
		return nil, extends.Errorf("sections extend each other deeper than the limit of %d", MaxIncludeDepth)
	}
	bases := strings.Fields(strings.ReplaceAll(extends.Value, ",", " "))
	if len(bases) == 0 {
		bases = []string{General}
	}
	var lists [][]string
	for _, base := range bases {
		if _, known := f.sections[base]; !known {
			return nil, extends.Errorf("there is no section %s to extend%s", base, param.Suggest(base, f.order))
		}
		list, err := f.chain(base, append(deriving, name))
		if err != nil {
			return nil, err
		}
		lists = append(lists, list)
	}
	merged := mergeOrders(append(lists, bases))
	if merged == nil {
		return nil, extends.Errorf("the bases of %s contradict each other in their order", name)
	}
	f.chains[name] = append([]string{name}, merged...)
	return f.chains[name], nil
}

// mergeOrders returns one order that keeps the order of each list, or nil.
func mergeOrders(lists [][]string) []string {
	var merged []string
	for len(lists) > 0 {
		free := slices.IndexFunc(lists, func(list []string) bool {
			return !slices.ContainsFunc(lists, func(other []string) bool { return slices.Contains(other[1:], list[0]) })
		})
		if free < 0 {
			return nil
		}
		merged = append(merged, lists[free][0])
		for i, list := range lists {
			if list[0] == merged[len(merged)-1] {
				lists[i] = list[1:]
			}
		}
		lists = slices.DeleteFunc(lists, func(list []string) bool { return len(list) == 0 })
	}
	return merged
}

// Global returns an option of General or of the command line, or nil.
func (f *Files) Global(key string) *Entry {
	return find(slices.Concat(f.overrides, f.sections[General]), key)
}
