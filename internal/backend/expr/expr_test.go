package expr

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/param"
)

func TestValues(t *testing.T) {
	for source, want := range map[string]string{
		"1 + 2 * 3": "7", "-2 ^ 2": "4", "2 ^ 3 ^ 2": "512", "7 / 2": "3.5", "int(7 / 2)": "3", "7 % 4": "3", "0x1F": "31", "1 << 4 | 1": "17",
		"1h 30min": "90min", "1ms + 5us": "1005us", "1MB / 1kB": "1000", "2 * 1.5 us": "3us", "1KiB > 1kB": "true", "min(1s, 20ms)": "20ms",
		`"a" + 'b\n'`: `"ab\n"`, `1 < 2 && "x" != "y" ? "yes" : error("no")`: `"yes"`, "false && 1": "false", "nan == nan": "false",
		`replaceUnit(10m / 2e8, "s")`: "5e-08s",
	} {
		v, err := Evaluate(source)
		assert.NoError(t, err, source)
		assert.Equal(t, want, v.String(), source)
	}
}

func TestAssignment(t *testing.T) {
	v, err := Constant("2KiB", param.KindInt, "B")
	assert.NoError(t, err)
	assert.EqualValues(t, 2048, v.Number)
	for source, want := range map[string]string{
		"8b": "is a double", "4 / 2 * 1B": "is a double", "0": "wrong unit", "5KB": "wrong unit", "5ms": "such as B, kB", `"5B"`: "a number is needed",
		"fncc": "a string needs quotes", "uniform(1B, 2B)": "use opp_run", "1 +": "expected a value", "5 % 0": "not an int",
		strings.Repeat("(", 100_000): "limit of 500", "1" + strings.Repeat("+1", 1000): "limit of 500", strings.Repeat("-", 100_000) + "1": "limit of 500",
	} {
		_, err := Constant(source, param.KindInt, "B")
		assert.ErrorContains(t, err, want)
	}
}

func FuzzEvaluate(f *testing.F) {
	f.Add(`1h 30min > 2e3s ? "a" + string(int(7/2)) : pow(2, -1) << ~3`)
	f.Fuzz(func(t *testing.T, source string) {
		if v, err := Evaluate(source); err == nil && v.Kind == param.KindString {
			again, err := Evaluate(v.String())
			require.NoError(t, err)
			require.Equal(t, v, again)
		}
	})
}
