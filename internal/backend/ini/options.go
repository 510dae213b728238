package ini

import (
	"regexp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
)

// The options of OMNeT++ 6.1 and 6.2 and of the plugin, by what the engine does with them.
var (
	honoured = strings.Fields(`abstract cmdenv-config-name cmdenv-runs-to-execute cmdenv-stop-batch-on-error constraint
		description experiment-label extends iteration-nesting-order measurement-label ned-path network output-scalar-file
		output-vector-file repeat replication-label result-dir resultdir-subdivision runnumber-width seed-set
		sim-time-limit simtime-resolution warmup-period
		bin-recording param-recording scalar-recording statistic-recording vector-record-empty vector-recording`)

	// These steer OMNeT++'s own interface and machinery, and change no result.
	irrelevant = strings.Fields(`allow-object-stealing-on-deletion check-signals cmdenv-autoflush
		cmdenv-event-banner-details cmdenv-event-banners cmdenv-express-mode cmdenv-extra-stack cmdenv-interactive
		cmdenv-log-cleanup cmdenv-log-finalization cmdenv-log-initialization cmdenv-log-simulation cmdenv-progress-updates
		cmdenv-log-level cmdenv-log-prefix cmdenv-performance-display cmdenv-status-frequency debug-on-errors
		debug-statistics-recording debugger-attach-command debugger-attach-on-error debugger-attach-on-startup
		debugger-attach-wait-time display-name display-string fncc-library futureeventset-class image-path load-libs
		max-module-nesting ned-package-exclusions output-vectors-memory-limit parameter-mutability-check
		print-instantiated-ned-types print-undisposed print-unused-parameters total-stack user-interface vector-buffer
		vector-record-eventnumbers warnings`)

	// These would do something under opp_run that the engine does not do.
	unsupported = strings.Fields(`cmdenv-output-file cmdenv-redirect-output config-recording configuration-class
		cpu-time-limit eventlogmanager-class fingerprint fingerprint-events fingerprint-ingredients fingerprint-modules
		fingerprint-results fingerprintcalculator-class fname-append-host module-eventlog-recording num-rngs
		output-scalar-db-commit-freq output-scalar-file-append output-scalar-precision output-vector-db-indexing
		output-vector-file-append output-vector-precision outputscalarmanager-class outputvectormanager-class
		parallel-simulation param-record-as-scalar partition-id real-time-limit realtimescheduler-scaling record-eventlog
		record-scalar-results record-vector-results
		result-recording-modes rng-class scheduler-class sectionbasedconfig-configreader-class simtime-scale snapshot-file
		snapshotmanager-class vector-recording-intervals`)

	irrelevantFamily  = regexp.MustCompile(`^(qtenv|cmdenv-fake-gui|eventlog)(-[a-z-]+)?$`)
	unsupportedFamily = regexp.MustCompile(`^(parsim-[a-z-]+|rng-\d+|seed-\d+-(mt|lcg32|mt-p\d+))$`)
	seedFamily        = regexp.MustCompile(`^seed-\d+-`)

	textOptions   = strings.Fields("experiment-label measurement-label replication-label network output-scalar-file output-vector-file result-dir")
	onlyInGeneral = strings.Fields("ned-path load-libs simtime-resolution cmdenv-config-name user-interface fncc-library")
	perObject     = strings.Fields(`bin-recording cmdenv-log-level display-name display-string module-eventlog-recording
		param-record-as-scalar param-recording partition-id result-recording-modes scalar-recording statistic-recording
		vector-buffer vector-record-empty vector-record-eventnumbers vector-recording vector-recording-intervals`)
)

// LastSegment returns the key's parameter or option name.
func (e *Entry) LastSegment() string {
	depth := 0
	for i := len(e.Key) - 1; i >= 0; i-- {
		switch e.Key[i] {
		case '}', ']':
			depth++
		case '{', '[':
			depth--
		case '.':
			if depth == 0 {
				return e.Key[i+1:]
			}
		}
	}
	return e.Key
}

// IsParameter reports whether the entry assigns a parameter, and not an option.
func (e *Entry) IsParameter() bool {
	name := e.LastSegment()
	return name != e.Key && (!strings.Contains(name, "-") || strings.Contains(name, "{"))
}

// Unsupported reports whether the entry is an option that only opp_run honours.
func (e *Entry) Unsupported() bool {
	name := e.LastSegment()
	return !e.IsParameter() && (slices.Contains(unsupported, name) || unsupportedFamily.MatchString(name))
}

func checkKeys(section string, entries []Entry) error {
	known := slices.Concat(honoured, irrelevant, unsupported)
	for _, e := range entries {
		switch name := e.LastSegment(); {
		case e.IsParameter():
		case !slices.Contains(known, name) && !irrelevantFamily.MatchString(name) && !unsupportedFamily.MatchString(name):
			hint := param.Suggest(name, known)
			if hint == "" && !strings.Contains(name, "-") {
				hint = "; a parameter needs its module's path, as in **." + name
			}
			return e.Errorf("unknown option %s%s", name, hint)
		case section != General && slices.Contains(onlyInGeneral, name):
			return e.Errorf("the option %s is allowed only in General", name)
		case name == e.Key && slices.Contains(perObject, name):
			return e.Errorf("the option %s needs a path, as in **.%s", name, name)
		case name != e.Key && slices.Contains(known, name) && !slices.Contains(perObject, name):
			return e.Errorf("the option %s takes no path", name)
		}
	}
	return nil
}
