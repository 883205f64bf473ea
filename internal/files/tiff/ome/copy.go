package ome

import (
	"slices"
	"strconv"

	"github.com/rofdd/rofdd/internal/sample"
)

// Copy is a file that has all pages of another, in their order.
type Copy struct {
	Name      string
	Renamed   bool
	Type      sample.Type // of all pages, or zero if each has kept its own
	BigEndian bool
	Record    string // what made the values
}

// Describe returns a document, with all its images, as it holds for the copy. It is empty if OME has no such type.
func (c Copy) Describe(text string) string {
	m := &Image{text: inUTF8(text)}
	var err error
	if m.root, err = parseTree(m.text); err != nil || c.Type.Name != "" && !Holds(c.Type) {
		return ""
	}
	var edits, links []edit
	own, id, inSet := m.ownFile(), m.identity(c), len(m.root.all("BinaryOnly")) > 0
	m.root.visit(func(e *element) bool {
		switch {
		case e.is("UUID") && own(e):
			links = append(links, edit{e.start, e.end, e.retag("FileName", c.Name).text + id + "</" + qualified(e.Name) + ">"})
		case e.is("UUID"):
			inSet = true
		case e.is("Pixels") && e.inside < e.end && liesIn(e, own):
			edits = append(edits, e.retag(c.attributes(e)...))
		}
		return true
	})
	if c.Renamed || !inSet { // the other files of a set know this one by its name and UUID
		edits = append(append(edits, links...), m.root.retag("UUID", id))
	}
	return apply(m.text, edits)
}

// liesIn says whether some planes of an image are in the file itself.
func liesIn(pixels *element, own func(*element) bool) bool {
	return slices.ContainsFunc(pixels.all("TiffData"), func(e *element) bool {
		return len(e.all("UUID")) == 0 || own(e.all("UUID")[0])
	})
}

func (c Copy) attributes(pixels *element) []string {
	pairs := []string{"BigEndian", strconv.FormatBool(c.BigEndian)}
	for _, key := range []string{"Type", "PixelType"} {
		if was, now := pixels.get(key), types[c.Type.Name]; was != "" && now != "" && was != now {
			pairs = append(pairs, key, now, "SignificantBits", strconv.Itoa(8*c.Type.Size))
		}
	}
	return pairs
}
