package cli

import (
	"context"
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

func TestTheReportInABrowser(t *testing.T) {
	browser := os.Getenv("CHROMIUM")
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil && browser == "" {
			browser = path
		}
	}
	if browser == "" {
		t.Skip("no Chromium on PATH or in $CHROMIUM")
	}
	const markup = `</script><img src=x onerror="document.title='ran'">`
	dir := pairs(t)
	fake{cc: markup, slowdown: 3}.write(t, dir)
	require.NoError(t, os.WriteFile(dir+"/h.sca", []byte(hostile), 0o600))
	_, stderr, status := analyze(dir, "--percentiles", "50")
	require.Zero(t, status, stderr)

	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := context.WithTimeout(context.Background(), 4*time.Minute)
	defer cancel()
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	defer cancel()

	url := "file://" + dir + "/report/index.html"
	var mutex sync.Mutex
	var complaints []string
	ctx, cancel = chromedp.NewContext(ctx, chromedp.WithListener(func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if e.Request.URL != url && !strings.HasPrefix(e.Request.URL, "data:") {
				complaints = append(complaints, "request for "+e.Request.URL)
			}
		case *cdpruntime.EventExceptionThrown:
			complaints = append(complaints, fmt.Sprintf("%+v", e.ExceptionDetails.Exception))
		case *cdpruntime.EventConsoleAPICalled:
			complaints = append(complaints, "console "+string(e.Type))
		case *cdplog.EventEntryAdded:
			if !strings.Contains(e.Entry.Text, "willReadFrequently") { // advice on this test's own reading of pixels
				complaints = append(complaints, e.Entry.Text)
			}
		}
	}))
	defer cancel()
	// The pixels of FNCC's colour in the first chart, once the browser has drawn it.
	const fnccPixels = `new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => {
		const canvas = document.querySelector("canvas"), d = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
		let n = 0;
		for (let i = 0; i < d.length; i += 4) n += d[i] == 0xD5 && d[i+1] == 0x5E && d[i+2] == 0;
		done(n);
	})))`
	require.NoError(t, chromedp.Do(ctx, chromedp.EmulateViewport(390, 800), chromedp.Navigate(url)))
	assert.Equal(t, 5, evaluate[int](ctx, t, `document.querySelectorAll(".chart canvas").length`))
	assert.Greater(t, evaluate[int](ctx, t, fnccPixels), 20)
	require.NoError(t, chromedp.Do(ctx, chromedp.Click(`input[data-scheme="fncc"]`)))
	assert.Zero(t, evaluate[int](ctx, t, fnccPixels))
	assert.LessOrEqual(t, evaluate[int](ctx, t, `document.documentElement.scrollWidth - innerWidth`), 0, "the page must fit a phone")

	assert.Contains(t, evaluate[string](ctx, t, `document.body.innerText`), markup)
	assert.Zero(t, evaluate[int](ctx, t, `document.images.length`))
	assert.NotEqual(t, "ran", evaluate[string](ctx, t, `document.title`))
	mutex.Lock()
	defer mutex.Unlock()
	assert.Empty(t, complaints)
}

func evaluate[T any](ctx context.Context, t *testing.T, script string) T {
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	require.NoError(t, err)
	return value
}
