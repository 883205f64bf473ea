// Package table writes rows of text as Markdown and as CSV.
package table

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
)

// Table is a header and then rows.
type Table [][]string

// Add appends a row.
func (t *Table) Add(cells ...string) { *t = append(*t, cells) }

// Fixed formats a number with so many decimals.
func Fixed(x float64, decimals int) string { return strconv.FormatFloat(x, 'f', decimals, 64) }

// Short formats a number to three significant digits, with no exponent.
func Short(x float64) string {
	decimals := 0
	for limit := 99.95; x < limit && x > 0 && decimals < 9; limit /= 10 {
		decimals++
	}
	return Fixed(x, decimals)
}

var markup = strings.NewReplacer(`\`, `\\`, "|", `\|`, "\n", " ", "\r", " ", "<", "&lt;", "`", "\\`", "*", `\*`, "[", `\[`)

// Text makes a user's text stay text in Markdown.
func Text(s string) string { return markup.Replace(s) }

// Markdown returns the table in Markdown.
func (t Table) Markdown() string {
	var out strings.Builder
	for i, row := range t {
		for _, cell := range row {
			out.WriteString("| " + Text(cell) + " ")
		}
		if out.WriteString("|\n"); i == 0 {
			out.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return out.String()
}

// CSV returns the table as CSV. A cell that a spreadsheet would run as a formula gets a leading quote.
func (t Table) CSV() []byte {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	for _, row := range t {
		row = slices.Clone(row)
		for i, cell := range row {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@\t\r") == 0 {
				row[i] = "'" + cell
			}
		}
		_ = w.Write(row) // a buffer cannot fail
	}
	w.Flush()
	return out.Bytes()
}
