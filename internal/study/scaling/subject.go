package scaling

import (
	"cmp"
	"os"
	"unicode/utf8"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/files/volume"
	"github.com/rofdd/rofdd/solver"
)

// subject is what a campaign denoises: the first band of an image, or a volume.
type subject struct {
	field.Field
	file    string // the first that it is read from
	spacing [3]float64
	close   func()
}

func open(o Options) (*subject, error) {
	name := o.Problem.Image
	if _, isVolume := volume.InputFormat(name); o.Dims == 3 || o.Problem.Axes != "" {
		return openVolume(o)
	} else if source, err := raster.Open(name, nil); err == nil {
		return firstBand(source)
	} else if !isVolume {
		return nil, err
	}
	return openVolume(o)
}

func firstBand(source *raster.Source) (*subject, error) {
	fields, err := source.Fields([]int{1})
	if err == nil && len(source.Pages) > 1 {
		err = fault.Inputf("%s has several pages; give --dims 3 if they are a volume, or pass one, as GTIFF_DIR:1:%[1]s", source.Name)
	}
	if err != nil {
		source.Close()
		return nil, err
	}
	return &subject{Field: fields[0], file: append(source.Files, "")[0], close: source.Close}, nil
}

func openVolume(o Options) (*subject, error) {
	source, err := volume.Open(o.Problem.Image, volume.Reading{Dims: cmp.Or(o.Dims, 3), Axes: o.Problem.Axes, Scratch: os.TempDir()})
	if err != nil {
		return nil, err
	}
	var fields []field.Field
	if fields, err = source.Fields(nil); err == nil && (len(fields) > 1 || source.Size().Z == 1) {
		err = fault.Inputf("a campaign times one volume, or a band of a raster, and %s is not one volume; take one channel and one time of it", source.Name)
	}
	if err != nil {
		source.Close()
		return nil, err
	}
	return &subject{fields[0], source.Files[0], cmp.Or(source.About().Spacing, [3]float64{1, 1, 1}), source.Close}, nil
}

// describe completes a problem.
func (s *subject) describe(p Problem, earlierAlpha float64) (Problem, error) {
	name := volume.ParseName(p.Image)
	if _, err := os.Stat(name.Path); err == nil {
		name.Path = stage.Resolve(name.Path)
	}
	if !utf8.ValidString(name.String()) {
		return p, fault.Inputf("a campaign keeps the path of its image as JSON, and %q is not UTF-8; copy it to a path that is", name)
	}
	if info, err := os.Stat(s.file); err == nil {
		p.Bytes = info.Size()
	}
	size := s.Layout.Bounds().Size()
	if p.Image, p.Width, p.Height, p.Scale, p.Spacing = name.String(), size.X, size.Y, s.Scale, s.spacing; size.Z > 1 {
		p.Depth = size.Z
	}
	if p.Alpha = cmp.Or(p.Alpha, earlierAlpha); p.Alpha != 0 {
		return p, nil
	}
	settings := solver.Settings{Threads: 1, Spacing: solver.Spacing{Z: s.spacing[0], Y: s.spacing[1], X: s.spacing[2]}}
	choice, err := denoise.Choose(halo.Alone(), s.Field, denoise.Options{Solver: settings})
	if p.Alpha = choice.Alpha; choice.Unchanged != "" {
		return p, fault.Inputf("no alpha can be chosen for %s, since %s; give --alpha", p.Image, choice.Unchanged)
	}
	return p, err
}
