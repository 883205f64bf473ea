package nest

import (
	"fmt"
	"path"

	"github.com/rofdd/rofdd/internal/files/array"
)

// Rest is what any tree may hold.
func (*Dataset) Rest() string { return "its other datasets and attributes" }

// MayReplace says whether the result may take the place of a dataset that its container has.
func MayReplace(r array.Request, target string) error {
	switch {
	case !r.Into:
		return Taken(target)
	case !r.Overwrite:
		return fmt.Errorf("%s exists there; add --overwrite to replace it, or name another path", target)
	}
	return nil
}

// Taken refuses to put the result in place of something else.
func Taken(target string) error {
	return fmt.Errorf("the output keeps all else that the file holds, and %s is taken there; name another path", target)
}

// Foreign refuses to add to what is no container of the output's format.
func Foreign(cause error) error {
	return fmt.Errorf("it exists, and nothing can be added to it (%w); remove it, or choose another name", cause)
}

// FreeName returns the name for an axis of a dataset, which other datasets may have taken for axes of their own.
func FreeName(target, axis string, serves func(name string) bool) string {
	name := axis
	for n := 1; name == path.Base(target) || !serves(name); n++ {
		if name = path.Base(target) + "_" + axis; n > 1 {
			name += fmt.Sprint(n)
		}
	}
	return name
}
