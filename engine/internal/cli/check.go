package cli

import (
	"context"
	"fmt"
	"maps"

	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

const checkFlag = "check-fast-forward"

// checkFastForward runs the start of some runs both ways, and writes no file.
func (c *Command) checkFastForward(ctx context.Context, paths []string, config string, numbers []int) error {
	if c.checkFor <= 0 {
		return fmt.Errorf("--%s takes a wall time above 0, such as 30s", checkFlag)
	}
	var studies [2]*run.Study
	for i, isOn := range [...]string{"false", "true"} {
		overrides := maps.Clone(c.overrides)
		maps.DeleteFunc(overrides, func(key, _ string) bool { return (&ini.Entry{Key: key}).LastSegment() == "fastForward" })
		overrides["**.fastForward"] = isOn
		files, err := ini.Load(paths, overrides, textfile.ReadText)
		if err != nil {
			return err
		}
		studies[i] = &run.Study{Registry: c.Registry, NEDPath: c.nedPath}
		if studies[i].Config, err = files.Config(config); err != nil {
			return err
		}
	}
	for _, number := range numbers {
		name := fmt.Sprintf("%s run %d (%s)", config, number, studies[0].Config.Describe(number))
		text, err := run.CheckFastForward(ctx, studies[0], studies[1], number, max(1, c.threads), c.checkFor)
		if err != nil {
			return fmt.Errorf("%w [%s]", err, name)
		} else if err := c.print(name + ": " + text); err != nil {
			return err
		}
	}
	return nil
}
