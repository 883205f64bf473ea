package ome

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// element knows where it lies in the text, so that all round an edit stays as it is. The XML package would rewrite namespaces.
type element struct {
	xml.StartElement
	start, inside, end int // of the element, of what follows its start tag, and past its end
	text               string
	children           []*element
}

var encoding = regexp.MustCompile(`^(\s*<\?xml[^>]*encoding=["'])[^"']*`)

// inUTF8 mends the Latin-1 that some microscopes write.
func inUTF8(text string) string {
	if !utf8.ValidString(text) {
		characters := make([]rune, len(text))
		for i := range characters {
			characters[i] = rune(text[i])
		}
		text = string(characters)
	}
	return encoding.ReplaceAllString(strings.TrimPrefix(text, "\ufeff"), "${1}UTF-8")
}

const deepest = 1000

// parseTree returns the root.
func parseTree(text string) (*element, error) {
	decoder, open := xml.NewDecoder(strings.NewReader(text)), []*element{{}}
	for {
		start, last := int(decoder.InputOffset()), open[len(open)-1]
		token, err := decoder.RawToken()
		if err != nil || len(open) > deepest {
			if errors.Is(err, io.EOF) || err == nil {
				err = errors.New("its elements do not end")
			}
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{StartElement: token, start: start, inside: int(decoder.InputOffset())}
			last.children, open = append(last.children, e), append(open, e)
		case xml.CharData:
			if last.is("UUID") {
				last.text += strings.TrimSpace(string(token))
			}
		case xml.EndElement:
			if token.Name != last.Name {
				return nil, fmt.Errorf("the element %s ends where it has not begun", token.Name.Local)
			}
			if last.end, open = int(decoder.InputOffset()), open[:len(open)-1]; len(open) == 1 {
				return last, nil
			}
		}
	}
}

func (e *element) is(name string) bool { return e.Name.Local == name }

func (e *element) all(name string) []*element {
	return slices.DeleteFunc(slices.Clone(e.children), func(c *element) bool { return !c.is(name) })
}

func (e *element) get(key string) string {
	if i := slices.IndexFunc(e.Attr, func(a xml.Attr) bool { return a.Name == xml.Name{Local: key} }); i >= 0 {
		return strings.TrimSpace(e.Attr[i].Value)
	}
	return ""
}

// visit goes through all below an element, and not below those for which f returns false.
func (e *element) visit(f func(*element) bool) {
	for _, c := range e.children {
		if f(c) {
			c.visit(f)
		}
	}
}

func qualified(n xml.Name) string { return strings.TrimPrefix(n.Space+":"+n.Local, ":") }

func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a builder cannot fail
	return b.String()
}

// edit replaces a part of the text.
type edit struct {
	start, end int
	text       string
}

func (e *element) remove() edit { return edit{e.start, e.end, ""} }

// retag gives the start tag other attributes, as keys and values, and leaves the element open. An empty value removes one.
func (e *element) retag(pairs ...string) edit {
	attributes := slices.Clone(e.Attr)
	for pair := range slices.Chunk(pairs, 2) {
		name := xml.Name{Local: pair[0]}
		attributes = slices.DeleteFunc(attributes, func(a xml.Attr) bool { return a.Name == name })
		if pair[1] != "" {
			attributes = append(attributes, xml.Attr{Name: name, Value: pair[1]})
		}
	}
	text := "<" + qualified(e.Name)
	for _, a := range attributes {
		text += fmt.Sprintf(` %s="%s"`, qualified(a.Name), escape(a.Value))
	}
	return edit{e.start, e.inside, text + ">"}
}

// apply makes edits that do not overlap.
func apply(text string, edits []edit) string {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	var b strings.Builder
	at := 0
	for _, e := range edits {
		b.WriteString(text[at:e.start] + e.text)
		at = e.end
	}
	return b.String() + text[at:]
}
