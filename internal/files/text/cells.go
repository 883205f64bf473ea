package text

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// cellKind is what a cell of text holds. The numbers come last.
type cellKind int

const (
	cellOther cellKind = iota
	cellMissing
	cellWhole
	cellPoint // a number with a decimal point or an exponent
	cellComma // a number with a decimal comma
)

// missingWords are what people, R, pandas, GRASS and spreadsheets write for no value.
var missingWords = []string{
	"", "-", "--", ".", "*", "?", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "inf", "+inf", "-inf", "infinity", "-infinity",
	"null", "none", "nodata", "missing", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "1.#qnan", "-1.#qnan", "-1.#ind", "1.#inf", "-1.#inf",
}

func classify(cell []byte) cellKind {
	i, kind := 0, cellWhole
	sign := func() {
		if i < len(cell) && (cell[i] == '-' || cell[i] == '+') {
			i++
		}
	}
	digits := func() bool {
		start := i
		for i < len(cell) && cell[i]-'0' < 10 {
			i++
		}
		return i > start
	}
	sign()
	ok := digits()
	if i < len(cell) && (cell[i] == '.' || cell[i] == ',') {
		if kind = cellPoint; cell[i] == ',' {
			kind = cellComma
		}
		i++
		ok = digits() || ok
	}
	if ok && i < len(cell) && cell[i]|0x20 == 'e' {
		i++
		sign()
		ok, kind = digits(), max(kind, cellPoint)
	}
	switch {
	case ok && i == len(cell):
		return kind
	case slices.Contains(missingWords, strings.ToLower(string(cell))):
		return cellMissing
	}
	return cellOther
}

// tidy takes the quotes and the padding off a cell, and makes a typeset minus a plain one.
func tidy(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0]-'+' <= '9'-'+' && cell[n-1]-'0' < 10 {
		return cell
	}
	return bytes.Replace(bytes.Trim(cell, " \t\"'\u00a0"), []byte("\u2212"), []byte("-"), 1)
}

// splitCells appends the cells of a line, as they are written. A space as the separator means any run of blanks.
func splitCells(cells [][]byte, line []byte, separator byte) [][]byte {
	start, quoted := 0, false
	for i, c := range line {
		switch {
		case c == '"':
			quoted = !quoted
		case quoted:
		case separator == ' ' && c <= ' ':
			if i > start {
				cells = append(cells, line[start:i])
			}
			start = i + 1
		case c == separator:
			cells, start = append(cells, line[start:i]), i+1
		}
	}
	if separator != ' ' || start < len(line) {
		cells = append(cells, line[start:])
	}
	return cells
}

// trimCells drops the empty cells at the end of a row, down to some number.
func trimCells(cells [][]byte, least int) [][]byte {
	for len(cells) > least && len(tidy(cells[len(cells)-1])) == 0 {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// tally keeps count of the cells of a file.
type tally struct {
	first     [cellComma + 1]int // the line of the first cell of each kind
	holes     int
	untidy    bool
	ambiguous bool // each comma so far might as well set off thousands
}

// add checks a cell, and returns it tidied.
func (y *tally) add(t *textFile, line int, written []byte) ([]byte, cellKind, error) {
	cell := tidy(written)
	kind := classify(cell)
	y.untidy = y.untidy || len(cell) != len(written) && len(cell) != len(bytes.TrimSpace(written))
	switch kind {
	case cellOther:
		return nil, kind, t.errorf(line, "%.40q is not a number; write it with no unit and no thousands separator, or write NA for a missing value", cell)
	case cellMissing:
		y.holes++
	case cellComma:
		whole, fraction, _ := bytes.Cut(bytes.TrimLeft(cell, "+-"), []byte(","))
		y.ambiguous = (y.ambiguous || y.first[kind] == 0) && len(fraction) == 3 && len(whole) <= 3 && len(whole) > 0 && whole[0] != '0'
	}
	if y.first[kind] == 0 {
		y.first[kind] = line
	}
	return cell, kind, nil
}

// verdict refuses commas that cannot be decimal marks, and tells how the doubtful cells are read.
func (y *tally) verdict(t *textFile) (notices []string, err error) {
	switch comma, point := y.first[cellComma], y.first[cellPoint]; {
	case y.ambiguous && point > 0:
		return nil, t.errorf(comma, "a number has a comma, and one on line %d has a point; write them all with no thousands separator", point)
	case y.ambiguous:
		notices = append(notices, fmt.Sprintf("the commas in %s, from line %d on, are read as decimal marks; if they set off thousands, take them out", t.name, comma))
	}
	if y.holes > 0 {
		notices = append(notices, fmt.Sprintf("%s has cells with no number, which are read as holes: %d, from line %d on", t.name, y.holes, y.first[cellMissing]))
	}
	return notices, nil
}

// appendCell writes a tidy cell as GDAL wants it, and a space.
func appendCell(text, cell []byte, hole string) []byte {
	if classify(cell) == cellMissing {
		return append(append(text, hole...), ' ')
	}
	start := len(text)
	text = append(append(text, cell...), ' ')
	if i := bytes.IndexByte(cell, ','); i >= 0 {
		text[start+i] = '.'
	}
	return text
}
