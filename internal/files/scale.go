package files

import (
	"fmt"
	"math"
	"sync"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/files/sample"
	"github.com/rofdd/rofdd/internal/geom"
)

// ScaleNote speaks up where the values, from lo to hi, are far from their type's scale, and alpha does not make up for that.
func ScaleNote(kind sample.Type, lo, hi, alpha float64) string {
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

// scaleSurvey finds the range of a lattice of the values that the solver reads anyway.
type scaleSurvey struct {
	field  denoise.Field
	kind   sample.Type
	warned *bool

	mutex sync.Mutex
	seen  span
}

// span is the least value and the greatest.
type span [2]float64

var noSpan = span{math.MaxFloat64, -math.MaxFloat64}

func (s span) with(other span) span { return span{min(s[0], other[0]), max(s[1], other[1])} }

// NewScaleSurvey returns a survey that gives ScaleNote, unless an earlier field has been warned of.
func NewScaleSurvey(f denoise.Field, kind sample.Type, warned *bool) Survey {
	return &scaleSurvey{field: f, kind: kind, warned: warned, seen: noSpan}
}

func (v *scaleSurvey) Read(b geom.Box, values []float64) error {
	const side = 96 // about the most points along each axis
	err, size, seen := v.field.Read(b, values), v.field.Layout.Bounds().Size(), noSpan
	step := geom.Point{X: size.X/side + 1, Y: size.Y/side + 1, Z: size.Z/side + 1}
	for at := range b.Rows() {
		if at.Y%step.Y != 0 || at.Z%step.Z != 0 {
			continue
		}
		row := values[b.Index(at):][:b.Size().X]
		for i := (step.X - at.X%step.X) % step.X; i < len(row); i += step.X {
			if row[i] < seen[0] || row[i] > seen[1] {
				seen = seen.with(span{row[i], row[i]})
			}
		}
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.seen = v.seen.with(seen)
	return err
}

func (v *scaleSurvey) Notes(t halo.Transport, _ geom.Layout, alpha, scale float64) []string {
	if alpha == 0 || scale != 0 || *v.warned {
		return nil
	}
	for _, theirs := range collective.Gather(t, v.seen) {
		v.seen = v.seen.with(theirs)
	}
	note := ScaleNote(v.kind, v.seen[0], v.seen[1], alpha)
	if *v.warned = note != ""; !*v.warned {
		return nil
	}
	return []string{note}
}
