package text

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// gridStart finds the header of an ASCII grid, Esri's or GRASS's.
	gridStart = regexp.MustCompile(`(?im)(^|\r)[ \t"]*(ncols"?[\s,;=:]|cols *:)[\s,;=:"]*\d`)
	gridEntry = regexp.MustCompile(`(?i)^[ \t"]*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value|(?:north|south|east|west|rows|cols|null|type|multiplier) *:)"?([\s,;=:]*)(.*?)[\s,;]*$`)
)

// textGrid is an ASCII grid. GDAL reads its cells as one stream, so one that is left out shifts the rest.
type textGrid struct {
	*textFile
	tally
	keys          []string
	values        map[string]string
	columns, rows int
	body          int // the line of the first cell
	separator     byte
}

func mendGrid(t *textFile, format string, nodata *float64) (m Mended, err error) {
	g := &textGrid{textFile: t, values: map[string]string{}}
	if err := g.readHeader(); err != nil {
		return m, err
	}
	key := "nodata_value"
	if g.values["cols:"] != "" {
		key = "null:"
	}
	hole, others := "-9999", false
	err = g.eachCell(func(cell []byte, kind cellKind, _ bool) {
		if bytes.HasPrefix(cell, []byte(hole)) {
			hole += "9"
		}
		others = others || kind == cellMissing && !slices.Contains([]string{"nan", "inf", "-inf"}, string(cell))
	})
	if err != nil {
		return m, err
	}
	// Among fractions, GDAL reads what it writes itself for NaN and infinity.
	if !others && (g.first[cellPoint] > 0 && g.first[cellMissing] > g.body || g.values[key] == "nan") {
		g.holes = 0
	}
	if m.Notices, err = g.verdict(t); err != nil {
		return m, err
	}
	if m.Misread = g.holes > 0 || g.untidy || g.separator == ';' || g.separator == ','; !m.Misread && t.decoder == nil && format != "" &&
		format != "XYZ" {
		return m, nil
	}
	if own, declared := g.values[key]; g.holes > 0 {
		if !declared {
			g.keys = append(g.keys, key)
		}
		if nodata != nil {
			hole = strconv.FormatFloat(*nodata, 'f', -1, 64)
		} else if classify([]byte(own)) >= cellWhole {
			hole = own
		}
		g.values[key] = hole
	} else {
		hole = "nan"
	}
	for _, key := range g.keys {
		m.Text = fmt.Appendf(m.Text, "%s %s\n", key, g.values[key])
	}
	return m, g.eachCell(func(cell []byte, _ cellKind, last bool) {
		if m.Text = appendCell(m.Text, cell, hole); last {
			m.Text = append(m.Text, '\n')
		}
	})
}

func (g *textGrid) readHeader() error {
	for number, line := range g.lines(1) {
		if entry := gridEntry.FindSubmatch(line[:min(len(line), 1<<10)]); entry != nil {
			key, value := strings.ToLower(strings.ReplaceAll(string(entry[1]), " ", "")), tidy(entry[3])
			if words := bytes.Fields(value); len(words) > 1 && classify(words[1]) < cellWhole {
				value = words[0] // a remark follows
			}
			if classify(value) < cellWhole && key != "nodata_value" && !strings.HasSuffix(key, ":") {
				return g.errorf(number, "%s is %.40q; write a plain number", key, value)
			}
			g.keys, g.values[key] = append(g.keys, key), strings.Replace(string(value), ",", ".", 1)
			g.untidy = g.untidy || bytes.ContainsAny(entry[2], ",;=:") || bytes.ContainsAny(line, "\"\u2212")
			continue
		}
		g.columns, _ = strconv.Atoi(strings.Split(cmp.Or(g.values["ncols"], g.values["cols:"]), ".")[0]) // none means zero
		g.rows, _ = strconv.Atoi(strings.Split(cmp.Or(g.values["nrows"], g.values["rows:"]), ".")[0])
		words := bytes.FieldsFunc(line, func(c rune) bool { return c <= ' ' || c == ';' || c == ',' })
		if len(g.keys) == 0 || len(words) == 0 || classify(tidy(words[0])) == cellOther && len(words) <= 2 && line[0] >= 'A' {
			continue // a title, an empty row, or an entry that GDAL passes over
		}
		if g.columns < 1 || g.rows < 1 {
			return g.errorf(number, "the cells start before the header has given the numbers of columns and rows; add them")
		}
		g.body, g.separator = number, g.separatorOf(line)
		return nil
	}
	return fmt.Errorf("%s is truncated: it has a header and no cells; copy it again", g.name)
}

// separatorOf goes by the first row, in which a comma may also be a decimal mark.
func (g *textGrid) separatorOf(line []byte) byte {
	for _, separator := range []byte{';', '\t', ','} {
		cells := trimCells(splitCells(nil, line, separator), g.columns)
		spaced := slices.ContainsFunc(cells, func(cell []byte) bool { return bytes.ContainsAny(tidy(cell), " \t") })
		if len(cells) > 1 && !spaced && (separator == ';' || len(cells) == g.columns || separator == ',' && len(cells) > 2) {
			return separator
		}
	}
	return ' '
}

// eachCell shows every cell to visit, with whether it ends a row, and checks their number. A row may take several lines.
func (g *textGrid) eachCell(visit func(cell []byte, kind cellKind, last bool)) error {
	var cells [][]byte
	var count, lines, fullLines, oddLine, oddCount int
	need := g.columns * g.rows
	g.holes = 0
	for number, line := range g.lines(g.body) {
		cells = trimCells(splitCells(cells[:0], line, g.separator), g.columns)
		if blank := len(trimCells(cells, 0)) == 0; count >= need && (blank || classify(tidy(cells[0])) == cellOther) || len(cells) == 0 {
			continue // an empty row or a remark at the end
		}
		if lines++; len(cells) == g.columns {
			fullLines++
		} else if oddLine == 0 {
			oddLine, oddCount = number, len(cells)
		}
		for _, written := range cells {
			cell, kind, err := g.add(g.textFile, number, written)
			if err != nil {
				return err
			}
			count++
			visit(cell, kind, count%g.columns == 0)
		}
	}
	switch {
	case oddLine > 0 && 2*fullLines >= lines && lines == g.rows:
		return g.errorf(oddLine, "the row has %d cells, and the header promises %d; mend the row, with NA for a missing value", oddCount, g.columns)
	case count < need:
		return fmt.Errorf("%s is truncated or leaves cells out: it has %d of the %d that its header promises; copy it again, or write NA for each missing value", g.name, count, need)
	case count > need:
		return fmt.Errorf("%s has %d cells, and its header promises %d rows of %d; correct the header or the rows", g.name, count, g.rows, g.columns)
	}
	return nil
}
