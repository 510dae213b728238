package study

import (
	"fmt"
	"strings"
)

// StoredWarnings gives each of the simulator's warnings once, with the runs that have it. It leaves out the counts of drops.
func StoredWarnings(runs []*Run) (warnings []string) {
	var order []string
	having := map[string][]*Run{}
	for _, run := range runs {
		for _, warning := range run.Warnings() {
			if having[warning] = append(having[warning], run); len(having[warning]) == 1 && !strings.HasSuffix(warning, " packets were dropped") {
				order = append(order, warning)
			}
		}
	}
	for _, warning := range order {
		who := having[warning][0].Title()
		if more := len(having[warning]) - 1; more > 0 {
			who += fmt.Sprintf(" and %d more", more)
		}
		warnings = append(warnings, who+": "+warning+".")
	}
	return warnings
}
