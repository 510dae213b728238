package figure

import (
	"cmp"
	"fmt"
	"io"
	"runtime"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
)

const dpi = 240

// Pictures are the extensions of the formats that a figure is drawn in.
var Pictures = []string{".svg", ".pdf", ".png"}

// WriteAll writes each figure as SVG, PDF, PNG and CSV.
func WriteAll(folder *safe.Folder, figures []*Figure) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, f := range figures {
		group.Go(func() error {
			err := folder.Write(f.Name+".csv", f.WriteCSV)
			for _, extension := range Pictures {
				err = cmp.Or(err, folder.Write(f.Name+extension, func(out io.Writer) error { return f.Draw(out, extension) }))
			}
			return err
		})
	}
	return group.Wait()
}

// Draw writes the figure in the format of one of Pictures.
func (f *Figure) Draw(out io.Writer, extension string) error {
	d := newDrawing(f)
	if d.width < 10*d.fontSize || d.height-d.legendHeight() < 6*d.fontSize {
		return fmt.Errorf("the figure is too small for its font and its legend of %d series", len(f.Series))
	}
	var canvas vg.CanvasWriterTo
	switch extension {
	case ".svg":
		canvas = vgsvg.New(d.width, d.height)
	case ".pdf":
		canvas = pdfCanvas{vgpdf.New(d.width, d.height)}
	default:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(d.width, d.height), vgimg.UseDPI(dpi))}
	}
	d.drawOn(canvas)
	_, err := canvas.WriteTo(out)
	return err
}

// Columns are those of the figure's CSV in a report.
func (f *Figure) Columns() []string {
	return []string{"series", f.XLabel, f.YLabel, "ci_low", "ci_high", "count"}
}

// XCell returns a point's X for CSV.
func (f *Figure) XCell(p Point) any {
	if f.Categories != nil {
		return f.Categories[int(p.X)]
	}
	return safe.Rounded(p.X, 14)
}

// WriteCSV writes the points as they are drawn.
func (f *Figure) WriteCSV(out io.Writer) error {
	table := safe.NewCSV(out, f.Columns()...)
	for _, s := range f.Series {
		for _, p := range s.Points {
			var count any
			if p.Count > 0 {
				count = p.Count
			}
			table.Row(s.Name(), f.XCell(p), safe.Rounded(p.Y, 14), p.Low, p.High, count)
		}
	}
	return table.Flush()
}
