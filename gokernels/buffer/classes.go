package buffer

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
)

var separators = strings.NewReplacer(": ", ":", ",", " ", ";", " ")

// ByClass reads a list such as "3:1 4:3", and calls set for each class with the text of its value.
func ByClass(text string, set func(class uint8, value string) error) error {
	var seen [Classes - 1]bool
	for item := range strings.FieldsSeq(separators.Replace(text)) {
		name, value, found := strings.Cut(item, ":")
		class, err := strconv.ParseUint(name, 10, 8)
		switch {
		case !found || err != nil || class >= Classes-1:
			return fmt.Errorf("%q is not CLASS:VALUE, with a class from 0 to %d", item, Classes-2)
		case seen[class]:
			return fmt.Errorf("class %d is listed twice", class)
		}
		seen[class] = true
		if err := set(uint8(class), value); err != nil {
			return fmt.Errorf("class %d: %w", class, err)
		}
	}
	return nil
}

const leastAlpha, mostAlpha = 1e-6, 1e6

// AlphaParams declares alpha and classAlphas, for a policy whose threshold is a multiple of the free pool.
func AlphaParams(source string) []param.Spec {
	return []param.Spec{
		param.Float("alpha", 1, "The multiple of the free pool that a queue may hold.").Range(leastAlpha, mostAlpha).From(source),
		param.Text("classAlphas", "", `Replaces alpha in some classes, such as "0:8 3:0.5".`),
	}
}

// Alphas reads those two parameters.
func Alphas(v param.Values) (alphas [Classes]float64, err error) {
	for class := range alphas {
		alphas[class] = v.Float("alpha")
	}
	err = ByClass(v.Text("classAlphas"), func(class uint8, value string) (err error) {
		if alphas[class], err = strconv.ParseFloat(value, 64); err != nil || !(alphas[class] >= leastAlpha && alphas[class] <= mostAlpha) {
			return fmt.Errorf("%q is not a number from %g to %g", value, leastAlpha, mostAlpha)
		}
		return nil
	})
	if err != nil {
		err = v.Errorf("classAlphas", "classAlphas: %w", err)
	}
	return alphas, err
}
