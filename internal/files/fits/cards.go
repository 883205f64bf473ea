package fits

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	cardBytes  = 80
	blockBytes = 2880
)

// cards is a header as its lines, without END, so that all that is not set stays as it was.
type cards []string

func keyOf(card string) string { return strings.TrimRight(card[:8], " ") }

func nth(key string, n int) string { return key + strconv.Itoa(n) }

func (c cards) index(key string) int {
	return slices.IndexFunc(c, func(card string) bool { return card[8] == '=' && keyOf(card) == key })
}

func (c cards) has(key string) bool { return c.index(key) >= 0 }

// split returns the value of a card, without its quotes, and the comment.
func split(card string) (value, comment string) {
	rest := strings.TrimLeft(card[9:], " ")
	if !strings.HasPrefix(rest, "'") {
		value, comment, _ = strings.Cut(rest, "/")
		return strings.TrimSpace(value), strings.TrimSpace(comment)
	}
	for rest = rest[1:]; ; value, rest = value+"'", rest[1:] {
		var part string
		part, rest, _ = strings.Cut(rest, "'")
		if value += part; !strings.HasPrefix(rest, "'") {
			_, comment, _ = strings.Cut(rest, "/")
			return strings.TrimRight(value, " "), strings.TrimSpace(comment)
		}
	}
}

// text is empty if there is no such card.
func (c cards) text(key string) (value string) {
	if i := c.index(key); i >= 0 {
		value, _ = split(c[i])
	}
	return value
}

// number returns the fallback if there is no such card or it has no value, and NaN if that is no finite number.
func (c cards) number(key string, fallback float64) float64 {
	text := c.text(key)
	if text == "" {
		return fallback
	}
	x, err := strconv.ParseFloat(strings.Replace(strings.ToUpper(text), "D", "E", 1), 64)
	if err != nil || math.IsInf(x, 0) {
		return math.NaN()
	}
	return x
}

// count reads a whole number that is not negative.
func (c cards) count(key string, fallback float64) (int, error) {
	x := c.number(key, fallback)
	if !(x >= 0 && x == math.Trunc(x)) {
		return 0, fmt.Errorf("its card %s is %s, where a count belongs; the file is damaged, so get it again", key, cmp.Or(c.text(key), "missing"))
	}
	return int(min(x, 1<<62)), nil
}

func pad(card string) string { return fmt.Sprintf("%-80s", card)[:cardBytes] }

// set gives a card a value, which is text or a number as it is to be written. The card keeps its place and comment.
func (c *cards) set(key, value string) {
	card := fmt.Sprintf("%-8s= %20s", key, value)
	if value[0] == '\'' {
		card = fmt.Sprintf("%-8s= %-20s", key, value)
	}
	i := c.index(key)
	if i < 0 {
		*c = append(*c, pad(card))
		return
	}
	if _, comment := split((*c)[i]); comment != "" {
		card += " / " + comment
	}
	(*c)[i] = pad(card)
}

func (c *cards) setText(key, text string) {
	c.set(key, fmt.Sprintf("'%-8s'", strings.ReplaceAll(text, "'", "''")))
}

// setNumber leaves a card that has that value already.
func (c *cards) setNumber(key string, x float64) {
	switch {
	case c.number(key, math.NaN()) == x:
	case x == math.Trunc(x) && math.Abs(x) < 1e19:
		c.set(key, strconv.FormatFloat(x, 'f', 0, 64))
	default:
		c.set(key, strconv.FormatFloat(x, 'E', -1, 64))
	}
}

// setUnless is setNumber for a card that need not be there when it has the usual value.
func (c *cards) setUnless(key string, x, usual float64) {
	if x != usual {
		c.setNumber(key, x)
	} else if c.number(key, usual) != usual {
		c.remove(key)
	}
}

func (c *cards) remove(key string) {
	*c = slices.DeleteFunc(*c, func(card string) bool { return keyOf(card) == key })
}

func blocks(bytes int64) int64 { return (bytes + blockBytes - 1) / blockBytes * blockBytes }

// length is that of the header with room for more cards.
func (c cards) length(more int) int64 { return blocks(int64(len(c)+more+1) * cardBytes) }

// bytes returns a header of that length. END must be in the last block, so blank cards may precede it.
func (c cards) bytes(length int64) []byte {
	data := bytes.Repeat([]byte(" "), int(length))
	end := copy(data, strings.Join(c, ""))
	copy(data[max(end, len(data)-blockBytes):], "END")
	return data
}
