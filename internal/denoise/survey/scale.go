package survey

import (
	"fmt"
	"math"

	"github.com/rofdd/rofdd/internal/sample"
)

// scaleNote speaks up where the values, from lo to hi, are far from their type's scale, and alpha does not make up for that.
func scaleNote(kind sample.Type, lo, hi, alpha float64) string {
	scale, span := kind.Scale(), hi-lo
	weight := scale / alpha // in the file's units: about the height that a small feature loses
	narrow := scale > math.MaxUint8 && span < scale/4 || kind.Float && span < scale/16
	var effect string
	switch {
	case span > 0 && narrow && weight > span/2:
		effect = "flattens them"
	case span > 16*scale && weight < span/1000:
		effect = "hardly changes them"
	default:
		return ""
	}
	return fmt.Sprintf("the values run from about %.6g to %.6g, but the scale of %s is %.0f, so --alpha %v %s; pass --scale %.6g, or leave --alpha out",
		lo, hi, kind.Name, scale, alpha, effect, span)
}
