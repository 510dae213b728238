package fabric

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
)

// readClasses returns a mask of those that a parameter lists.
func readClasses(v param.Values, name string, lowest int) (mask uint8, err error) {
	classes, err := traffic.ParseNumbers(v.Text(name), buffer.Classes)
	if err != nil {
		return 0, v.Errorf(name, "%s: %w", name, err)
	}
	for _, class := range classes {
		if class < lowest || class >= device.ControlPriority {
			return 0, v.Errorf(name, "%s: class %d is not from %d to %d", name, class, lowest, device.ControlPriority-1)
		}
		mask |= 1 << class
	}
	return mask, nil
}

// readByClass reads a parameter such as "3:1 4:3".
func readByClass(v param.Values, name string, set func(class uint8, value string) error) error {
	if err := buffer.ByClass(v.Text(name), set); err != nil {
		return v.Errorf(name, "%s: %w", name, err)
	}
	return nil
}

// schedule returns nil if the switch names no weight and no strict class.
func (b *switchBuilder) schedule(v param.Values) (*egress.Schedule, error) {
	const heaviest = 1000
	strict, err := readClasses(v, "strictClasses", 0)
	if err != nil || v.Text("classWeights")+v.Text("strictClasses") == "" {
		return nil, err
	}
	weights, named := [8]int32{1, 1, 1, 1, 1, 1, 1, 1}, strict
	err = readByClass(v, "classWeights", func(class uint8, value string) error {
		weight, err := strconv.Atoi(value)
		if err != nil || weight < 1 || weight > heaviest {
			return fmt.Errorf("%q is not a whole number from 1 to %d", value, heaviest)
		} else if strict&(1<<class) != 0 {
			return errors.New("it is among strictClasses, so it can have no weight")
		}
		weights[class], named = int32(weight), named|1<<class
		return nil
	})
	if err == nil && named&(b.priorities|1<<device.LossyPriority) == 0 {
		b.warn(v.Blame("classWeights and strictClasses have no effect, since no flow has a class that they name", "classWeights", "strictClasses").Error())
	}
	return egress.NewSchedule(strict, weights, int32(b.largest)), err
}
