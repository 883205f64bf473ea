package zarr

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/rofdd/rofdd/internal/files/array"
)

// object is a JSON object. Its numbers stay text, so that they are written back as they were.
type object = map[string]any

const longestDocument = 16 << 20

// Python writes NaN and Infinity bare, which is not JSON. Inside, they are strings that begin with this.
const bare = "\x00"

var (
	bareToken   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)
	markedToken = regexp.MustCompile(`"\\u0000(NaN|-?Infinity)"`)
)

// openOrdinary also returns the file's size.
func openOrdinary(name string) (*os.File, int64, error) {
	info, err := os.Stat(name)
	if _, absent := os.Lstat(name); err != nil && absent == nil {
		return nil, 0, errors.New("it is a link that leads nowhere")
	} else if err != nil {
		return nil, 0, errors.Unwrap(err)
	} else if !info.Mode().IsRegular() {
		return nil, 0, errors.New("it is not an ordinary file")
	}
	file, err := os.Open(name)
	return file, info.Size(), errors.Unwrap(err)
}

// readAtMost reads an ordinary file. It stops one byte past a length.
func readAtMost(name string, length int) ([]byte, error) {
	file, size, err := openOrdinary(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data := make([]byte, min(size, int64(length)+1))
	_, err = io.ReadFull(file, data)
	return data, err
}

// readDocument returns an empty one if there is no file.
func readDocument(name string) (object, error) {
	var doc object
	data, err := readAtMost(name, longestDocument)
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(bareToken.ReplaceAllFunc(data, func(token []byte) []byte {
			if token[0] == '"' {
				return token
			}
			return fmt.Appendf(nil, `"\u0000%s"`, token)
		})))
		decoder.UseNumber()
		err = decoder.Decode(&doc)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is cut short or damaged (%w); get the store again", name, err)
	} else if doc == nil {
		doc = object{}
	}
	return doc, nil
}

// writeDocument replaces the file, which may be a link into the input.
func writeDocument(name string, doc object) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "    ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(doc); err != nil {
		return err
	}
	if err := os.RemoveAll(name); err != nil {
		return err
	}
	var ascii []byte // which is all that zarr-python 2 reads
	for _, unit := range utf16.Encode([]rune(markedToken.ReplaceAllString(text.String(), "$1"))) {
		if unit < utf8.RuneSelf {
			ascii = append(ascii, byte(unit))
		} else {
			ascii = fmt.Appendf(ascii, `\u%04x`, unit)
		}
	}
	return os.WriteFile(name, ascii, 0o666)
}

// as returns a value of a document, or zero if it is of another type.
func as[T any](value any) T {
	typed, _ := value.(T)
	return typed
}

// amended returns a copy of an object, with some values set.
func amended(old, changes object) object {
	doc := object{}
	maps.Copy(doc, old)
	maps.Copy(doc, changes)
	return doc
}

func objects(value any) (list []object) {
	for _, item := range as[[]any](value) {
		list = append(list, as[object](item))
	}
	return list
}

func number(value any) (float64, bool) {
	text := string(as[json.Number](value))
	if s := strings.TrimPrefix(as[string](value), bare); s == "NaN" || s == "Infinity" || s == "-Infinity" {
		text = s
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil
}

// numbers returns a number or a list of them, or else nothing.
func numbers(value any) (list []float64) {
	items, listed := value.([]any)
	if !listed {
		items = []any{value}
	}
	for _, item := range items {
		x, ok := number(item)
		if !ok {
			return nil
		}
		list = append(list, x)
	}
	return list
}

// fromNumber spells what is not finite as the specification spells a fill value.
func fromNumber(x float64, float bool) any {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return strings.NewReplacer("+", "", "Inf", "Infinity").Replace(fmt.Sprint(x))
	case !float && x >= 0x1p64:
		return uint64(math.MaxUint64)
	case !float && x == 0x1p63:
		return int64(math.MaxInt64)
	case !float:
		return json.Number(strconv.FormatFloat(x, 'f', 0, 64))
	}
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return json.Number(text)
}

// attrsOf returns the texts and numbers of a document. A whole number has an integer type only if it is spelled as one.
func attrsOf(doc object) array.Attrs {
	attrs := array.Attrs{}
	for name, value := range doc {
		if list := numbers(value); list != nil {
			a := array.Numbers(array.Float64, list...)
			a.Type.Float = strings.ContainsAny(fmt.Sprint(value), ".eENI")
			attrs[name] = a
		} else if text, ok := value.(string); ok {
			attrs[name] = array.Text(text)
		}
	}
	if bits, err := base64.StdEncoding.DecodeString(as[string](doc["_FillValue"])); err == nil && len(bits) == 8 {
		attrs["_FillValue"] = array.Numbers(array.Float64, math.Float64frombits(binary.LittleEndian.Uint64(bits)))
	}
	return attrs
}

// encodeFill spells the _FillValue of floats as xarray demands in v3.
func encodeFill(attrs object) {
	if x, ok := number(attrs["_FillValue"]); ok {
		attrs["_FillValue"] = base64.StdEncoding.EncodeToString(array.Numbers(array.Float64, x).Bytes())
	}
}

func change(doc object, changes array.Attrs) object {
	for name, a := range changes {
		var list []any
		for _, x := range a.Numbers {
			list = append(list, fromNumber(x, a.Type.Float))
		}
		switch _, listed := doc[name].([]any); {
		case a.Empty():
			delete(doc, name)
		case a.Text != nil:
			doc[name] = a.String()
		case listed || len(list) > 1:
			doc[name] = list
		default:
			doc[name] = list[0]
		}
	}
	return doc
}
