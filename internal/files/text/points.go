package text

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
)

// columnNames find x, y and z in a header. They include those that GDAL knows.
var columnNames = [3]*regexp.Regexp{
	regexp.MustCompile(`(?i)^(x$|x[ _(]|lon|east)`), regexp.MustCompile(`(?i)^(y$|y[ _(]|lat|north)`), regexp.MustCompile(`(?i)^(z$|alt|height$)`),
}

// sheetError tells a spreadsheet's #N/A or #REF! from a remark.
var sheetError = regexp.MustCompile(`^#(N/A|NV\b|[A-Z/0]+[!?])`)

// textPoints is a table of x, y and z.
type textPoints struct {
	*textFile
	tally
	body      int // the line of the first point
	separator byte
	columns   [3]int
	width     int
}

func mendPoints(t *textFile, format string, nodata *float64) (m Mended, err error) {
	p := &textPoints{textFile: t, columns: [3]int{0, 1, 2}}
	if !p.findBody() {
		return m, nil // it is no table, and GDAL has its own words for that
	}
	hole, points := "-9999", 0
	err = p.eachPoint(func(point [3][]byte) {
		if points++; bytes.HasPrefix(point[2], []byte(hole)) {
			hole += "9"
		}
	})
	if err == nil {
		m.Notices, err = p.verdict(t)
	}
	m.Misread = p.holes > 0 || p.untidy
	if err != nil || !m.Misread && t.decoder == nil && format != "" && p.columns == [3]int{0, 1, 2} && p.first[cellComma] == 0 {
		return m, err
	}
	if p.holes > 0 {
		own, _ := strconv.ParseFloat(hole, 64) // it is all nines
		m.NoData, m.Points = cmp.Or(nodata, &own), points
		hole = strconv.FormatFloat(*m.NoData, 'f', -1, 64)
	}
	m.Text = []byte("x y z\n")
	return m, p.eachPoint(func(point [3][]byte) {
		for _, cell := range point {
			m.Text = appendCell(m.Text, cell, hole)
		}
		m.Text[len(m.Text)-1] = '\n'
	})
}

// findBody passes over titles to the first line of numbers, and takes the line before for the header.
func (p *textPoints) findBody() bool {
	const mostTitles = 100
	var header []byte
	for number, line := range p.lines(1) {
		for _, p.separator = range []byte{';', '\t', '|', ' ', ','} {
			cells, numbers := splitCells(nil, line, p.separator), 0
			for _, cell := range cells {
				if cell = tidy(cell); classify(cell) >= cellWhole && !bytes.HasSuffix(cell, []byte(",")) {
					numbers++
				}
			}
			if len(cells) >= 3 && numbers >= 2 {
				p.body, p.width = number, len(cells)
				if p.separator == '\t' && len(splitCells(nil, line, ' ')) == numbers && numbers >= 3 && numbers < len(cells) {
					p.separator, p.width = ' ', numbers // the tabs only line the columns up
				}
				p.nameColumns(splitCells(nil, header, p.separator))
				return true
			}
		}
		if len(bytes.Trim(line, ",;\t\"")) > 0 {
			header = slices.Clone(line)
		}
		if number > mostTitles {
			break
		}
	}
	return false
}

func (p *textPoints) nameColumns(names [][]byte) {
	var found [3]int
	for i, pattern := range columnNames {
		found[i] = slices.IndexFunc(names, func(name []byte) bool { return pattern.Match(tidy(name)) })
	}
	for i := 0; found[2] < 0 && i < len(names); i++ {
		// An unnamed z is the first column after x and y, or else one before them.
		if column := (max(found[0], found[1]) + 1 + i) % len(names); column != found[0] && column != found[1] {
			found[2] = column
		}
	}
	if slices.Min(found[:]) >= 0 && len(names) == p.width {
		p.columns = found
	}
}

func (p *textPoints) eachPoint(visit func([3][]byte)) error {
	var cells [][]byte
	least := slices.Max(p.columns[:]) + 1
	for number, line := range p.lines(p.body) {
		if cells = splitCells(cells[:0], line, p.separator); len(trimCells(cells, 0)) == 0 || line[0] == '#' && !sheetError.Match(line) {
			continue
		}
		if len(cells) < least || p.separator == ',' && len(trimCells(cells, 0)) > p.width {
			return p.errorf(number, "there are %d columns, and line %d has %d; mend the line, or copy the file again if it is truncated", len(cells), p.body, p.width)
		}
		var point [3][]byte
		for i, column := range p.columns {
			cell, kind, err := p.add(p.textFile, number, cells[column])
			if err != nil {
				return err
			}
			if point[i] = cell; i < 2 && kind == cellMissing {
				return p.errorf(number, "the point has no %c; give it one, or delete the line", "xy"[i])
			}
		}
		visit(point)
	}
	return nil
}
