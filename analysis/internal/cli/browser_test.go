package cli

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	cdpruntime "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// openPage loads a page, and fails the test at its end if the page has complained or asked for anything.
func openPage(t *testing.T, path string, width int64) context.Context {
	browser := os.Getenv("CHROMIUM")
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil && browser == "" {
			browser = path
		}
	}
	if browser == "" {
		t.Skip("no Chromium on PATH or in $CHROMIUM")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)

	url := "file://" + path
	var mutex sync.Mutex
	var complaints []string
	ctx, cancel = chromedp.NewContext(ctx, chromedp.WithListener(func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if e.Request.URL != url && !strings.HasPrefix(e.Request.URL, "data:") && e.Request.URL != "about:blank" {
				complaints = append(complaints, "request for "+e.Request.URL)
			}
		case *cdpruntime.EventExceptionThrown:
			complaints = append(complaints, fmt.Sprintf("%+v", e.ExceptionDetails.Exception))
		case *cdpruntime.EventConsoleAPICalled:
			complaints = append(complaints, "console "+string(e.Type))
		case *cdplog.EventEntryAdded:
			complaints = append(complaints, e.Entry.Text)
		}
	}))
	t.Cleanup(func() {
		cancel()
		mutex.Lock()
		defer mutex.Unlock()
		assert.Empty(t, complaints)
	})
	require.NoError(t, chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(url)))
	return ctx
}

// later evaluates an expression once the browser has drawn.
func later(expression string) string {
	return "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(() => done(" + expression + ")))))"
}

func TestTheReportOnAPhone(t *testing.T) {
	const markup = `</script><img src=x onerror="document.title='ran'">`
	dir := pairs(t)
	fake{cc: markup, slowdown: 3}.write(t, dir)
	fake{cc: "hpcc", seed: 2, ending: "scalar N.c runComplete 0\n"}.write(t, dir)
	require.NoError(t, os.WriteFile(dir+"/h.sca", []byte(hostile), 0o600))
	_, stderr, status := analyze(dir, "--percentiles", "95")
	require.Zero(t, status, stderr)
	ctx := openPage(t, dir+"/report/index.html", 390)

	curves := later(`document.querySelectorAll('g[data-series="fncc"]').length`)
	assert.Equal(t, 5, evaluate[int](ctx, t, later(`document.querySelectorAll(".chart > svg[width]").length`)))
	assert.Equal(t, 2, evaluate[int](ctx, t, curves))
	assert.Zero(t, evaluate[int](ctx, t, `[...document.querySelectorAll(".whiskers[d^=M]")].filter(w => w.getBBox().y < 6).length`), "no whisker is cut off")
	require.NoError(t, chromedp.Do(ctx, chromedp.Click(`input[data-scheme="fncc"]`)))
	assert.Zero(t, evaluate[int](ctx, t, curves))
	// After Back a browser may restore the boxes without a change event.
	evaluate[bool](ctx, t, `document.querySelector('input[data-scheme="fncc"]').checked = true; dispatchEvent(new Event("pageshow"))`)
	assert.Equal(t, 2, evaluate[int](ctx, t, curves))
	assert.LessOrEqual(t, evaluate[int](ctx, t, `document.documentElement.scrollWidth - innerWidth`), 0, "the page must fit a phone")

	text := evaluate[string](ctx, t, `document.body.innerText`)
	assert.Contains(t, text, markup)
	assert.Contains(t, text, "Too short: it takes 3 seeds, not 2", "an undecided claim keeps its reason")
	assert.NotContains(t, text, "1 runs")
	assert.Equal(t, "fattree-paper-workload-hadoop-slowdown-p95", evaluate[string](ctx, t, `document.querySelector(document.querySelector(".claims a").hash).id`))
	assert.Zero(t, evaluate[int](ctx, t, `document.images.length`))
	assert.NotEqual(t, "ran", evaluate[string](ctx, t, `document.title`))
}

// hoverEverywhere moves the pointer over a chart, and then presses a key. It returns each readout as a place and the values by series.
const hoverEverywhere = `(chart => {
	const readouts = [], svg = chart.querySelector("svg"), box = svg.getBoundingClientRect();
	const note = () => readouts.push(Object.fromEntries([...chart.querySelectorAll(".readout > span")].map(s => [s.dataset.series ?? "x", s.querySelector("b").textContent])));
	for (let x = 0; x < box.width; x += 3) note(svg.dispatchEvent(new PointerEvent("pointermove", {clientX: box.left + x})));
	chart.focus();
	for (const key of ["Home", "ArrowRight"]) note(document.activeElement.dispatchEvent(new KeyboardEvent("keydown", {key})));
	return readouts;
})(document.querySelector('[data-chart="%s"]'))`

func TestHoveringShowsTheValuesOfThePlaceShownOrNone(t *testing.T) {
	dir := t.TempDir()
	for i, cc := range []string{"fncc", "hpcc"} {
		base := fake{cc: cc, slowdown: float64(2 + i), variables: "itervar lb " + []string{"ecmp", "reps"}[i] + "\n"}.write(t, dir)
		queue := "vector 9 N.switch.eth[0] queueLength:vector TV\n"
		for at := range 9000 { // long enough to be thinned, each to other times
			queue += fmt.Sprintf("9 0.%06d %d\n", at, 1000*((at*(7+4*i))%101))
		}
		require.NoError(t, os.WriteFile(base+".vec", []byte(read(t, base+".vec")+queue), 0o600))
	}
	_, stderr, status := analyze(dir, "--percentiles", "50")
	require.Zero(t, status, stderr)
	ctx := openPage(t, dir+"/report/index.html", 1200)
	assert.Contains(t, evaluate[string](ctx, t, later(`document.body.innerText`)), "Thinned, in the CSV too: the lowest and highest of every 8 values.")

	for _, name := range []string{"fattree-paper-workload-hadoop-queue-switch-eth-0", "fattree-paper-workload-hadoop-mean-slowdown"} {
		file := read(t, dir+"/report/"+name+".csv")
		lines, err := csv.NewReader(strings.NewReader(file)).ReadAll()
		require.NoError(t, err)
		values := map[[2]string]string{}
		for _, line := range lines[1:] {
			values[[2]string{line[0], line[1]}] = line[2]
		}
		readouts := evaluate[[]map[string]string](ctx, t, fmt.Sprintf(hoverEverywhere, name))
		seen := map[bool]int{}
		for _, readout := range readouts {
			require.Len(t, readout, 3)
			for series, shown := range readout {
				if series != "x" {
					require.Equal(t, cmp.Or(values[[2]string{series, readout["x"]}], "–"), shown, "%s at %s", series, readout["x"])
					seen[shown == "–"]++
				}
			}
		}
		assert.Len(t, seen, 2, "some values are there, and some are not")
		assert.NotEqual(t, readouts[len(readouts)-2]["x"], readouts[len(readouts)-1]["x"], "a key moves on")
		assert.Equal(t, file, evaluate[string](ctx, t, `csvOf(data.charts["`+name+`"])`), "the page alone gives the data")
	}
	assert.Equal(t, read(t, dir+"/report/runs.csv"), evaluate[string](ctx, t, `data.files["runs.csv"]`))
	assert.Regexp(t, "^blob:.* runs.csv$", evaluate[string](ctx, t, `(link => (attachData(link), link.href + " " + link.download))(document.querySelector('[data-file="runs.csv"]'))`))
}

func evaluate[T any](ctx context.Context, t *testing.T, script string) T {
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	require.NoError(t, err)
	return value
}
