package scaling

import (
	"cmp"
	"os"
	"unicode/utf8"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/stage"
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
	in, err := files.Open(halo.Alone(), o.Problem.Image, files.Reading{Dims: o.Dims, Axes: o.Problem.Axes, Unpack: os.TempDir()})
	if err != nil {
		return nil, err
	}
	s, last := &subject{Field: in.Fields[0], file: append(in.Files(), "")[0], close: in.Close}, in.Fields[len(in.Fields)-1]
	switch volume := s.Layout.Axes() == 3; {
	case volume && len(in.Fields) == 1:
		s.spacing = cmp.Or(in.Spacing, [3]float64{1, 1, 1})
	case in.Deep && !volume && last.Page > 1:
		err = fault.Inputf("%s has several pages; give --dims 3 if they are a volume, or pass one, as GTIFF_DIR:1:%[1]s", in.Name)
	case volume || last.Page > 1 || !in.Raster && in.Header().Index(array.Z) >= 0:
		err = fault.Inputf("a campaign times one volume, or a band of a raster, and %s is not one volume; take one channel and one time "+
			"of it", in.Name)
	}
	if err != nil {
		in.Close()
	}
	return s, err
}

// describe completes a problem.
func (s *subject) describe(p Problem, earlierAlpha float64) (Problem, error) {
	name := files.ParseName(p.Image)
	if _, err := os.Stat(name.Path); err == nil && name.Driver == "" {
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
