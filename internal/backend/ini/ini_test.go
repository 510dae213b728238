package ini

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/textfile"
)

func load(files map[string]string, overrides map[string]string) (*Files, error) {
	return Load([]string{"dir/main.ini"}, overrides, func(path string) (string, error) {
		if text, found := files[path]; found {
			return text, nil
		}
		return "", fs.ErrNotExist
	})
}

func firstRun(text string) (*Run, error) {
	files, err := load(map[string]string{"dir/main.ini": text}, nil)
	if err != nil {
		return nil, err
	}
	config, err := files.Config(files.Sections()[len(files.Sections())-1])
	if err != nil || config.Count() == 0 {
		return nil, err
	}
	return config.Run(0)
}

func TestRunsOfTheTraps(t *testing.T) {
	files, err := Load([]string{"testdata/traps.ini"}, nil, textfile.ReadText)
	require.NoError(t, err)
	for name, want := range map[string]string{
		"Order": "1 5 0|1 5 1|1 6 0|1 6 1|2 5 0|2 5 1|2 6 0|2 6 1", "Overridden": "1 5 0|1 5 1|1 6 0|1 6 1|2 5 0|2 5 1|2 6 0|2 6 1",
		"Nesting": "0 5 1|0 5 2|0 6 1|0 6 2|1 5 1|1 5 2|1 6 1|1 6 2", "Parallel": `1 "x,y" 0|2 "z" 0|3 (1,2) 0`,
		"SixDigits": "1e+06 0.1 0|1e+06 0.2 0|1e+06 0.3 0|1e+06 9 0|2e+06 0.1 0|2e+06 0.2 0|2e+06 0.3 0|2e+06 9 0",
		"Dependent": "1 1 0|3 1 0|3 3 0", "Textual": "1+1 0", "Continued": "1 0|2 0|3 0",
	} {
		config, err := files.Config(name)
		require.NoError(t, err)
		var runs []string
		for _, values := range config.runs {
			runs = append(runs, strings.Join(values, " "))
		}
		assert.Equal(t, want, strings.Join(runs, "|"), name)
	}
	config, err := files.Config("Order")
	require.NoError(t, err)
	for filter, want := range map[string][]int{"7,0..1,3-4": {7, 0, 1, 3, 4}, "$a>1 && $repetition==0": {4, 6}, "$runnumber = 2": {2}} {
		numbers, err := config.Select(filter)
		assert.NoError(t, err)
		assert.Equal(t, want, numbers, filter)
	}
	_, err = config.Select("8")
	assert.ErrorContains(t, err, "out of range")
}

func TestLookupOrder(t *testing.T) {
	files, err := load(map[string]string{
		"dir/main.ini":     "[General]\ninclude sub/more.ini\nNet.a.x = general\n[Base]\n**.x = base\n[A]\nextends = Base\n**.x = a\n[B]\nextends = Base\n**.x = b\n[X]\nextends = A, B\n",
		"dir/sub/more.ini": "**.x = included\n[Other]\n**.x = other\n",
	}, map[string]string{"N*.a.x": "second", "*.a.x": "first"})
	require.NoError(t, err)
	config, err := files.Config("X")
	require.NoError(t, err)
	r, err := config.Run(0)
	require.NoError(t, err)
	var values []string
	for _, e := range r.Matches("Net.a", "x") {
		values = append(values, e.Value)
	}
	assert.Equal(t, []string{"first", "second", "a", "b", "base", "included", "general"}, values)
}

func TestPatterns(t *testing.T) {
	for pattern, want := range map[string]bool{
		"**": true, "*.x": false, "Net.**.x": true, "Net.host[*].app.x": true, "*.*.*.x": true, "Net.host[2..].**": true, "Net.host[..9].**": false,
		"Net.host[{10..12}].**": true, "Net.host[{1..1}2].**": false, "Net.host[0-20].**": false, "N?t.{g-i}ost**": true, "Net.{^h}ost**": false,
		`Net.host\[12\].app.x`: true, strings.Repeat("**", 40) + "y?": false,
	} {
		assert.Equal(t, want, NewPattern(pattern).Matches("Net.host[12].app.x"), pattern)
	}
	assert.False(t, NewPattern("Net.**.x").Matches("Net.x"))
}

func TestFileNames(t *testing.T) {
	r, err := firstRun("[X]\n**.a = ${a=1}\n**.b = ${\"a b_/#\"}\nseed-set = ${a}+6\noutput-vector-file = ${resultdir}/v${seedset}.vec\n")
	require.NoError(t, err)
	assert.Equal(t, "dir/results/X-a=1,a_b#_#2f##-#0.sca", r.OutputFile("output-scalar-file", ".sca"))
	assert.Equal(t, "7", r.Predefined["seedset"])
}

func TestErrorsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"\nnetwrok = N":                      `main.ini:2: unknown option netwrok; did you mean "network"?`,
		"**.vector-recroding = true":         "main.ini:1: unknown option vector-recroding",
		"[A]\nned-path = x":                  "main.ini:2: the option ned-path is allowed only in General",
		"[A]\n[A]":                           "main.ini:2: the section A appears twice",
		"; old":                              "main.ini:1: a comment starts with #",
		"# c\n  **.a = 1":                    "main.ini:2: an indented line",
		"**.a = \"x":                         "main.ini:1: a string is not closed",
		"include main.ini":                   "main.ini:1: dir/main.ini includes itself",
		"\n\ninclude gone.ini":               "main.ini:3: include:",
		"[A]\nextends = B\n[B]\nextends = A": "extends itself",
		"[A]\n[B]\nextends=A\n[C]\nextends = A, B": "main.ini:5: the bases of C contradict",
		"**.a = ${n=1,2}\n[A]\n**.a = ${n=3}":      "main.ini:1: the iteration variable n is defined twice",
		`**.a = ${"../a","../b"}`:                  "must be a range of numbers",
		"**.a = ${a=1,2}\n**.b = ${1 ! a}":         "main.ini:2: the iteration 0 has fewer values",
		"**.a = ${a=$b}\n**.b = ${b=$a}":           "cycle",
		"**.a = ${nope}":                           "main.ini:1: there is no variable ${nope}",
		"**.a = ${1..1e12}":                        "limit of 1000000 runs",
		"**.a = ${1..9999} ${1..9999}":             "limit of 1000000 runs",
	} {
		_, err := firstRun(text)
		assert.ErrorContains(t, err, want)
	}
	_, err := Load([]string{"a.ini"}, nil, func(string) (string, error) { return "include d/a.ini", nil })
	assert.ErrorContains(t, err, "nested deeper than the limit of 32")
}

func FuzzIni(f *testing.F) {
	traps, err := os.ReadFile("testdata/traps.ini")
	require.NoError(f, err)
	f.Add(string(traps))
	f.Add("[A]\n**.h[0..3].{a-c}* = ${x=1..3} ${y=$x,2 ! x}\nrepeat = 2\nconstraint = $x = 1\n")
	f.Fuzz(func(t *testing.T, text string) {
		if r, _ := firstRun(text); r != nil {
			require.LessOrEqual(t, len(r.Matches("Net.h[1]", "a")), len(r.Entries))
		}
	})
}
