// Package text checks and mends the rasters and sidecars that people type, or save from a spreadsheet, before GDAL reads them.
package text

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/rofdd/rofdd/internal/files/gdal"
)

// Formats are those in which GDAL takes whatever is not a number for zero.
var Formats = []string{"AAIGrid", "GRASSASCIIGrid", "XYZ"}

// Mended is what a file of text needs before GDAL reads it.
type Mended struct {
	Text    []byte   // nil if the file will do
	Misread bool     // GDAL would take some cell of the file for another value
	NoData  *float64 // that marks the holes in text, if text cannot say so
	Points  int      // that must fill the grid, or zero
	Notices []string
}

// textFile is text in any encoding that it marks, which can be read many times.
type textFile struct {
	name    string
	file    *gdal.File
	head    []byte                // its start, in UTF-8
	decoder transform.Transformer // nil unless it has a byte order mark, or is UTF-16
	err     error
}

func openText(name, path string) (*textFile, bool) {
	file, err := gdal.OpenFile(path)
	if err != nil {
		return nil, false
	}
	t := &textFile{name: name, file: file}
	start := make([]byte, 4)
	switch n, _ := file.ReadAt(start, 0); {
	case n < 4:
	case slices.Contains([]string{"\xef\xbb", "\xff\xfe", "\xfe\xff"}, string(start[:2])):
		t.decoder = unicode.BOMOverride(transform.Nop)
	case start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0:
		t.decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0:
		t.decoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	t.head, _ = io.ReadAll(io.LimitReader(t.reader(), 4096)) // a failure comes again when all is read
	return t, true
}

func (t *textFile) reader() io.Reader {
	if t.decoder != nil {
		return transform.NewReader(t.file.Stream(), t.decoder)
	}
	return t.file.Stream()
}

// isText tells text from pixels that happen to start like UTF-16.
func (t *textFile) isText() bool {
	ascii := 0
	for _, c := range t.head {
		if c < '\t' {
			return false
		} else if c < 0x80 {
			ascii++
		}
	}
	return 2*ascii > len(t.head)
}

// lines yields each line that is not blank, from that number on, with its number. Any system's line ends will do.
func (t *textFile) lines(from int) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		scanner := bufio.NewScanner(t.reader())
		scanner.Buffer(make([]byte, 1<<16), 1<<40)
		if !bytes.Contains(t.head, []byte("\n")) && bytes.Contains(t.head, []byte("\r")) {
			scanner.Split(func(data []byte, last bool) (int, []byte, error) {
				if line, _, found := bytes.Cut(data, []byte("\r")); found {
					return len(line) + 1, line, nil
				}
				return bufio.ScanLines(data, last)
			})
		}
		for number := 1; scanner.Scan(); number++ {
			if line := bytes.TrimRight(scanner.Bytes(), " \r\x1a\x00"); number >= from && len(line) > 0 && !yield(number, line) {
				return
			}
		}
		t.err = scanner.Err()
	}
}

var pointsName = regexp.MustCompile(`(?i)\.(xyz|csv|tsv|txt)(\.gz)?$`)

// Mend checks a raster that may be text. The format is the one that GDAL took it for, or "".
func Mend(name, path, format string, nodata *float64) (m Mended, err error) {
	t, ok := openText(name, path)
	if !ok {
		return m, nil
	}
	defer t.file.Discard()
	switch {
	case !t.isText():
	case gridStart.Match(t.head):
		m, err = mendGrid(t, format, nodata)
	case format == "XYZ" || format == "" && pointsName.MatchString(path):
		m, err = mendPoints(t, format, nodata)
	case t.decoder != nil:
		m.Text, err = io.ReadAll(t.reader())
	}
	return m, cmp.Or(t.err, err)
}

// ReadSidecar returns a small file in UTF-8, or nil, and whether it had to be decoded.
func ReadSidecar(name string) (text []byte, decoded bool) {
	t, ok := openText(name, name)
	if !ok {
		return nil, false
	}
	defer t.file.Discard()
	if t.decoder == nil || !t.isText() {
		return t.head, false
	}
	text, err := io.ReadAll(t.reader())
	return text, err == nil
}

// MendWorldFile frees six numbers of the quotes and empty columns that a spreadsheet adds.
func MendWorldFile(text []byte, changed bool) ([]byte, bool) {
	var numbers [][]byte
	for _, field := range bytes.FieldsFunc(text, func(c rune) bool { return c <= ' ' || c == '"' || c == ';' }) {
		number := tidy(bytes.TrimRight(field, ","))
		if classify(number) < cellWhole {
			return text, changed
		}
		numbers = append(numbers, number)
	}
	plain := append(bytes.Join(numbers, []byte("\n")), '\n')
	if len(numbers) != 6 || bytes.Equal(bytes.TrimSpace(bytes.ReplaceAll(text, []byte("\r"), nil)), bytes.TrimSpace(plain)) {
		return text, changed
	}
	return plain, true
}

// errorf names a line of the file.
func (t *textFile) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %s", t.name, line, fmt.Sprintf(format, args...))
}
