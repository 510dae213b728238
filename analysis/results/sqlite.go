package results

import (
	"database/sql"
	"errors"
	"math"
	"net/url"
	"path/filepath"

	_ "modernc.org/sqlite" // the driver
)

const sqliteMagic = "SQLite format 3\x00"

// sqliteReader keeps its first error, after which it does nothing.
type sqliteReader struct {
	Handler
	db        *sql.DB
	err       error
	runs      map[int64]*Run
	exponents map[*Run]int
}

func readSQLite(path string, h Handler) error {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: absolute, RawQuery: "mode=ro"}).String())
	if err != nil {
		return &Problem{File: path, Cause: err.Error()}
	}
	r := &sqliteReader{Handler: h, db: db, runs: map[int64]*Run{}, exponents: map[*Run]int{}}
	r.readRuns()
	r.readScalars()
	r.readStatistics()
	r.readVectors()
	if err := errors.Join(r.err, db.Close()); err != nil {
		return &Problem{File: path, Cause: "SQLite: " + err.Error()}
	}
	return nil
}

// each scans every row of a query into columns, and calls row.
func (r *sqliteReader) each(query string, columns []any, row func()) {
	if r.err != nil {
		return
	}
	rows, err := r.db.Query(query)
	if err != nil {
		r.err = err
		return
	}
	for r.err == nil && rows.Next() {
		if r.err = rows.Scan(columns...); r.err == nil {
			row()
		}
	}
	r.err = errors.Join(r.err, rows.Err(), rows.Close())
}

// hasTable is false for tables that OMNeT++ 5 lacks.
func (r *sqliteReader) hasTable(name string) (found bool) {
	r.each("SELECT 1 FROM sqlite_master WHERE name = '"+name+"'", []any{new(int)}, func() { found = true })
	return found
}

// pairs reads a table of names and values by their owner's id.
func (r *sqliteReader) pairs(table, columns string) map[int64]map[string]string {
	var id int64
	var name, value string
	owners := map[int64]map[string]string{}
	if r.hasTable(table) {
		r.each("SELECT "+columns+" FROM "+table, []any{&id, &name, &value}, func() {
			if owners[id] == nil {
				owners[id] = map[string]string{}
			}
			owners[id][name] = value
		})
	}
	return owners
}

func orEmpty(m map[string]string) map[string]string {
	if m == nil {
		return map[string]string{}
	}
	return m
}

// orNaN reads NULL as NaN, which SQLite cannot store.
func orNaN(x sql.NullFloat64) float64 {
	if !x.Valid {
		return math.NaN()
	}
	return x.Float64
}

func (r *sqliteReader) readRuns() {
	attributes, variables := r.pairs("runAttr", "runId, attrName, attrValue"), r.pairs("runItervar", "runId, itervarName, itervarValue")
	var id int64
	var name, value string
	config := map[int64][][2]string{}
	for table, query := range map[string]string{
		"runConfig": "SELECT runId, configKey, configValue FROM runConfig ORDER BY configOrder",
		"runParam":  "SELECT runId, paramKey, paramValue FROM runParam ORDER BY paramOrder",
	} {
		if r.hasTable(table) {
			r.each(query, []any{&id, &name, &value}, func() { config[id] = append(config[id], [2]string{name, value}) })
		}
	}
	var exponent int8
	r.each("SELECT runId, runName, simtimeExp FROM run ORDER BY runId", []any{&id, &name, &exponent}, func() {
		run := &Run{ID: name, Attributes: orEmpty(attributes[id]), IterationVars: orEmpty(variables[id]), Config: config[id]}
		run.recoverIterationVars()
		r.runs[id], r.exponents[run] = run, int(exponent)
		emit(r.Run, run)
	})
}

// items calls row for each item of a table, with further columns scanned into more.
func (r *sqliteReader) items(table, prefix, columns string, more []any, row func(id int64, item Item)) {
	attributeTable := map[string]string{"parameter": "param"}[table]
	if attributeTable == "" {
		attributeTable = table
	}
	attributes := r.pairs(attributeTable+"Attr", prefix+"Id, attrName, attrValue")
	var id, run int64
	var item Item
	query := "SELECT " + prefix + "Id, runId, moduleName, " + prefix + "Name" + columns + " FROM " + table + " ORDER BY 1"
	r.each(query, append([]any{&id, &run, &item.Module, &item.Name}, more...), func() {
		if item.Run, item.Attributes = r.runs[run], attributes[id]; item.Run == nil {
			r.err = errors.New("a " + table + " belongs to no run")
		} else {
			row(id, item)
		}
	})
}

func (r *sqliteReader) readScalars() {
	var number sql.NullFloat64
	r.items("scalar", "scalar", ", scalarValue", []any{&number}, func(_ int64, item Item) { emit(r.Scalar, &Scalar{item, orNaN(number)}) })
	if r.hasTable("parameter") {
		var text string
		r.items("parameter", "param", ", paramValue", []any{&text}, func(_ int64, item Item) { emit(r.Parameter, &Parameter{item, text}) })
	}
}

func (r *sqliteReader) readStatistics() {
	var id int64
	var lower, value sql.NullFloat64
	bins := map[int64][]Bin{}
	r.each("SELECT statId, lowerEdge, binValue FROM histogramBin ORDER BY statId, lowerEdge", []any{&id, &lower, &value}, func() {
		bins[id] = append(bins[id], Bin{orNaN(lower), orNaN(value)})
	})
	const alwaysThere = 5
	names := []string{"count", "mean", "stddev", "min", "max", "sum", "sqrsum", "weights", "weightedSum", "sqrSumWeights", "weightedSqrSum"}
	fields, columns, targets := make([]sql.NullFloat64, len(names)), "", make([]any, len(names))
	for i, name := range names {
		columns, targets[i] = columns+", stat"+name, &fields[i] // column names ignore case
	}
	r.items("statistic", "stat", columns, targets, func(id int64, item Item) {
		s := &Statistic{Item: item, Fields: map[string]float64{}, Bins: bins[id]}
		for i, name := range names {
			if fields[i].Valid || i < alwaysThere {
				s.Fields[name] = orNaN(fields[i])
			}
		}
		emit(r.Statistic, s)
	})
}

func (r *sqliteReader) readVectors() {
	streams, wanted := map[int64]*stream{}, false
	var declared []*stream
	r.items("vector", "vector", "", nil, func(id int64, item Item) {
		s := &stream{Vector: Vector{Item: item, HasEvents: true}}
		if streams[id], declared = s, append(declared, s); r.Vector != nil {
			s.sink = r.Vector(&s.Vector)
			wanted = wanted || s.sink != nil
		}
	})
	// The summary columns are empty after a killed run, so samples are counted.
	var id int64
	var sample Sample
	var value sql.NullFloat64
	query, columns := "SELECT vectorId FROM vectorData", []any{&id}
	if wanted {
		query = "SELECT vectorId, eventNumber, simtimeRaw, value FROM vectorData ORDER BY rowid"
		columns = append(columns, &sample.Event, &sample.Time.Ticks, &value)
	}
	r.each(query, columns, func() {
		s := streams[id]
		if s == nil {
			r.err = errors.New("a sample belongs to no vector")
		} else if s.count++; s.sink != nil {
			sample.Time.Exponent, sample.Value = r.exponents[s.Run], orNaN(value)
			s.sink(sample)
		}
	})
	for i := 0; r.err == nil && r.VectorEnd != nil && i < len(declared); i++ {
		r.VectorEnd(&declared[i].Vector, declared[i].count)
	}
}
