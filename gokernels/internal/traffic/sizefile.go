package traffic

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// SizeFile is a flow-size distribution as a file gives it.
type SizeFile struct {
	Points     CDF
	Form       string
	StatedMean float64 // of Homa's form, else 0
	Skipped    int     // rows of share 0 whose size is out of order
}

// ParseSizes reads rows of a size and a cumulative share that ends at 1 or at 100.
func ParseSizes(file, text string) (*SizeFile, error) {
	rows, err := readNumbers(file, text)
	if err != nil {
		return nil, err
	}
	f, mark := &SizeFile{Form: "sizes and shares"}, decimalMark(rows)
	for _, row := range rows {
		for i, cell := range row.cells {
			var clear bool
			if row.cells[i], clear = plainNumber(cell, mark); !clear {
				return nil, fmt.Errorf("%s:%d: %q is ambiguous: write numbers with a decimal point, and without thousands separators", file, row.line, cell)
			}
		}
	}
	if len(rows) > 0 && len(rows[0].cells) == 1 {
		f.Form, f.StatedMean, rows = "Homa's form, with the mean on its first line", numberIn(rows[0], 0), rows[1:]
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s:1: a distribution needs rows of a size and a cumulative share", file)
	}
	size, share := f.columns(rows)
	last, width := rows[len(rows)-1], len(rows[0].cells)
	for _, row := range rows {
		if len(row.cells) != width || width < 2 || width > 3 {
			return nil, fmt.Errorf("%s:%d: expected a size and a cumulative share, with at most one more column in all rows; found %d fields", file, row.line, len(row.cells))
		}
	}
	for _, row := range rows {
		if err := f.add(row, size, share, numberIn(last, share) <= 1); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, row.line, err)
		}
	}
	if end := f.Points[len(f.Points)-1]; end.Percent != 100 && !f.lacksKeyValueTail() {
		return nil, fmt.Errorf("%s:%d: the CDF ends at %s; it must end at 1 or at 100", file, last.line, last.cells[share])
	} else if end.Bytes == 0 {
		return nil, fmt.Errorf("%s:%d: every size is 0", file, last.line)
	}
	return f, nil
}

func numberIn(row numberRow, column int) float64 {
	x, _ := strconv.ParseFloat(row.cells[min(column, len(row.cells)-1)], 64) // plainNumber has checked it
	return x
}

// columns finds the sizes and the shares.
func (f *SizeFile) columns(rows []numberRow) (size, share int) {
	last := rows[len(rows)-1]
	share = len(last.cells) - 1
	if share == 2 {
		counts, middleVaries := true, false
		for i, row := range rows {
			counts = counts && numberIn(row, 0) == numberIn(rows[0], 0)+float64(i) && numberIn(rows[0], 0) <= 1
			middleVaries = middleVaries || numberIn(row, 1) != numberIn(last, 1)
		}
		if f.Form = "three columns, of which the second is not used"; counts && middleVaries {
			f.Form, size = "numbered rows of sizes and shares", 1
		}
	}
	isEnd := func(column int) bool { return numberIn(last, column) == 1 || numberIn(last, column) == 100 }
	if isEnd(size) && numberIn(last, share) > 100 {
		f.Form += ", with the shares first"
		return share, size
	}
	return size, share
}

func (f *SizeFile) add(row numberRow, size, share int, inFractions bool) error {
	point := Point{numberIn(row, size), numberIn(row, share)}
	if inFractions {
		// Moving the decimal point, unlike multiplying, gives the very number of a file in percent.
		digits, exponent, _ := strings.Cut(strings.ToLower(row.cells[share]), "e")
		power, _ := strconv.Atoi(exponent)
		point.Percent, _ = strconv.ParseFloat(digits+"e"+strconv.Itoa(power+2), 64)
	}
	switch {
	case !(point.Bytes >= 0 && point.Bytes <= MaxFlowBytes):
		return fmt.Errorf("the size %s is not from 0 to %g", row.cells[size], MaxFlowBytes)
	case !(point.Percent >= 0 && numberIn(row, share) <= 100):
		return fmt.Errorf("the share %s is not from 0 to 100", row.cells[share])
	}
	for last := len(f.Points) - 1; last >= 0 && f.Points[last].Percent == 0 && f.Points[last].Bytes > point.Bytes; last-- {
		f.Points = f.Points[:last]
		f.Skipped++
	}
	if last := len(f.Points) - 1; last >= 0 && (point.Bytes < f.Points[last].Bytes || point.Percent < f.Points[last].Percent) {
		return fmt.Errorf("the CDF falls: sizes and cumulative shares must not be less than those of the row above")
	}
	f.Points = append(f.Points, point)
	return nil
}

// The generalised Pareto tail that Homa's simulator adds to the table of Facebook's key-value sizes, and its cap.
const tailShape, tailScale, tailCap = 0.348238, 214.476, 1 << 30

// lacksKeyValueTail reports whether the file is that table: it ends early, and only that tail gives it its stated mean.
func (f *SizeFile) lacksKeyValueTail() bool {
	return f.StatedMean > 0 && f.Points[len(f.Points)-1].Percent < 100 && math.Abs(withKeyValueTail(f.Points.inSteps()).Mean()/f.StatedMean-1) < 0.01
}

func withKeyValueTail(c CDF) CDF {
	c, end := slices.Clone(c), c[len(c)-1]
	for left := 0.99; c[len(c)-1].Bytes < tailCap && left > 1e-13; left *= 0.99 {
		c = append(c, Point{end.Bytes + (math.Pow(left, -tailShape)-1)*tailScale/tailShape, 100 - left*(100-end.Percent)})
	}
	return append(c, Point{c[len(c)-1].Bytes, 100})
}

// Distribution returns what is drawn from, and describes it. drawing is "steps", "lines" or "auto", and unit the bytes that a 1 stands for.
func (f *SizeFile) Distribution(drawing string, unit float64) (c CDF, description string) {
	c, description = slices.Clone(f.Points), "in lines between its points"
	if drawing == "steps" || (drawing == "auto" && f.StatedMean > 0) {
		c, description = c.inSteps(), "in steps, so that only its sizes occur"
	} else if c[0].Percent > 0 {
		c = slices.Insert(c, 0, Point{c[0].Bytes, 0})
	}
	if c[len(c)-1].Percent < 100 {
		c, description = withKeyValueTail(c), description+", and beyond them from the Pareto tail of Homa's key-value workload"
	}
	for i := range c {
		c[i].Bytes *= unit
	}
	return c, fmt.Sprintf("read as %s; sizes are drawn %s, with a mean of %.6g B", f.Form, description, c.Mean())
}

// seemsToCountPackets reports whether the sizes start at a handful and end under a million, with a large mean.
// Published distributions of bytes that start so low have a far longer tail or a small mean.
func (f *SizeFile) seemsToCountPackets(mean float64) bool {
	smallest := 0.0
	for _, p := range f.Points {
		smallest = cmp.Or(smallest, p.Bytes)
	}
	return smallest <= 10 && mean >= 500 && f.Points[len(f.Points)-1].Bytes < 1e6
}
