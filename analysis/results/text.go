package results

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

// stream is a declared vector.
type stream struct {
	Vector
	columns string
	sink    func(Sample)
	count   int64
}

type textReader struct {
	Handler
	name      string
	lines     *lineReader
	versioned bool
	unnamed   int // runs of a file without a version line
	warnings  int

	run *Run
	// The latest item, which attr, field and bin lines still add to.
	pending    any
	attributes *map[string]string

	streams  map[int64]*stream
	declared []*stream
	lastID   int64
	last     *stream
	// block takes the data lines of an index in place of samples.
	block func(s *stream, fields []byte) error
}

// Read reads a text file from a stream. name is for errors, and for the runs of files that name none.
func Read(name string, source io.Reader, h Handler) error {
	buffered := bufio.NewReader(source)
	source = buffered
	if start, _ := buffered.Peek(2); string(start) == "\xFF\xFE" || string(start) == "\xFE\xFF" {
		source = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Reader(buffered)
	}
	return (&textReader{Handler: h, name: name, lines: newLineReader(source)}).readAll()
}

func (r *textReader) readAll() error {
	for {
		line, err := r.lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return &Problem{File: r.name, Line: r.lines.number + 1, Cause: err.Error()}
		}
		if err := r.readLine(line); err != nil {
			return &Problem{File: r.name, Line: r.lines.number, Cause: err.Error()}
		}
	}
	r.endRun()
	if len(bytes.Trim(r.lines.rest, " \t\x1a\uFEFF")) > 0 {
		// A cut number would still parse, so the whole line must go.
		emit(r.Warning, &Problem{File: r.name, Line: r.lines.number + 1, Cut: true, Cause: "the file ends in the middle of this line, which is left out"})
	}
	return nil
}

func (r *textReader) readLine(line []byte) error {
	word, rest := cutWord(line)
	switch {
	case len(word) == 0 || word[0] == '#':
		return nil
	case '0' <= word[0] && word[0] <= '9':
		return r.readSample(word, rest)
	case bytes.HasPrefix(line, []byte("\uFEFF")): // also in mid-file, where files were joined
		return r.readLine(bytes.TrimLeft(line, "\uFEFF"))
	}
	tokens, err := tokenize(line)
	if err != nil {
		return err
	}
	return r.readRecord(tokens[0], tokens[1:])
}

func (r *textReader) readSample(word, rest []byte) error {
	id, err := parseInteger(word)
	if err != nil {
		return err
	}
	if r.pending != nil {
		r.flush()
	}
	if r.last == nil || id != r.lastID {
		if r.last, r.lastID = r.streams[id], id; r.last == nil {
			return fmt.Errorf("a sample of vector %d, which has not been declared", id)
		}
	}
	if r.block != nil {
		return r.block(r.last, rest)
	}
	return r.last.add(rest)
}

// add reads the columns after the id. Surplus ones are ignored, as by OMNeT++'s indexer.
func (s *stream) add(fields []byte) (err error) {
	sample := Sample{Event: -1}
	for i := 0; i < len(s.columns) && err == nil; i++ {
		var word []byte
		switch word, fields = cutWord(fields); {
		case len(word) == 0:
			err = fmt.Errorf("a sample with fewer columns than %s", s.columns)
		case s.columns[i] == 'E':
			sample.Event, err = parseInteger(word)
		case s.columns[i] == 'T':
			sample.Time, err = parseTime(word)
		default:
			sample.Value, err = parseNumber(word)
		}
	}
	if s.count++; err == nil && s.sink != nil {
		s.sink(sample)
	}
	return err
}

// operandCounts gives the least and the most tokens after each keyword.
var operandCounts = map[string][2]int{
	"version": {1, 1}, "run": {1, 3}, "attr": {2, 2}, "itervar": {2, 2}, "config": {2, 2}, "param": {2, 2},
	"par": {3, 3}, "scalar": {3, 3}, "statistic": {2, 2}, "field": {2, 2}, "bin": {2, 2}, "vector": {3, 4},
}

const maxWarnings = 10

func (r *textReader) readRecord(keyword string, args []string) error {
	counts, known := operandCounts[keyword]
	switch {
	case !known && r.run != nil && strings.EqualFold(filepath.Ext(r.name), ".vec"):
		if r.warnings++; r.warnings <= maxWarnings {
			emit(r.Warning, &Problem{File: r.name, Line: r.lines.number, Cause: "a line that starts with the unknown word " + excerpt([]byte(keyword)) + " is left out"})
		}
		return nil
	case !known:
		return fmt.Errorf("unknown keyword %s: this is not an OMNeT++ result file, or it is damaged", excerpt([]byte(keyword)))
	case len(args) < counts[0] || len(args) > counts[1] || (keyword == "run" && r.versioned && len(args) > 1):
		return fmt.Errorf("a %s line needs %d values, not %d", keyword, counts[0], len(args))
	}
	switch keyword {
	case "version":
		if r.versioned = true; args[0] != "2" && args[0] != "3" {
			return fmt.Errorf("format version %s is not known; versions 2 and 3 are", excerpt([]byte(args[0])))
		}
	case "run":
		r.startRun(args)
	case "attr":
		if r.pending == nil {
			return errors.New("an attr line that follows nothing that it could belong to")
		} else if *r.attributes == nil {
			*r.attributes = map[string]string{}
		}
		(*r.attributes)[args[0]] = args[1]
	case "itervar", "config", "param":
		if r.run == nil || r.pending != r.run {
			return fmt.Errorf("a %s line outside a run's header", keyword)
		} else if keyword == "itervar" {
			r.run.IterationVars[args[0]] = args[1]
		} else {
			r.run.Config = append(r.run.Config, [2]string(args))
		}
	case "field", "bin":
		return r.addToStatistic(keyword, args)
	default:
		return r.startItem(keyword, args)
	}
	return nil
}

// startRun names the run of an old file after the file, since those all count from 0 or 1.
func (r *textReader) startRun(args []string) {
	r.endRun()
	r.run = &Run{Attributes: map[string]string{}, IterationVars: map[string]string{}}
	if len(args) == 1 && (r.versioned || strings.Trim(args[0], "0123456789") != "") {
		r.run.ID = args[0]
	} else {
		r.unnamed++
		r.run.ID = fmt.Sprintf("%s:%d", strings.TrimSuffix(r.name, filepath.Ext(r.name)), r.unnamed)
		for i, name := range []string{"runnumber", "network", "datetime"}[:len(args)] {
			r.run.Attributes[name] = args[i]
		}
	}
	r.pending, r.attributes, r.streams = r.run, &r.run.Attributes, map[int64]*stream{}
}

func (r *textReader) endRun() {
	r.flush()
	for _, s := range r.declared {
		if r.VectorEnd != nil {
			r.VectorEnd(&s.Vector, s.count)
		}
	}
	r.declared, r.last = nil, nil
}

var columnLetters = regexp.MustCompile(`^(E?TV|E?VT|T[EV][EV]|V[ET][ET])$`)

func (r *textReader) startItem(keyword string, args []string) (err error) {
	if r.run == nil && r.versioned {
		return fmt.Errorf("a %s line before any run line", keyword)
	} else if r.run == nil {
		r.startRun(nil)
	}
	r.flush()
	item := Item{Run: r.run, Module: args[0], Name: args[1]}
	switch keyword {
	case "par":
		p := &Parameter{item, args[2]}
		r.pending, r.attributes = p, &p.Attributes
	case "scalar":
		s := &Scalar{Item: item}
		s.Value, err = parseNumber([]byte(args[2]))
		r.pending, r.attributes = s, &s.Attributes
	case "statistic":
		s := &Statistic{Item: item, Fields: map[string]float64{}}
		r.pending, r.attributes = s, &s.Attributes
	default:
		err = r.declare(args)
	}
	return err
}

func (r *textReader) declare(args []string) error {
	s := &stream{Vector: Vector{Item: Item{Run: r.run, Module: args[1], Name: args[2]}}, columns: "TV"}
	if len(args) == 4 && strings.TrimLeft(args[3], "0123456789") == args[3] {
		s.columns = args[3]
	}
	id, err := parseInteger([]byte(args[0]))
	switch {
	case err != nil:
		return err
	case r.streams[id] != nil:
		return fmt.Errorf("vector %d is declared twice", id)
	case !columnLetters.MatchString(s.columns) || !strings.Contains(s.columns, "T") || !strings.Contains(s.columns, "V"):
		return fmt.Errorf("the columns %s are not TV or ETV", excerpt([]byte(s.columns)))
	}
	s.HasEvents = strings.Contains(s.columns, "E")
	r.streams[id], r.declared, r.pending, r.attributes = s, append(r.declared, s), s, &s.Attributes
	return nil
}

func (r *textReader) addToStatistic(keyword string, args []string) error {
	s, ok := r.pending.(*Statistic)
	if !ok {
		return fmt.Errorf("a %s line outside a statistic", keyword)
	}
	value, err := parseNumber([]byte(args[1]))
	if err != nil {
		return err
	} else if keyword == "field" {
		s.Fields[args[0]] = value
		return nil
	}
	lower, err := parseNumber([]byte(args[0]))
	if err != nil {
		return err
	}
	return s.addBin(Bin{lower, value})
}

// addBin merges a bin whose edge was rounded to that of the one before.
func (s *Statistic) addBin(bin Bin) error {
	switch last := len(s.Bins) - 1; {
	case last < 0 || bin.Lower > s.Bins[last].Lower:
		s.Bins = append(s.Bins, bin)
	case bin.Lower == s.Bins[last].Lower:
		s.Bins[last].Value += bin.Value
	default:
		return fmt.Errorf("the bin edge %v follows %v; edges must rise", bin.Lower, s.Bins[last].Lower)
	}
	return nil
}

// flush hands over the latest item, now that all its lines have been read.
func (r *textReader) flush() {
	switch item := r.pending.(type) {
	case *Run:
		item.recoverIterationVars()
		emit(r.Run, item)
	case *Scalar:
		emit(r.Scalar, item)
	case *Parameter:
		emit(r.Parameter, item)
	case *Statistic:
		emit(r.Statistic, item)
	case *stream:
		if r.Vector != nil {
			item.sink = r.Vector(&item.Vector)
		}
	}
	r.pending = nil
}

var iterationVar = regexp.MustCompile(`(?:^|, ?)\$(\w+)=`)

// recoverIterationVars adds the variables that only the attribute iterationvars
// names: all in old files, and the unnamed ones in any.
func (run *Run) recoverIterationVars() {
	text := run.Attributes["iterationvars"]
	starts := iterationVar.FindAllStringSubmatchIndex(text, -1)
	for i, at := range starts {
		name, end := text[at[2]:at[3]], len(text)
		if i+1 < len(starts) {
			end = starts[i+1][0]
		}
		if _, known := run.IterationVars[name]; !known {
			run.IterationVars[name] = text[at[1]:end]
		}
	}
}
