package results

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Time is an exact number of seconds: Ticks times ten to the power of Exponent.
type Time struct {
	Ticks    int64
	Exponent int
}

// Seconds returns the time as a float, which holds picoseconds only up to about 9000 s.
func (t Time) Seconds() float64 {
	if t.Exponent < 0 {
		return float64(t.Ticks) / math.Pow10(-t.Exponent)
	}
	return float64(t.Ticks) * math.Pow10(t.Exponent)
}

// String writes the time exactly, without an exponent or trailing zeros.
func (t Time) String() string {
	digits, negative := strings.CutPrefix(strconv.FormatInt(t.Ticks, 10), "-")
	if t.Ticks == 0 {
		return "0"
	} else if t.Exponent >= 0 {
		digits += strings.Repeat("0", t.Exponent)
	} else {
		digits = strings.Repeat("0", max(0, 1-t.Exponent-len(digits))) + digits
		point := len(digits) + t.Exponent
		digits = strings.TrimSuffix(digits[:point]+"."+strings.TrimRight(digits[point:], "0"), ".")
	}
	if negative {
		return "-" + digits
	}
	return digits
}

// parseDecimal reads digits with an optional sign and point, if they fit an int64.
func parseDecimal(text []byte) (ticks int64, exponent int, ok bool) {
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		text = text[1:]
	}
	point := -1
	for i, c := range text {
		switch digit := int64(c - '0'); {
		case digit <= 9 && (ticks < math.MaxInt64/10 || (ticks == math.MaxInt64/10 && digit <= math.MaxInt64%10)):
			ticks, ok = 10*ticks+digit, true
		case c == '.' && point < 0:
			point = i
		default:
			return 0, 0, false
		}
	}
	if point >= 0 {
		exponent = point + 1 - len(text)
	}
	if negative {
		ticks = -ticks
	}
	return ticks, exponent, ok
}

func parseTime(text []byte) (Time, error) {
	if ticks, exponent, ok := parseDecimal(text); ok {
		return Time{ticks, exponent}, nil
	}
	// An exponent form goes through a double, whose shortest digits are then taken as exact.
	x, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return Time{}, fmt.Errorf("%s is not a time", excerpt(text))
	}
	digits, power, _ := bytes.Cut(strconv.AppendFloat(nil, x, 'e', -1, 64), []byte{'e'})
	ticks, exponent, _ := parseDecimal(digits)
	shift, err := strconv.Atoi(string(power))
	return Time{ticks, exponent + shift}, err
}

// parseNumber also takes every spelling of NaN and infinity that C libraries print.
func parseNumber(text []byte) (float64, error) {
	// Both operands are exact here, so the division rounds correctly.
	if ticks, exponent, ok := parseDecimal(text); ok && ticks > -1<<53 && ticks < 1<<53 && exponent >= -22 && ticks != 0 {
		return float64(ticks) / math.Pow10(-exponent), nil
	}
	x, err := strconv.ParseFloat(string(text), 64)
	switch lower := bytes.ToLower(text); {
	case err == nil || errors.Is(err, strconv.ErrRange):
		return x, nil
	case bytes.Contains(lower, []byte("inf")) && text[0] == '-':
		return math.Inf(-1), nil
	case bytes.Contains(lower, []byte("inf")):
		return math.Inf(1), nil
	case bytes.Contains(lower, []byte("nan")) || bytes.Contains(text, []byte("IND")):
		return math.NaN(), nil
	}
	return 0, fmt.Errorf("%s is not a number", excerpt(text))
}

func parseInteger(text []byte) (int64, error) {
	n, exponent, ok := parseDecimal(text)
	if !ok || exponent != 0 {
		return 0, fmt.Errorf("%s is not a whole number", excerpt(text))
	}
	return n, nil
}

func excerpt(text []byte) string { return strconv.Quote(string(text[:min(len(text), 40)])) }
